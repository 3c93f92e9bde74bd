"""Runs a request in this process, and writes its progress and result for a terminal."""

from __future__ import annotations

import contextlib
import io
import json
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from reset_core.errors import InputError, ResetError
from reset_core.forms.usual import STIMULUS_FIELDS, usual_reset
from reset_core.jobs.asking import Option, asked_by
from reset_core.jobs.catalogue import builtin_cards
from reset_core.jobs.events import Control, Notes, Outlook, Points, Result, Sketch, Stage
from reset_core.jobs.requests import REQUESTS, ModelChoice, Request, fields_holding, make_request
from reset_core.models import builtin_names, builtin_text
from reset_core.models.loading import ode_text_of, read_model_file
from reset_core.plots.coupling import coupling_sentences
from reset_core.plots.legends import stimulus_phrase
from reset_core.plots.locking_words import edge_lines, entrainment_sentences
from reset_core.plots.measured import comparison_sentences
from reset_core.plots.scan import scan_sentences
from reset_core.plots.summary import (
    alteration_sentences,
    backdrop_sentences,
    critical_sentences,
    curve_facts,
    gap_sentences,
    in_time,
    iprc_sentences,
    search_sentences,
    unresolved_sentences,
)
from reset_core.plots.tongues import tongue_sentences
from reset_core.resets.units import MODEL_UNITS, Unit
from reset_core.resets.waveforms import load_recording, names_file
from reset_core.results.comparison import Comparison
from reset_core.results.coupling import Coupling
from reset_core.results.critical import CriticalAmplitudes, Surface
from reset_core.results.curve import Curve
from reset_core.results.entrainment import Entrainment
from reset_core.results.export import SUFFIXES
from reset_core.results.infinitesimal import InfinitesimalPRC
from reset_core.results.isochrons import Isochrons, PhaseSlice
from reset_core.results.measurements import data_text
from reset_core.results.scan import Scan
from reset_core.results.tongues import Tongues
from reset_core.tables import read_file

COMPLETE, STOPPED_EARLY, REFUSED = 0, 1, 2
INTERRUPTED = "Interrupted with Ctrl-C."


def list_models(as_json: bool) -> None:
    _tolerate_narrow_encodings()
    cards = builtin_cards().values()
    if as_json:
        print(json.dumps({"format": 1, "models": list(cards)}))
        return
    width = max(len(card["name"]) for card in cards)
    for card in cards:
        print(f"{card['name']:{width}}  {card['title']} ({', '.join(card['variables'])})")


def print_model(model: str) -> int:
    """In UTF-8 whatever the terminal has, since it is meant for a file."""
    try:
        is_builtin = model.lower() in builtin_names()
        text = builtin_text(model) if is_builtin else read_model_file(Path(model))
        sys.stdout.buffer.write(ode_text_of(text).encode())
    except ResetError as error:
        print(error, file=sys.stderr)
        return REFUSED
    return COMPLETE


