"""Every kind of job request: the analyses' own, and two that only read a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.requests import Request, validated
from reset_core.errors import InputError, quoted


class ReadRequest(Request):
    """The model's text alone: what a form needs of it, or its first fault.

    `with_values` writes the chosen parameters and initial values into the text.
    """

    kind: Literal["read"] = "read"
    with_values: bool = False


class OpenRequest(Request):
    """The result in the text of a JSON `file`, or one `pin` of it. `model` only names the file."""

    kind: Literal["open"] = "open"
    file: str
    pin: Annotated[int, Field(ge=0)] | None = None


REQUESTS: dict[str, type[Request]] = {
    "read": ReadRequest,
    "open": OpenRequest,
    **{kind: analysis.request for kind, analysis in ANALYSES.items() if analysis.request},
}


def make_request(fields: Mapping[str, Any]) -> Request:
    """The request of the `kind` that the fields name; see `validated`."""
    if (kind := str(fields.get("kind"))) not in REQUESTS:
        kinds = ", ".join(map(repr, REQUESTS))
        raise InputError(f"There is no kind {quoted(kind)}; choose one of {kinds}.")
    return validated(REQUESTS[kind], fields)
