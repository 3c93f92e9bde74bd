"""A pytest plugin that keeps every core busy when the files run in several processes.

From an empty cache, each process and server would compile the same kernels at once. So one
process compiles them, and meanwhile only the files that need none run. Files with slow tests come
next, so that the run does not end on one core.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
COMPILING = "TESTS_COMPILING"  # names a file that is there until the kernels are compiled
COMPILE_KERNELS = """
import reset_core as rc
cycle = rc.find_cycle(rc.load_model("van-der-pol"))
rc.cross_check(cycle, rc.ptc(cycle, "x", 0.1, duration=0.1))
rc.isochrons(cycle, 2)
from reset_core.analyses.curves.portraits import sweep_portrait
hybrid = rc.find_cycle(rc.load_model("izhikevich"))
sweep_portrait(hybrid, rc.ptc(hybrid, "v", 1).sweep)
rc.amplitude_response(rc.find_cycle(rc.load_model("sinoatrial")), "V", 0.5, 0.1)
"""
WITHOUT_KERNELS = (
    *(f"tests/models/{start}" for start in ("test_", "ode/", "symbolic/", "compile/")),
    "tests/models/exchange/test_files.py",
    "tests/numerics/test_compiling.py",
    "tests/test_install.py",
    "tests/test_dependencies.py",
    *(f"tests/serving/test_{name}.py" for name in ("process", "schedule", "store")),
    "tests/callbacks/page/test_controls.py",
    "tests/callbacks/tabs/",
    *(f"tests/callbacks/http/test_{name}.py" for name in ("middleware", "hosts", "listener")),
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    handle, sign = tempfile.mkstemp(prefix="compiling-")
    os.close(handle)
    os.environ[COMPILING] = sign
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}  # the tests report faults
    compiler = subprocess.Popen([sys.executable, "-c", COMPILE_KERNELS], cwd=ROOT, **quiet)
    config.add_cleanup(compiler.kill)
    threading.Thread(target=lambda: (compiler.wait(), Path(sign).unlink())).start()


def pytest_collection_modifyitems(items):
    if COMPILING in os.environ:
        slow = {item.path for item in items if item.get_closest_marker("slow")}
        items.sort(key=lambda item: (needs_kernels(item), item.path not in slow))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    sign = os.environ.get(COMPILING)
    while sign and needs_kernels(item) and Path(sign).exists():
        time.sleep(0.1)


def needs_kernels(item):
    return not item.nodeid.startswith(WITHOUT_KERNELS)
