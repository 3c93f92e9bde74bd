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

from reset_core.analyses.curves.events import CurveOutline, Points
from reset_core.analyses.field_metadata import Option, asked_by, fields_holding
from reset_core.analyses.fitting.measurements import data_text
from reset_core.analyses.reports import doubt, terminal_text
from reset_core.analyses.requests import ModelChoice, Request
from reset_core.analyses.running import Control
from reset_core.errors import InputError, ResetError
from reset_core.export import SUFFIXES
from reset_core.forms.usual import STIMULUS_FIELDS, usual_reset
from reset_core.jobs.catalogue import builtin_cards
from reset_core.jobs.events import JobResult, Notes
from reset_core.jobs.requests import REQUESTS, make_request
from reset_core.models import builtin_names, builtin_text
from reset_core.models.loading import ode_text_of, read_model_file
from reset_core.plotting.legends import stimulus_phrase
from reset_core.runs import PartialResult, Progress
from reset_core.stimulus.units import MODEL_UNITS
from reset_core.stimulus.waveforms import load_recording, names_file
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
    if sentence := doubt(result.value):
        print(sentence, file=sys.stderr)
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


def _save(result: JobResult, path: Path) -> None:
    try:
        if _is_html(path):
            from reset_core.analyses.html import write_html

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


def _compute(request: Request, illustrated: bool, is_quiet: bool = False) -> JobResult:
    with _progress_bar() as show, _Interruption() as interruption:
        from reset_core.jobs.running import run_job

        for event in run_job(request, Control(lambda: interruption.reason, illustrated)):
            if isinstance(event, Progress):
                show(event)
            elif isinstance(event, CurveOutline | Points | PartialResult):
                interruption.armed = True
            elif isinstance(event, Notes) and not is_quiet:
                for sentence in event.sentences:
                    print(f"Note: {sentence}", file=sys.stderr)
    assert isinstance(event, JobResult)
    return event


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[Progress], None]]:
    if not sys.stderr.isatty():
        yield lambda stage: None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar
    from rich.progress import TimeElapsedColumn

    columns = (*Bar.get_default_columns()[:-1], TimeElapsedColumn())
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Loading the solver…", total=None)

        def show(stage: Progress) -> None:
            total = None if stage.progress is None else 1.0
            bar.update(task, description=stage.message, total=total, completed=stage.progress)

        yield show


def _json(result: JobResult) -> str:
    verification = {"verification": result.verdict.fields} if result.verdict else {}
    return json.dumps(result.value.to_dict() | verification, allow_nan=False)


def _words(result: JobResult) -> str:
    words = terminal_text(result.value, result.portrait.unit if result.portrait else MODEL_UNITS)
    return words + (f"\n\n{result.verdict.summary}" if result.verdict else "")