def answer(kind: str, out: str | None, as_json: bool, **options: Any) -> int:
    """Compute and write what a command asks for, and return its exit status."""
    _tolerate_narrow_encodings()
    try:
        path = None if out is None else _checked_output(Path(out))
        request = _request(kind, **options)
        result = _compute(request, illustrated=path is not None and _is_html(path))
        try:
            if path is not None:
                _save(result, path)
        finally:  # a closed pipe must not lose the file, nor a full disk the printed result
            print(_json(result) if as_json else _words(result))
    except ResetError as error:
        print(error, file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        print(f"{INTERRUPTED} There is no result to write.", file=sys.stderr)
        return STOPPED_EARLY
    if result.stopped_because is not None:
        print(f"The result is partial. {result.stopped_because}", file=sys.stderr)
        return STOPPED_EARLY
    if result.verdict and not result.verdict.agree:
        print(result.verdict.summary, file=sys.stderr)
        return STOPPED_EARLY
    if isinstance(result.value, Comparison) and (fit := result.value.fit) and fit.message:
        print(f"The fit is not reliable: {fit.outcome}.", file=sys.stderr)
        return STOPPED_EARLY
    return COMPLETE


def _tolerate_narrow_encodings() -> None:
    """Messages hold Greek letters, which a redirected stream on Windows cannot encode."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


def _request(kind: str, model: str, **fields: Any) -> Request:
    for described in (ModelChoice, REQUESTS[kind]):
        for name, option in asked_by(Option, described).items():
            if name in fields_holding(dict, described):
                fields[name] = _assignments(option.flag(name), fields[name] or ())
    if "data" in fields:
        fields["data"] = data_text(read_file(fields["data"]))
    given = {name: fields.pop(name) for name in asked_by(Option, ModelChoice)}
    choice = {"name": model} | {name: value for name, value in given.items() if value is not None}
    if model.lower() not in builtin_names():
        choice |= {"name": Path(model).stem, "text": read_model_file(Path(model))}
    if names_file(fields.get("waveform") or ""):
        fields["waveform"], note = load_recording(fields["waveform"], _card(choice)["time_unit"])
        if note:
            print(f"Note: {note}", file=sys.stderr)
    command = REQUESTS[kind].command
    if command and command.has_usual_reset and None in (fields["direction"], fields["amplitude"]):
        fields |= _usual_stimulus(choice, fields)
    return make_request({"kind": kind, "model": choice, **fields})


def _value_of(kind: str, model: dict[str, Any]) -> Any:
    return _compute(make_request({"kind": kind, "model": model}), False, is_quiet=True).value


def _card(choice: dict[str, Any]) -> Any:
    return _value_of("read", {name: choice[name] for name in choice.keys() & {"name", "text"}}).card


def _usual_stimulus(choice: dict[str, Any], given: dict[str, Any]) -> dict[str, str]:
    """A size means nothing in another direction, so a stimulus is never completed in part."""
    if any(given[name] is not None for name in STIMULUS_FIELDS):
        missing = "direction" if given["direction"] is None else "amplitude"
        raise InputError(
            f"Missing option '--{missing}'; give it, or no stimulus at all for the model's own."
        )

    card = _card(choice)
    reset, fields = usual_reset(card, lambda: _value_of("size", choice))
    flags = " ".join(f"--{name}={shlex.quote(text)}" for name, text in fields.items())
    size = f"{fields['amplitude']} {fields.get('unit', '')}".strip()
    length = f"{fields['duration']} {card['time_unit']}".strip() if "duration" in fields else ""
    phrase = stimulus_phrase(f"in {fields['direction']}", size, length)
    print(f"Note: Using {reset}: a {phrase} ({flags}).", file=sys.stderr)
    return fields


def _assignments(flag: str, items: Sequence[str]) -> dict[str, str]:
    values = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"{flag} {item!r} cannot be read; write it as {flag} NAME=VALUE.")
        values[name.strip()] = value
    return values


def _checked_output(path: Path) -> Path:
    """Refuse before computing what could not be written afterwards."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path} has no known format; end its name in {', '.join(SUFFIXES)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder; give --out a file's name.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist; create it, or choose another.")
    return path


def _is_html(path: Path) -> bool:
    return path.suffix.lower() == ".html"


def _save(result: Result, path: Path) -> None:
    try:
        if _is_html(path):
            from reset_core.plots.report import write_html

            write_html(result.value, path, result.portrait)
        elif path.suffix.lower() == ".json":
            path.write_text(_json(result), "utf-8")
        else:
            result.value.save(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}); choose another.") from None


class _Interruption:
    """Once `armed`, the first Ctrl-C only asks the job to end with what it has."""

    def __init__(self) -> None:
        self.armed = False
        self.reason: str | None = None

    def __enter__(self) -> _Interruption:
        self._previous = signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        signal.signal(signal.SIGINT, self._previous)

    def _handle(self, *_: object) -> None:
        if self.reason or not self.armed:
            raise KeyboardInterrupt
        self.reason = INTERRUPTED


