"""The `phase-reset` command. Only its options live here, so that `--help` imports no solver."""

from __future__ import annotations

import sys
from typing import Annotated, Any

import typer
from typer import Argument, Option

from reset_core.threads import use_one_thread

app = typer.Typer(
    help="Phase transition curves and isochrons of oscillator models, by continuation.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _text(flag: str, metavar: str, description: str) -> Any:
    """Values stay text here: the request checks them, as it does for the page."""
    return Option(flag, metavar=metavar, help=description, show_default=False)


Model = Annotated[str, Argument(metavar="MODEL", help="A built-in name, or an .ode file.")]
Direction = Annotated[str, _text("--direction", "D", "A variable, or components such as 1,0.")]
Amplitude = Annotated[str, _text("--amplitude", "A", "The reset's size, in the model's units.")]
Largest = Annotated[str, _text("--to", "AMAX", "The largest amplitude.")]
Phase = Annotated[str, _text("--phase", "THETA", "The old phase, from 0 to 1.")]
Plane = Annotated[str | None, _text("--plane", "X,Y", "Two variables; by default the first two.")]
Duration = Annotated[str | None, _text("--duration", "DT", "Give a pulse of this length.")]
Unit = Annotated[str | None, _text("--unit", "UNIT", "The model's unit for pulses, such as pA.")]
Method = Annotated[str | None, _text("--method", "NAME", "shooting (the default) or collocation.")]
At = Annotated[str | None, _text("--at", "X1,X2,...", "Land exactly on these abscissae.")]
Tol = Annotated[str | None, _text("--tol", "TOL", "The error allowed; by default 1e-6.")]
CycleTol = Annotated[
    str | None, _text("--tol", "TOL", "No effect: the cycle is always computed to about 1e-12.")
]
Count = Annotated[str | None, _text("--count", "N", "So many, evenly spaced; by default 20.")]
Curves = Annotated[str | None, _text("--count", "N", "Even amplitudes; by default 100.")]
Tangencies = Annotated[str | None, _text("--tangencies", "N", "Find at most N; by default 16.")]
Along = Annotated[str | None, _text("--direction", "D", "Add the response in this direction.")]
Relative = Annotated[bool, Option("--relative", help="Measure steps and errors in parts of AMAX.")]
Phases = Annotated[str | None, _text("--phases", "T1,T2,...", "The isochrons of these phases.")]
Window = Annotated[
    str | None,
    _text("--window", "XMIN,XMAX,YMIN,YMAX", "By default the cycle's box, with a 30% margin."),
]
Through = Annotated[str | None, _text("--phase", "THETA", "Slice here; by default at 0.")]
Set = Annotated[list[str] | None, _text("--set", "NAME=VALUE", "Set a parameter; repeatable.")]
Init = Annotated[list[str] | None, _text("--init", "NAME=VALUE", "Start a variable here.")]
Preset = Annotated[str | None, _text("--preset", "NAME", "Use one of the model's named sets.")]
Zero = Annotated[str | None, _text("--zero", "VARIABLE", "Put phase 0 at its maximum.")]
Out = Annotated[str | None, _text("--out", "FILE", "Write a .csv, .json or .html file.")]
Verify = Annotated[bool, Option("--verify", help="Run both solvers, and compare their curves.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


@app.command()
def models(as_json: Json = False) -> None:
    """List the built-in models."""
    from reset_core import terminal

    terminal.list_models(as_json)


@app.command()
def cycle(
    context: typer.Context,
    model: Model,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: CycleTol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The stable cycle: its period and Floquet multipliers."""
    _answer(context)


@app.command()
def ptc(
    context: typer.Context,
    model: Model,
    direction: Direction,
    amplitude: Amplitude,
    duration: Duration = None,
    unit: Unit = None,
    method: Method = None,
    at: At = None,
    verify: Verify = False,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: Tol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The new phase against the old phase."""
    _answer(context)


@app.command()
def amplitude(
    context: typer.Context,
    model: Model,
    direction: Direction,
    phase: Phase,
    amplitude: Largest,
    relative: Relative = False,
    duration: Duration = None,
    unit: Unit = None,
    method: Method = None,
    at: At = None,
    verify: Verify = False,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: Tol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The new phase against the amplitude, at one old phase."""
    _answer(context)


@app.command()
def direction(
    context: typer.Context,
    model: Model,
    phase: Phase,
    amplitude: Amplitude,
    plane: Plane = None,
    duration: Duration = None,
    method: Method = None,
    at: At = None,
    verify: Verify = False,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: Tol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The new phase against the direction's angle, in turns."""
    _answer(context)


@app.command()
def isochrons(
    context: typer.Context,
    model: Model,
    count: Count = None,
    phases: Phases = None,
    window: Window = None,
    phase: Through = None,
    plane: Plane = None,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: Tol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Isochrons, or with more than two variables a slice of the phase."""
    _answer(context)


@app.command()
def critical(
    context: typer.Context,
    model: Model,
    direction: Direction,
    amplitude: Largest,
    duration: Duration = None,
    unit: Unit = None,
    tangencies: Tangencies = None,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: Tol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The amplitudes at which the PTC changes its shape or its type."""
    _answer(context)


@app.command()
def surface(
    context: typer.Context,
    model: Model,
    direction: Direction,
    amplitude: Largest,
    duration: Duration = None,
    unit: Unit = None,
    count: Curves = None,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: Tol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The new phase over old phase and amplitude."""
    _answer(context)


@app.command()
def iprc(
    context: typer.Context,
    model: Model,
    direction: Along = None,
    parameters: Set = None,
    initial: Init = None,
    preset: Preset = None,
    zero: Zero = None,
    tol: CycleTol = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The infinitesimal phase response curve of every variable."""
    _answer(context)


def _answer(context: typer.Context) -> None:
    """A command's name is its request's kind, and its parameters are the request's fields."""
    from reset_core import terminal

    raise typer.Exit(terminal.answer(context.command.name or "", **context.params))


def main() -> None:
    use_one_thread()
    try:
        status = app(sys.argv[1:] or ["--help"], prog_name="phase-reset", standalone_mode=False)
    except typer.TyperException as error:
        cause = error.format_message().rstrip(".")
        print(f"{cause}; --help lists the commands and options.", file=sys.stderr)
        status = 2
    sys.exit(status)
