"""A worker process: it reads pickled work on stdin and writes its events on stdout."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from reset_core.analyses.curves.events import Mail
from reset_core.analyses.curves.solver import warm_up
from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.running import Control
from reset_core.errors import ResetError
from reset_core.jobs.downsampling import downsampled_events
from reset_core.jobs.events import Event, Failure
from reset_core.jobs.requests import request_from_query
from reset_core.jobs.running import run_job
from reset_core.serving.process import ALIVE, COMPILE_ALL, READY, send, take_stdin
from reset_core.serving.runner import Stop, WorkItem

ALIVE_SECONDS = 0.5
# Between them, these small jobs use the kernels that `warm_up` leaves out.
WARM_UP_QUERIES = (
    "model=van-der-pol&kind=isochrons&count=2",
    "model=van-der-pol&direction=1,0&amplitude=0.1&duration=0.1",
    "model=van-der-pol&direction=1,0&amplitude=0.1&method=collocation",
    "model=sinoatrial&kind=amplitude&direction=V&phase=0.5&amplitude=0.1",
)


@dataclass
class _ReceivedWork:
    work: WorkItem
    stop_reason: str | None = None
    cores: int = 1
    mail: queue.SimpleQueue[Mail] = field(default_factory=queue.SimpleQueue)

    def inbox(self) -> list[Mail]:
        return [self.mail.get() for _ in range(self.mail.qsize())]


def main() -> None:
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not enter the channel
    tasks: queue.SimpleQueue[_ReceivedWork] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(take_stdin(), tasks), daemon=True).start()
    sending, busy = threading.Lock(), threading.Event()

    def emit(message: object) -> None:
        with sending:
            send(channel, message)

    threading.Thread(target=_send_heartbeats, args=(emit, busy), daemon=True).start()
    _warm(COMPILE_ALL in sys.argv)
    emit(READY)
    while True:
        task = tasks.get()
        busy.set()
        for event in _events(task):
            emit(event)
        busy.clear()


def _warm(compile_all: bool) -> None:
    for analysis in ANALYSES.values():  # so that no job waits for an import
        analysis.load("report")
        if analysis.run:
            analysis.load("run")
    warm_up()
    for query in WARM_UP_QUERIES if compile_all else ():
        for _ in run_job(request_from_query(query), Control(lambda: None, illustrated=True)):
            pass


def _send_heartbeats(emit: Callable[[object], None], busy: threading.Event) -> None:
    while busy.wait():
        emit(ALIVE)
        time.sleep(ALIVE_SECONDS)


def _listen(source: BinaryIO, tasks: queue.SimpleQueue[_ReceivedWork]) -> None:
    task = None
    while True:
        try:
            message = pickle.load(source)
        except (EOFError, OSError):
            os._exit(0)  # the server has gone, so nobody wants the result
        if isinstance(message, WorkItem):
            task = _ReceivedWork(message)
            tasks.put(task)
        elif task is not None and isinstance(message, Stop):
            task.stop_reason = message.reason
        elif task is not None and isinstance(message, int):
            task.cores = message
        elif task is not None:
            task.mail.put(message)


def _events(task: _ReceivedWork) -> Iterator[Event | Failure]:
    try:
        control = Control(
            lambda: task.stop_reason,
            illustrated=True,
            cores=lambda: task.cores,
            entries=task.work.entries,
            inbox=task.inbox,
            lent=task.work.remote_task,
        )
        yield from downsampled_events(run_job(task.work.request, control))
    except ResetError as error:
        yield Failure(str(error))
    except MemoryError:
        yield Failure("The server has too little memory for this job; ask for less.")
    except OSError as error:
        traceback.print_exc()
        yield Failure(
            f"The server cannot use its disk ({error.strerror}); tell whoever runs this server."
        )
    except Exception as error:
        traceback.print_exc()
        yield Failure(
            f"The solver met a fault of its own ({type(error).__name__}: {error}). "
            "Please report it, with this page's address."
        )


if __name__ == "__main__":
    main()
