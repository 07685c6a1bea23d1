"""When a value counts as odd, and when it is asked for again."""

import errno
import socket

import pytest

from custom_components.ethernet_io.protocol import odd_values
from custom_components.ethernet_io.protocol.errors import (
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from custom_components.ethernet_io.protocol.odd_values import OddValues
from custom_components.ethernet_io.protocol.os_errors import in_words
from custom_components.ethernet_io.protocol.trace import Trace


async def alive(err):
    pass


async def test_a_value_is_asked_for_ever_more_rarely(monkeypatch):
    odd, now, asked = OddValues(Trace()), 0, []
    monkeypatch.setattr(odd_values, "monotonic", lambda: now)

    async def read():
        asked.append(now)
        raise RejectedError("no")

    for now in range(0, 1500, 10):  # noqa: B007
        assert await odd.ask("A", read, alive) is None

    assert asked == [0, 0, 0, 10, 70, 670, 1270]
    assert odd.problems == {"A": "no"}


async def test_an_outage_makes_no_value_odd():
    odd = OddValues(Trace())

    async def read():
        raise NoReplyError("silence")

    async def gone(err):
        raise UnreachableError("gone")

    for _ in range(5):
        with pytest.raises(UnreachableError):
            await odd.ask("A", read, gone)
    assert odd.dump() == []


def test_only_failures_in_a_row_count_and_no_password_shows(caplog):
    trace = Trace(secrets=["hunter2"])
    odd, changes = OddValues(trace), []
    odd.on_change = lambda: changes.append(odd.problems)
    trace.record(b"pw=hunter2", b"A=hunter2")
    bad = {"A": "hunter2 is no number"}

    for problems in (bad, bad, {}, bad, bad, bad, bad, {}, bad, bad, bad):
        odd.review("page/", problems)

    listed = {"page/A": "**REDACTED** is no number"}
    assert changes == [listed, {}, listed]
    assert caplog.text.count("page/A") == 1
    assert "hunter2" not in f"{odd.dump()}{caplog.text}"


def caused_by(cause):
    error = ValueError("could not open the port")
    error.__cause__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(errno.EHOSTUNREACH, "Connect call failed"), "no device has that"),
        (OSError(errno.EACCES, "x"), "permission denied"),
        (OSError(f"Multiple: [Errno {errno.ECONNREFUSED}] x"), "nothing listens"),
        (socket.gaierror(-2, "Name or service not known"), "that host name"),
        (TimeoutError(), "nothing answers"),
        (caused_by(OSError(errno.EBUSY, "x")), "another program"),
    ],
)
def test_errors_of_the_system_in_words(error, words):
    assert in_words(error).startswith(words)
