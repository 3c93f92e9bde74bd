"""How long an address must wait to learn whether a password is right.

A whole class may share one address, so nobody is locked out: answers only come later. The right
password waits as long as a wrong one, or a guesser would not wait at all.
"""

from __future__ import annotations

import ipaddress
import logging
import threading

FREE_MISTAKES = 10
SECONDS_PER_MISTAKE = 1.0
LONGEST_WAIT = 10.0
ADDRESSES_KEPT = 10_000

log = logging.getLogger(__name__)


class LoginThrottle:
    """Each mistake adds to an address's debt, in seconds, and time pays it off."""

    def __init__(self) -> None:
        self._paid_at: dict[str, float] = {}  # the latest to err comes last
        self._lock = threading.Lock()

    def wait(self, address: str, is_wrong: bool, now: float) -> float:
        """The seconds by which to delay the answer to an attempt made `now`."""
        source, free = _source(address), FREE_MISTAKES * SECONDS_PER_MISTAKE
        with self._lock:
            debt = max(self._paid_at.get(source, now) - now, 0.0)
            if is_wrong:
                self._paid_at.pop(source, None)
                self._paid_at[source] = now + min(debt + SECONDS_PER_MISTAKE, free + LONGEST_WAIT)
                if len(self._paid_at) > ADDRESSES_KEPT:
                    del self._paid_at[next(iter(self._paid_at))]
        if is_wrong and free - SECONDS_PER_MISTAKE < debt <= free:
            log.warning("Many wrong passwords come from %s, so its attempts are slowed", source)
        return max(debt - free, 0.0)


def _source(address: str) -> str:
    """One IPv6 machine can choose among 2⁶⁴ addresses."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
