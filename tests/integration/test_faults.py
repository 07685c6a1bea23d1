"""A few seconds of `scripts/bench faults`, and proof that its judge can fail."""

import asyncio
from contextlib import ExitStack
import socket

import pytest

from custom_components.ethernet_io.boards.ipether232 import coordinator as ipether232
from custom_components.ethernet_io.boards.smartden import coordinator as smartden
from custom_components.ethernet_io.boards.smartden.coordinator import (
    SmartDENCoordinator as Coordinator,
)
from custom_components.ethernet_io.errors import failure
from custom_components.ethernet_io.protocol.trace import Trace
from custom_components.ethernet_io.things import meter
from ethernet_io_emulator.faults import DATAGRAM_FAULTS, REQUEST_FAULTS
from lab.faults.judge import Violation
from lab.faults.rigs import PASSWORD, RIGS
from lab.faults.trial import Plan, run_trial


def findings(outcomes):
    return [finding for outcome in outcomes.values() for finding in outcome.findings]


@pytest.mark.timeout(300)
async def test_nothing_misfires(hass, monkeypatch):
    monkeypatch.setattr(ipether232, "HEARTBEAT", 0.1)
    outcomes = await run_trial(hass, Plan(commands=60, reloads=1, timeout=0.2))
    assert findings(outcomes) == []
    assert all(outcomes[rig].succeeded for rig in RIGS)
    injected = {fault for outcome in outcomes.values() for fault in outcome.faults}
    assert injected == {*REQUEST_FAULTS, *DATAGRAM_FAULTS}


@pytest.fixture
def spoil(monkeypatch):
    """Give a function that puts a fake, which gets the real thing, in its place."""

    def replace(owner, name, fake):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **kw: fake(real, *a, **kw))

    return replace


async def caught(hass):
    """Return what is found of a smartDEN on a perfect line."""
    plan = Plan(
        rigs=["smartden-json"],
        commands=50,
        reloads=0,
        chance=0,
        spells=False,
        timeout=30,
        patience=0.3,
    )
    return findings(await run_trial(hass, plan))


def toggle_relay_1_too(real, writes):
    return [*real(writes), "Relay1=2"]


async def send_twice(real, board, writes):
    await real(board, writes)
    return await real(board, writes)


async def send_nothing(real, board, writes, **_):
    pass


async def show_the_old_values_again(real, board, writes, **owner):
    old = {key: board.data[key] for key in writes}
    await real(board, writes, **owner)
    board.async_publish(old)


def mix_up_channels(real, state):
    values = real(state)
    return values | {"analog_1": values["analog_2"]}


def drive_the_blind_both_ways(real, writes):
    return [*real(writes), "Relay7=1", "Relay8=1"]


@pytest.mark.parametrize(
    ("violation", "owner", "name", "fake"),
    [
        (Violation.UNASKED, smartden, "_parameters", toggle_relay_1_too),
        (Violation.TWICE, Coordinator, "async_send", send_twice),
        (Violation.FALSE_SUCCESS, Coordinator, "async_write", send_nothing),
        (Violation.FLIP_BACK, Coordinator, "async_write", show_the_old_values_again),
        (Violation.WRONG_VALUE, smartden, "state_values", mix_up_channels),
        (Violation.BLIND, smartden, "_parameters", drive_the_blind_both_ways),
        (Violation.METER, meter, "pulses_between", lambda real, *a: 2 * real(*a)),
        (Violation.METER, meter, "pulses_between", lambda *_: 0),
        (Violation.CRASH, Coordinator, "check_write", lambda *_: 1 / 0),
    ],
    ids=lambda item: item if isinstance(item, Violation) else "",
)
async def test_a_broken_rule_is_counted(hass, spoil, violation, owner, name, fake):
    spoil(owner, name, fake)
    assert violation in {finding.violation for finding in await caught(hass)}


async def test_leaks_are_counted(hass, spoil):
    def tell_the_password(*_):
        raise failure("not_sent", board=PASSWORD)

    async def leave_things_behind(real, board):
        stack.enter_context(socket.socket())
        stack.callback(asyncio.create_task(asyncio.Event().wait()).cancel)
        await real(board)

    spoil(Trace, "redact", lambda real, trace, data: data.decode("latin-1"))
    spoil(Coordinator, "check_write", tell_the_password)
    spoil(Coordinator, "async_start", leave_things_behind)
    with ExitStack() as stack:
        found = [f"{item.violation}: {item.detail}" for item in await caught(hass)]
    for start in (
        "password: the log",
        "password: the error",
        "password: the diagnostics",
        "left over: a socket",
        "left over: <Task",
    ):
        assert any(text.startswith(start) for text in found), start
