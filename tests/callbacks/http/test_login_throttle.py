"""Wrong passwords are slowed, on a clock that the tests move."""

from callbacks.http import login_throttle
from callbacks.http.login_throttle import FREE_MISTAKES, LONGEST_WAIT, LoginThrottle


def flooded(address):
    record = LoginThrottle()
    for _ in range(1000):
        record.wait(address, True, 0)
    return record


def test_a_few_mistakes_are_free_and_then_there_is_one_guess_a_second(caplog):
    record, now, waits = LoginThrottle(), 0.0, []
    for _ in range(100):
        waits.append(record.wait("192.0.2.1", True, now))
        now += waits[-1]
    assert waits[: FREE_MISTAKES + 1] == [0] * (FREE_MISTAKES + 1) and set(waits[20:]) == {1}
    assert caplog.text.count("wrong passwords come from 192.0.2.1") == 1


def test_the_right_password_waits_as_long_but_never_for_long():
    record = flooded("192.0.2.1")
    assert {record.wait("192.0.2.1", is_wrong, 0) for is_wrong in (True, False)} == {LONGEST_WAIT}
    assert {record.wait("192.0.2.1", False, LONGEST_WAIT) for _ in range(100)} == {0}


def test_other_networks_do_not_wait():
    record = flooded("2001:db8::1")
    assert [record.wait(a, False, 0) > 0 for a in ("2001:db8::2", "2001:db8:1::1")] == [True, False]
    record = flooded("::ffff:192.0.2.1")
    assert [record.wait(a, False, 0) > 0 for a in ("192.0.2.1", "::ffff:192.0.2.2")] == [
        True,
        False,
    ]


def test_only_so_many_addresses_are_remembered(monkeypatch):
    monkeypatch.setattr(login_throttle, "ADDRESSES_KEPT", 2)
    record = flooded("192.0.2.1")
    for address in ("192.0.2.2", "192.0.2.3"):
        record.wait(address, True, 0)
    assert record.wait("192.0.2.1", False, 0) == 0
