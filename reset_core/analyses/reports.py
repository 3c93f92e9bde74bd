"""The words and the figures of any result, from its analysis's `report` module.

Every such module has two functions. `unit` is the one in which amplitudes are shown, and
`portrait` is the limit cycle for drawing, or None.

    summary(result, unit) -> list[str]                 the finding first
    figures(result, portrait) -> dict[str, Figure]     by view, the main one first

It may have these too:

    terminal_lines(result, unit) -> list[str]          if the terminal shows more, such as a table
    doubt(result) -> str                               why a command should not exit with status 0
    downsample(result) -> result                       if it can be too large for the page
    url_fields(result) -> dict[str, str | float]       what the page needs to show it again
"""

from __future__ import annotations

from typing import Any

from reset_core.analyses.registry import ANALYSES, VIEW_TITLES
from reset_core.export import Result
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure
from reset_core.plotting.wording import alteration_sentences
from reset_core.stimulus.units import MODEL_UNITS, Unit


def result_sentences(result: Result, unit: Unit = MODEL_UNITS) -> list[str]:
    sentences = [*alteration_sentences(result), *_report(result).summary(result, unit)]
    return list(filter(None, sentences))


def result_figures(result: Result, portrait: Portrait | None = None) -> dict[str, Figure]:
    """A view with variants has one figure for each, named as in "iprc/2"."""
    return _report(result).figures(result, portrait)


def terminal_text(result: Result, unit: Unit) -> str:
    report = _report(result)
    lines = getattr(report, "terminal_lines", report.summary)(result, unit)
    return "\n".join([*alteration_sentences(result), *lines])


def doubt(result: Result) -> str:
    return getattr(_report(result), "doubt", lambda _: "")(result)


def downsampled_result(result: Result) -> Result:
    """Within its budget for drawing: the same object, if that is small enough."""
    return getattr(_report(result), "downsample", lambda same: same)(result)


def url_fields(result: Result) -> dict[str, str | float]:
    return getattr(_report(result), "url_fields", lambda _: {})(result)


def view_title(view: str) -> str:
    name, _, variant = view.partition("/")
    return VIEW_TITLES[name] + (f", {variant}" if variant not in ("", "1") else "")


def _report(result: Result) -> Any:
    return ANALYSES[result.kind].load("report")
