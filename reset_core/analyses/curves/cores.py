"""Advances several computations at once. Kernels release Python's lock, so threads suffice."""

from __future__ import annotations

import functools
import itertools
import time
from collections.abc import Callable, Generator, Hashable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Generic, NamedTuple, TypeVar

import psutil

from reset_core.errors import InputError
from reset_core.runs import Run

Key = TypeVar("Key", bound=Hashable)

Workers = int | Callable[[], int | None] | None  # the most cores to use, which may change; or all

SLICE_SECONDS = 0.03  # handing over more often would cost more than it gains


class TimeSlice(NamedTuple):
    """What a run has yielded in one slice of time, and its `value` if it `has_ended`."""

    key: Any
    news: list[Any]
    has_ended: bool
    value: Any


@functools.cache
def _usable_cores() -> int:
    process = psutil.Process()
    usable = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    return usable or 1


class Cores(Generic[Key]):
    """Runs get short slices of time, so all work ends by itself soon after the last `advance`."""

    def __init__(self, workers: Workers) -> None:
        if not (workers is None or callable(workers) or workers >= 1):
            raise InputError(f"Cannot use {workers} workers; ask for at least 1, or leave it out.")
        self._workers = workers
        self._threads: ThreadPoolExecutor | None = None
        self._busy: dict[Key, Future[TimeSlice]] = {}

    def advance(self, wanted: Iterable[tuple[Key, Run[Any]]]) -> list[TimeSlice]:
        """Give free cores to the first of the `wanted` runs, and wait for a slice to end."""
        most = self._workers() if callable(self._workers) else self._workers
        count, chosen = min(_usable_cores(), most or _usable_cores()), {}
        for key, run in wanted:
            if key not in self._busy and len(self._busy) < count:
                chosen[key] = run
            if len(chosen) + len(self._busy) >= count:
                break
        if len(chosen) == 1 and not self._busy:
            return [_run_for_a_slice(*chosen.popitem())]
        self._threads = self._threads or ThreadPoolExecutor(_usable_cores())
        for key, run in chosen.items():
            self._busy[key] = self._threads.submit(_run_for_a_slice, key, run)
        wait(self._busy.values(), return_when=FIRST_COMPLETED)
        ended = [key for key, future in self._busy.items() if future.done()]
        return [self._busy.pop(key).result() for key in ended]

    def rest(self) -> None:
        """Wait until nothing runs. `advance` still gives the slices that end meanwhile."""
        wait(self._busy.values())


def _run_for_a_slice(key: Any, run: Run[Any]) -> TimeSlice:
    news: list[Any] = []
    due = time.perf_counter() + SLICE_SECONDS
    for one in run:
        news.append(one)
        if time.perf_counter() >= due:
            return TimeSlice(key, news, False, None)
    return TimeSlice(key, news, True, run.result())


class KeyedRun(NamedTuple):
    """A run that depends only on its `key`."""

    key: Hashable
    start: Callable[[], Run[Any]]


class WorkAhead:
    """While one core does what is needed, the others do what is likely to be needed next."""

    def __init__(self, workers: Workers) -> None:
        self.known: dict[Hashable, Any] = {}
        self._cores: Cores[Hashable] = Cores(workers)
        self._begun: dict[Hashable, Run[Any]] = {}

    def get(
        self, needed: KeyedRun, likely: Callable[[], Iterable[KeyedRun]]
    ) -> Generator[None, None, Any]:
        while needed.key not in self.known:
            works = (w for w in itertools.chain([needed], likely()) if w.key not in self.known)
            for time_slice in self._cores.advance((work.key, self._run(work)) for work in works):
                if time_slice.has_ended:
                    self.known[time_slice.key] = time_slice.value
                    del self._begun[time_slice.key]
            yield
        return self.known[needed.key]

    def _run(self, work: KeyedRun) -> Run[Any]:
        if work.key not in self._begun:
            self._begun[work.key] = work.start()
        return self._begun[work.key]
