"""What every result is: something with a JSON form and a CSV form, which can be saved and shown."""

from __future__ import annotations

import copy
import csv
import io
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar, Self, cast

import numpy as np

from reset_core.arrays import Array
from reset_core.displays import DISPLAYS, WRITERS
from reset_core.errors import InputError

FORMAT = 1
# The fields of a request that change the equations. They are there only if they were chosen.
ALTERATIONS = ("hold_time", "without_noise")
SUFFIXES = (".csv", ".json", ".html")

NO_VIEW: Mapping[str, str] = MappingProxyType({})

Table = tuple[list[str], Sequence[Sequence[Any]]]


class Result(ABC):
    """Anything that can be saved, and shown in a notebook.

    `kind` is that of its analysis. A class that the registry names also has the class method
    `from_dict`, which takes its JSON form back as `json_fields.Fields`. A subclass has `request`,
    a dictionary of all that reproduces it.
    """

    kind: ClassVar[str]
    view: Mapping[str, str] = NO_VIEW  # how the page showed it, if it was exported from there

    def __init_subclass__(cls) -> None:
        """A dataclass would otherwise write its own, with every point in it."""
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return str(DISPLAYS["line"](self))

    def _repr_html_(self) -> str:
        return str(DISPLAYS["table"](self))

    def plot(self, view: str | None = None) -> Any:
        """A Plotly figure: the main one, or that of another `view`, such as a curve's "prc"."""
        return DISPLAYS["figure"](self, view)

    def with_view(self, view: Mapping[str, str]) -> Self:
        """A copy that carries the page's choices."""
        viewed = copy.copy(self)
        object.__setattr__(viewed, "view", dict(view))
        return viewed

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""

    @abstractmethod
    def to_table(self) -> Table:
        """The CSV form."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .json or .html file."""
        _save(self, Path(path))


def header(
    kind: str,
    period: float | None,
    seconds: float,
    request: dict[str, Any],
    view: Mapping[str, str] = NO_VIEW,
) -> dict[str, Any]:
    """The fields that every result's JSON form starts with."""
    return {
        "format": FORMAT,
        "kind": kind,
        "period": period,
        "seconds": seconds,
        "request": request,
        **({"view": dict(view)} if view else {}),
    }


def alterations(result: Result) -> dict[str, Any]:
    """How the equations behind a result differ from its model's text."""
    request = getattr(result, "request", {})
    return {name: request[name] for name in ALTERATIONS if name in request}


def with_nulls(values: Array) -> list[Any]:
    """Nested lists with None for NaN, which JSON does not have."""
    return cast(list[Any], np.where(np.isnan(values), cast(Any, None), values).tolist())


def json_text(result: Result) -> str:
    """One JSON object, with every digit of every number."""
    return json.dumps(result.to_dict(), allow_nan=False)


def inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


def csv_text(result: Result) -> str:
    """A header line and rows; an empty cell means that there is no value."""
    names, rows = result.to_table()
    constants = {name: json.dumps(value) for name, value in alterations(result).items()}
    constants = {name: text for name, text in constants.items() if name not in names}
    constants["format"] = str(FORMAT)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, [*names, *constants]))
    writer.writerows([*row, *constants.values()] for row in rows)
    return text.getvalue()


def _save(result: Result, target: Path) -> None:
    suffix = target.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"Cannot tell the format of {target}; end it in {', '.join(SUFFIXES)}.")
    try:
        if suffix in WRITERS:
            WRITERS[suffix](result, target)
        else:
            target.write_text((csv_text if suffix == ".csv" else json_text)(result), "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {target} ({error.strerror}); choose another.") from None


def as_plain_data(data: dict[str, Any]) -> dict[str, Any]:
    """Without NumPy's own numbers."""
    return dict(json.loads(json.dumps(data)))
