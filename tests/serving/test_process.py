"""How a worker is started, and what the log says when it dies."""

import subprocess
import sys

import pytest

from reset_core.serving import process
from reset_core.serving.process import WorkerLostError, WorkerProcess, cause_of_exit


@pytest.fixture
def start_with(monkeypatch):
    """Starts a script in the worker's place, with the worker's own flags and pipes."""
    popen, options = subprocess.Popen, {}

    def start(script):
        def replaced(command, creationflags=0, **given):
            options.update(given, creationflags=creationflags)
            return popen([*command[: command.index("-m")], "-c", script], **given)

        monkeypatch.setattr(subprocess, "Popen", replaced)
        return WorkerProcess(compile_all=False), options

    return start


def test_the_log_says_how_and_where_a_worker_crashed(start_with, caplog, capfd):
    no_core_file = "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    worker, _ = start_with(f"{no_core_file}; import ctypes; ctypes.string_at(0)")
    with pytest.raises(WorkerLostError, match="SIGSEGV, a crash in compiled code"):
        worker.receive(60)
    assert "died (signal SIGSEGV" in caplog.text
    assert "in string_at" in capfd.readouterr().err


def test_a_worker_that_we_end_is_not_said_to_have_died(start_with, caplog):
    worker, _ = start_with("input()")
    worker.kill()
    with pytest.raises(WorkerLostError):
        worker.receive(60)
    assert "died" not in caplog.text


def test_a_worker_that_reads_nothing_holds_up_no_sender(start_with):
    worker, _ = start_with("import threading; threading.Event().wait()")
    worker.send(bytes(2**22))
    worker.kill()
    assert not worker.alive


def test_exit_statuses_are_put_into_words():
    assert cause_of_exit(1) == "exit status 1"
    assert cause_of_exit(0xC0000005) == "exit status 0xC0000005, a crash in compiled code"


def test_on_windows_a_worker_has_a_process_group_of_its_own(start_with, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(process.sys, "platform", "win32")
        worker, options = start_with("pass")
    worker.kill()
    assert options["creationflags"] == 0x200 and "start_new_session" not in options


def test_nothing_in_a_worker_waits_on_stdin():
    script = (
        "import os; from reset_core.serving.process import take_stdin;"
        "channel = take_stdin(); print(os.read(0, 9), channel.read())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], input="job", text=True)
    assert printed.split() == ["b''", "b'job'"]
