"""A worker process: it reads pickled requests on stdin and writes their events on stdout."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from reset_core.errors import ResetError
from reset_core.jobs.events import Control, Event, Failure
from reset_core.jobs.kinds import run_job
from reset_core.jobs.process import READY, Stop, send
from reset_core.jobs.requests import Request
from reset_core.phase.runs import warm_up


@dataclass
class _Task:
    request: Request
    stop_reason: str | None = None


def main() -> None:
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not enter the channel
    tasks: queue.SimpleQueue[_Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, tasks), daemon=True).start()
    warm_up()
    send(channel, READY)
    while True:
        for event in _events(tasks.get()):
            send(channel, event)


def _listen(source: BinaryIO, tasks: queue.SimpleQueue[_Task]) -> None:
    task = None
    while True:
        try:
            message = pickle.load(source)
        except (EOFError, OSError):
            os._exit(0)  # the server has gone, so nobody wants the result
        if not isinstance(message, Stop):
            task = _Task(message)
            tasks.put(task)
        elif task is not None:
            task.stop_reason = message.reason


def _events(task: _Task) -> Iterator[Event | Failure]:
    try:
        yield from run_job(task.request, Control(lambda: task.stop_reason, illustrated=True))
    except ResetError as error:
        yield Failure(str(error))
    except Exception as error:
        traceback.print_exc()
        yield Failure(
            f"The solver met a fault of its own ({type(error).__name__}: {error}). "
            "Please report it, with this page's address."
        )


if __name__ == "__main__":
    main()
