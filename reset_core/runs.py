"""The one way to run a computation: iterate over it for progress, then take its result."""

from __future__ import annotations

import functools
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, TypeVar

from reset_core.errors import InputError, ResetError

Value = TypeVar("Value")

# Yields news, or None as a mere chance to stop, and returns the result.
Steps = Generator[Any, None, Value]

GATHERING = "Gathering the result…"


class StopReason(Enum):
    """Why a run has ended. The value is its usual message."""

    FINISHED = ""
    CANCELLED = "It was stopped before the end."
    OUT_OF_TIME = "It was stopped after {seconds:g} s, as asked."
    TOO_LARGE = "It was stopped, as its result would be too large."


@dataclass(frozen=True)
class Progress:
    """What a run is doing. Only the latest one matters; `progress` runs from 0 to 1.

    A job that `is_closing` has stopped computing, and must be given time to send what it has.
    """

    message: str
    progress: float | None = None
    is_closing: bool = False


@dataclass(frozen=True)
class PartialResult:
    """A part or an early form of a result, to be drawn meanwhile.

    It also tells the caller that from now on, stopping the run keeps what there is.
    """

    value: Any


class Run(ABC, Generic[Value]):
    """A computation that reports its progress, and can be stopped between any two steps.

        for news in run:    # Progress, PartialResult, None, or news of the run's own
            if is_tired():
                run.stop()
        run.result(), run.stop_reason

    A subclass writes `steps`. If part of its result is of use too, it also overrides `result`.
    With `seconds`, the run stops by itself after that time.
    """

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError(f"Cannot stop after {seconds:g} seconds; give a time above 0.")
        self.seconds = seconds
        self.stop_reason: StopReason | None = None
        self.stop_message = StopReason.CANCELLED.value  # true of a run that is simply abandoned
        self._began = self._ended = 0.0
        self._value: Value

    @abstractmethod
    def steps(self) -> Steps[Any]:
        """Compute, and yield at least several times a second. Return the result."""

    def load_kernels(self) -> None:
        """Compile what `steps` needs, so that the time it takes does not count as the run's."""

    def __iter__(self) -> Iterator[Any]:
        return self._iterator

    def stop(self, reason: StopReason = StopReason.CANCELLED, message: str | None = None) -> None:
        """End the iteration after the present step. A run that has ended keeps its reason."""
        if self.stop_reason is None:
            self.stop_reason, self._ended = reason, time.perf_counter()
            self.stop_message = message or reason.value.format(seconds=self.seconds)

    def result(self) -> Value:
        """What `steps` has returned. Raises `ResetError` if the run was stopped before that."""
        if not self.is_finished:
            raise ResetError(self.stop_message)
        return self._value

    def finish(self) -> Value:
        """Compute the rest, and return the result."""
        for _ in self:
            pass
        return self.result()

    def as_steps(self) -> Steps[Value]:
        """For a run within another: `value = yield from inner.as_steps()` drops its news."""
        for _ in self:
            yield
        return self.result()

    @property
    def is_finished(self) -> bool:
        return self.stop_reason is StopReason.FINISHED

    @property
    def elapsed(self) -> float:
        """The seconds that it has computed for."""
        return max(0.0, (self._ended or time.perf_counter()) - self._began) if self._began else 0.0

    @functools.cached_property
    def _iterator(self) -> Iterator[Any]:
        self.load_kernels()
        self._began = time.perf_counter()
        for news in self._steps_to_the_end():
            yield news
            if self.elapsed > (self.seconds or math.inf):
                self.stop(StopReason.OUT_OF_TIME)
            if self.stop_reason:
                return

    def _steps_to_the_end(self) -> Iterator[Any]:
        self._value = yield from self.steps()
        self.stop(StopReason.FINISHED)


class StepsRun(Run[Value]):
    """A run of steps that are already at hand."""

    def __init__(self, steps: Steps[Value]) -> None:
        super().__init__()
        self._steps = steps

    def steps(self) -> Steps[Value]:
        return self._steps
