"""What crosses Redis is data: it arrives as it was sent, and can run nothing."""

import dataclasses
import enum
import pickle
import sys
import types
from typing import NamedTuple

import msgpack
import numpy as np
import pytest
from pydantic import BaseModel

from reset_core.analyses.running import Control
from reset_core.errors import ModelError, ResetError
from reset_core.jobs.downsampling import downsampled_events
from reset_core.jobs.events import JobResult
from reset_core.jobs.requests import make_request, request_from_query
from reset_core.jobs.running import run_job
from reset_core.serving.codec import CodecError, decode, encode

KICK = "model=winfree&direction=x&amplitude=0.3"
QUERIES = [
    "model=sinoatrial&kind=read",
    "model=winfree&kind=size",
    "model=winfree&kind=cycle",
    "model=winfree&set.a=0.25&set.omega=0&direction=x&amplitude=0.9&at=0.25&tol=1e-3",
    f"{KICK}&kind=amplitude&phase=0.2",
    f"{KICK}&kind=critical",
    f"{KICK}&kind=rows&parts=0.5",
    f"{KICK}&kind=method&tol=1e-3",
    "model=winfree&kind=iprc",
    f"{KICK}&kind=entrain&every=6.3",
    "model=winfree&kind=coupling&terms=x&at=0.1",
    "model=van-der-pol&kind=isochrons&count=1&tol=1e-3",
]


def assert_same(got, sent):
    assert type(got) is type(sent)
    if isinstance(sent, np.ndarray | np.generic):
        assert (got.dtype, got.shape, got.tobytes()) == (sent.dtype, sent.shape, sent.tobytes())
    elif dataclasses.is_dataclass(sent):
        for field in dataclasses.fields(sent):
            assert_same(getattr(got, field.name), getattr(sent, field.name))
    elif isinstance(sent, dict):
        assert_same(list(got.items()), list(sent.items()))
    elif isinstance(sent, list | tuple):
        for pair in zip(got, sent, strict=True):
            assert_same(*pair)
    else:
        assert repr(got) == repr(sent)


def tagged(name, *parts):
    return msgpack.packb([msgpack.ExtType(0, name.encode()), *parts])


def events_of(request):
    return downsampled_events(run_job(request, Control(lambda: None, illustrated=True)))


def test_plain_values_and_arrays_arrive_as_they_were():
    values = [
        *(None, True, -0.0, float("nan"), -(10**30), 1 - 2j, "θ\ud800", b"\0"),
        *((), [], ([1], (2,)), {(1, 2): {3}, None: frozenset("a")}, ["tuple", 1]),
        *(np.float64(0.1), np.int32(3), np.bool_(True), np.array(1.5), np.empty((0, 3))),
        np.arange(12.0).reshape(3, 4).T[::2],
        np.array([1j]),
        np.array(["ab", "c"]),
        np.zeros(2, [("time", ">f4"), ("state", "f8", (2,))]),
    ]
    got = decode(encode(values))
    assert_same(got, values)
    assert got[-1].flags.writeable


def test_a_shared_array_is_sent_once():
    first, second = np.arange(1000.0), np.ones(2)
    message = encode([np.float64(1), first, second] * 100)
    got = decode(message)
    assert len(message) < 2 * first.nbytes and got[1] is got[-2]
    assert_same(got[-2:], [first, second])


def test_a_new_kind_of_record_needs_no_entry_anywhere(monkeypatch):
    class Lock(enum.Enum):
        ONE_TO_ONE = (1, 1)

    class Range(NamedTuple):
        low: float
        lock: Lock

    class Asked(BaseModel):
        ranges: tuple[Range, ...]

    @dataclasses.dataclass(frozen=True, slots=True)
    class Tongue:
        asked: Asked
        count: int = dataclasses.field(init=False, default=0)

    module = types.ModuleType("reset_core.analyses.tongues.result")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for kind in (Lock, Range, Asked, Tongue):
        kind.__module__, kind.__qualname__ = module.__name__, kind.__name__
        setattr(module, kind.__name__, kind)
    tongue = Tongue(Asked(ranges=[(0.5, Lock.ONE_TO_ONE)]))
    object.__setattr__(tongue, "count", 3)
    assert_same(decode(encode(tongue)), tongue)


@pytest.mark.slow
@pytest.mark.parametrize("query", QUERIES)
def test_a_jobs_events_arrive_as_they_were(query):
    events = list(events_of(request_from_query(query)))
    assert isinstance(events[-1], JobResult)
    assert_same(decode(encode(events)), events)


@pytest.mark.parametrize("text", ["x'=q", "x'=-x\ny'=-y\ninit x=1"])
def test_so_do_those_of_a_job_that_fails(text):
    events, kind = [], "read" if "q" in text else "size"
    with pytest.raises(ResetError):
        events.extend(events_of(make_request({"kind": kind, "model": {"name": "m", "text": text}})))
    stored = pickle.loads(pickle.dumps(decode(encode(events))))
    assert_same(stored, events)
    assert isinstance(stored[-1].value, ModelError) == (kind == "read")


@pytest.mark.parametrize("value", [print, ModelError, np.array([None]), Control(print, True), ...])
def test_what_is_not_data_is_not_sent(value):
    with pytest.raises(CodecError, match="not data"):
        encode(value)


def test_no_message_can_call_anything(tmp_path):
    class Planted:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    path = str(tmp_path / "ran")
    for message in [
        pickle.dumps(Planted()),
        tagged("record", "os", "mkdir", {"path": path}),
        tagged("record", "reset_core.export", "os.mkdir", {"path": path}),
        tagged("record", "reset_core.export", "Path", {}),
        tagged("record", "reset_core.models.loading", "builtin_names", {}),
        tagged("record", "reset_core.serving.settings", "Settings", {}),
        tagged("record", "reset_core.jobs.settings", "Settings", {}),  # its path in version 0.1
        tagged("record", "reset_core.jobs.events", "Failure", {"message": "", "__class__": 1}),
        tagged("record", "this", "s", {}),
        tagged("array", "|O", [1], bytes(8)),
        tagged("array", [["a", "|O"]], [1], bytes(8)),
        tagged("array", "<f8", [10**12], b""),
        tagged("print", "hello"),
        b"\x91" * 100_000,
        b"",
    ]:
        with pytest.raises(CodecError):
            decode(message)
    assert not list(tmp_path.iterdir()) and "this" not in sys.modules