def _compute(request: Request, illustrated: bool, is_quiet: bool = False) -> Result:
    with _progress_bar() as show, _Interruption() as interruption:
        from reset_core.jobs.kinds import run_job

        for event in run_job(
            request, Control(lambda: interruption.reason, illustrated, cores=lambda: None)
        ):
            if isinstance(event, Stage):
                show(event)
            elif isinstance(event, Outlook | Points | Sketch):
                interruption.armed = True
            elif isinstance(event, Notes) and not is_quiet:
                for sentence in event.sentences:
                    print(f"Note: {sentence}", file=sys.stderr)
    assert isinstance(event, Result)
    return event


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[Stage], None]]:
    if not sys.stderr.isatty():
        yield lambda stage: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Loading the solver…", total=None)

        def show(stage: Stage) -> None:
            total = None if stage.progress is None else 1.0
            bar.update(task, description=stage.message, total=total, completed=stage.progress)

        yield show


def _json(result: Result) -> str:
    verification = {"verification": result.verdict.fields} if result.verdict else {}
    return json.dumps(result.value.to_dict() | verification, allow_nan=False)


def _words(result: Result) -> str:
    words = _describe(result.value, result.portrait.unit if result.portrait else MODEL_UNITS)
    words = "\n".join([*alteration_sentences(result.value), words])
    return words + (f"\n\n{result.verdict.summary}" if result.verdict else "")


def _describe(value: Any, unit: Unit) -> str:
    if isinstance(value, CriticalAmplitudes | Surface):
        return _describe_search(value, unit)
    if isinstance(value, InfinitesimalPRC):
        return "\n".join(iprc_sentences(value))
    if isinstance(value, Comparison):
        return "\n".join(comparison_sentences(value))
    if isinstance(value, Scan):
        return "\n".join(scan_sentences(value))
    if isinstance(value, Tongues):
        return "\n".join(
            [*tongue_sentences(value, unit), *critical_sentences(value.critical, unit)]
        )
    if isinstance(value, Entrainment):
        return "\n".join([*entrainment_sentences(value), *edge_lines(value)])
    if isinstance(value, Coupling):
        return "\n".join(coupling_sentences(value))
    if isinstance(value, Curve):
        return _describe_curve(value)
    if isinstance(value, Isochrons | PhaseSlice):
        return "\n".join(backdrop_sentences(value))
    multipliers = (f"{m.real if m.imag == 0 else m:.6g}" for m in value.multipliers)
    period = in_time(value, f"{value.period:.10g}")
    return f"period       {period}\nmultipliers  {', '.join(multipliers)}"


def _describe_curve(curve: Curve) -> str:
    rows: list[tuple[str, float, float | None]] = [*curve.extrema]
    rows += [("at", *landing) for landing in curve.at]
    lines = [", ".join(curve_facts(curve)), *gap_sentences(curve), *unresolved_sentences(curve)]
    if rows:
        lines.append(f"\n{'':3} {curve.sweep.abscissa:>14} {'theta_new':>12}")
    for kind, x, theta_new in rows:
        phase = "none" if theta_new is None else f"{theta_new % 1:.8f}"
        lines.append(f"{kind:3} {x:14.9f} {phase:>12}")
    return "\n".join(lines)


def _describe_search(result: CriticalAmplitudes | Surface, unit: Unit) -> str:
    lines = search_sentences(result)
    if result.critical:
        amplitude = f"amplitude ({unit.name})" if unit.name else "amplitude"
        lines.append(f"\n{'':13} {amplitude:>15} {'within':>7} {'theta_old':>10}")
    for point in result.critical:
        size, error = point.amplitude / unit.factor, point.uncertainty / unit.factor
        lines.append(
            f"{point.kind:13} {size:15.9g} {error:7.0e} {point.theta_old:10.7f}  {point.change}"
        )
    return "\n".join(lines)
