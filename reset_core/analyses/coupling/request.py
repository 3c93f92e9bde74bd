"""The request for weak coupling."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from reset_core.analyses.field_metadata import Command, Option, Place
from reset_core.analyses.requests import Number, Request


def _as_one_text(terms: Any) -> Any:
    """Formulas hold commas, so a list of them is joined by semicolons."""
    return (
        "; ".join(map(str, terms))
        if isinstance(terms, Iterable) and not isinstance(terms, str)
        else terms
    )


class CouplingRequest(Request):
    """The interaction function of two identical cells that are weakly coupled by some `terms`."""

    command = Command(
        "Weak coupling of two such cells: H, and the phase differences that lock.",
        "coupling = rc.coupling",
    )

    kind: Literal["coupling"] = "coupling"
    terms: Annotated[
        str,
        BeforeValidator(_as_one_text),
        Option(
            "VAR=FORMULA",
            "Added to VAR's rate; a primed name is the other cell's. VAR alone is a gap junction. "
            "Repeatable.",
            Place.AIM,
            flag_name="term",
            repeats=True,
        ),
    ]
    at: Annotated[tuple[Number, ...], Option("X1,X2,...", "Give H at these differences.")] = ()
