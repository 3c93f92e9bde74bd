"""What a curve's job says while it runs, beside its progress. This loads without numba."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from reset_core.analyses.curves.result import Point, Simulated
from reset_core.analyses.curves.task_log import Entry, Task, TaskOutcome
from reset_core.plotting.portrait import Portrait
from reset_core.stimulus.sweep import Sweep
from reset_core.stimulus.units import MODEL_UNITS, Unit


class Basis(NamedTuple):
    """What a curve's tasks rest on beside the request.

    That is its cycle, known by the `period` and the state at phase 0, and the abscissae of the
    resets that stay `away`.
    """

    period: float
    origin: tuple[float, ...]
    away: frozenset[float]


@dataclass(frozen=True)
class RemoteTask:
    """One task of a curve that runs on another worker."""

    task: Task
    basis: Basis


@dataclass(frozen=True)
class TasksElsewhere:
    """The tasks of a curve that other workers now have. The first such news asks for offers."""

    tasks: frozenset[Task]


Mail = TasksElsewhere | TaskOutcome  # for a running curve


@dataclass(frozen=True)
class CurveStart:
    """All that can be drawn before a curve's first point."""

    sweep: Sweep
    portrait: Portrait


@dataclass(frozen=True)
class Points:
    """New points of a curve, after the last one of the batch before, so that batches join."""

    sweep: Sweep
    points: tuple[Point, ...]
    unit: Unit = MODEL_UNITS


@dataclass(frozen=True)
class CurveOutline:
    """A slow curve's outline so far, and what is still unresolved. It replaces the one before."""

    sweep: Sweep
    dots: tuple[Simulated, ...]
    unresolved: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class TaskLogged:
    """A new part of a curve's task log, for the server to keep."""

    entry: Entry


@dataclass(frozen=True)
class SpareTasks:
    """The tasks that a curve has not begun, in the order in which to lend them."""

    tasks: tuple[Task, ...]
    basis: Basis


@dataclass(frozen=True)
class SolverAgreement:
    """How a curve compares with the other solver's, in a sentence and in `fields` for JSON."""

    agree: bool
    summary: str
    fields: dict[str, Any]


@dataclass(frozen=True)
class Drawing:
    """A value that only the page uses, as the plain data that its scripts keep."""

    data: dict[str, Any]
