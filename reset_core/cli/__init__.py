"""The `phase-reset` command, made from the requests' description. `--help` imports no solver."""

from __future__ import annotations

import sys
from inspect import Parameter, Signature
from typing import Any

import typer
from pydantic import BaseModel

from reset_core.analyses.field_metadata import Command, Option, asked_by, fields_holding
from reset_core.analyses.requests import ModelChoice
from reset_core.jobs.requests import REQUESTS
from reset_core.threads import use_one_thread

app = typer.Typer(
    help="Phase transition curves and isochrons of oscillator models, by continuation.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

MODEL = typer.Argument(metavar="MODEL", help="A built-in name, or an .ode, SBML or CellML file.")
OUT = typer.Option(
    None, "--out", metavar="FILE", help="Write a .csv, .json or .html file.", show_default=False
)
JSON = typer.Option(False, "--json", help="Print one JSON object.")
KEYS = typer.Argument(metavar="KEY...", help="As in a link's model=KEY.")


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(f"phase-reset {version('phase-reset-lab')}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


saved = typer.Typer(
    help="The models that users have saved on this machine's dashboard.", rich_markup_mode=None
)
app.add_typer(saved, name="saved")


@saved.command("list")
def list_saved(as_json: bool = JSON) -> None:
    """List them, the oldest first."""
    from reset_core.cli import saved_models

    raise typer.Exit(saved_models.list_saved(as_json))


@saved.command("delete")
def delete_saved(keys: list[str] = KEYS) -> None:
    """Delete some for good. Links to them then stop working."""
    from reset_core.cli import saved_models

    raise typer.Exit(saved_models.delete_saved(keys))


@app.command()
def models(as_json: bool = JSON) -> None:
    """List the built-in models."""
    from reset_core.cli import terminal

    terminal.list_models(as_json)


@app.command()
def ode(model: str = MODEL) -> None:
    """Print a model as .ode text, to read or to change."""
    from reset_core.cli import terminal

    raise typer.Exit(terminal.print_model(model))


def _add_command(kind: str, command: Command) -> None:
    """A command's name is its request's kind, and its parameters are the request's fields."""

    def answer(**options: Any) -> None:
        from reset_core.cli import terminal

        raise typer.Exit(terminal.answer(kind, **options))

    placed = [
        (option.place, _option(described, name, option, command))
        for described in (REQUESTS[kind], ModelChoice)
        for name, option in asked_by(Option, described).items()
        if name not in command.without
    ]
    parameters = [
        _parameter("model", str, MODEL),
        *(parameter for _, parameter in sorted(placed, key=lambda pair: pair[0])),
        _parameter("out", str | None, OUT),
        _parameter("as_json", bool, JSON),
    ]
    answer.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    app.command(kind, help=command.summary)(answer)


def _option(described: type[BaseModel], name: str, option: Option, command: Command) -> Parameter:
    """Values stay text here: the request checks them, as it does for the page."""
    flag = option.flag(name)
    if option.metavar is None:
        return _parameter(name, bool, typer.Option(False, flag, help=option.help))
    is_required = described.model_fields[name].is_required() and not command.has_usual_reset
    default = ... if is_required else None
    text = typer.Option(default, flag, metavar=option.metavar, help=option.help, show_default=False)
    repeats = option.repeats or name in fields_holding(dict, described)
    return _parameter(name, list[str] | None if repeats else str | None, text)


def _parameter(name: str, annotation: Any, declaration: Any) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=declaration, annotation=annotation)


def _add_commands() -> None:
    for kind, request in REQUESTS.items():
        if request.command:
            _add_command(kind, request.command)


_add_commands()


def main() -> None:
    use_one_thread()
    try:
        status = app(sys.argv[1:] or ["--help"], prog_name="phase-reset", standalone_mode=False)
    except typer.TyperException as error:
        cause = error.format_message().rstrip(".")
        print(f"{cause}; --help lists the commands and options.", file=sys.stderr)
        status = 2
    sys.exit(status)
