"""A few seconds of `scripts/bench faults`, and proof that its checker can fail."""

import asyncio
from contextlib import ExitStack
from dataclasses import replace
import re
import socket

from homeassistant.helpers.storage import Store
import pytest

from custom_components import ethernet_io
from custom_components.ethernet_io.boards.ipether232 import coordinator as ipether232
from custom_components.ethernet_io.boards.smartden import coordinator as smartden
from custom_components.ethernet_io.boards.smartden.coordinator import (
    SmartDENCoordinator as Coordinator,
)
from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.coordinator import BoardCoordinator
from custom_components.ethernet_io.coordinator.timed_runs import TimedRuns
from custom_components.ethernet_io.errors import failure
from custom_components.ethernet_io.input_edges import InputEdges
from custom_components.ethernet_io.protocol.smartden import requests
from custom_components.ethernet_io.protocol.trace import Trace
from custom_components.ethernet_io.subentries import meter
from custom_components.ethernet_io.subentries.blind import Blind
from custom_components.ethernet_io.subentries.blind_wiring import OPEN, Wiring
from custom_components.ethernet_io.subentries.button import (
    MULTI_PRESS,
    PRESS_COUNT,
    WallButton,
)
from custom_components.ethernet_io.subentries.garage_door import GarageDoor
from custom_components.ethernet_io.subentries.light import ImpulseLight
from custom_components.ethernet_io.subentries.valve import Valve
from custom_components.ethernet_io.values import Pulse, Update
from ethernet_io_emulator.faults import DATAGRAM_FAULTS, REQUEST_FAULTS
from lab.faults.plan import Plan
from lab.faults.results import Violation
from lab.faults.rigs import PASSWORD, RIGS
from lab.faults.trial import run_trial

from .common import quiet_recorder

# No two trials interleave alike, so one may miss what the next finds.
TRIES = 10
QUIET = Plan(
    rigs=["smartden-json"],
    commands=50,
    reloads=0,
    chance=0,
    cancels=0,
    scenarios=(),
    setup_outage=0,
    timeout=30,
    max_wait=0.3,
)


def only(scenario, rig="smartden-json"):
    """Plan one run of each kind, and one scenario in the middle of them."""
    return {"rigs": [rig], "scenarios": [scenario], "callers": 0, "commands": 0}


def calling(actions, commands):
    """Plan a few actions of one kind, on the rig that has a subentry of each kind."""
    return {"rigs": ["smartden-xml"], "actions": actions, "commands": commands}


@pytest.fixture
def hass_storage():
    """Leave the stores on a real disk, which is what a crash keeps."""


@pytest.fixture
def hass_config_dir(tmp_path):
    return str(tmp_path)


def findings(outcomes):
    return [finding for outcome in outcomes.values() for finding in outcome.findings]


def assert_nothing_found(outcomes):
    if found := findings(outcomes):
        pytest.fail(
            "\n".join(f"{f.violation}: {f.detail}\n{f.timeline}" for f in found)
        )


class TestWithRecorder:
    @pytest.fixture
    def mock_recorder_before_hass(self, async_test_recorder, caplog):
        quiet_recorder(caplog)

    @pytest.fixture
    def recorder_config(self):
        return {"include": {"entity_globs": ["sensor.meter*"]}}

    @pytest.mark.timeout(300)
    async def test_nothing_misfires(self, recorder_mock, hass, monkeypatch):
        """The limits are wide here, since other tests share the machine."""
        monkeypatch.setattr(ipether232, "HEARTBEAT", 0.1)
        plan = Plan(
            rigs=["smartden-json", "daenetip3-rc4", "ed549", "ipether232"],
            commands=60,
            reloads=1,
            setup_outage=0,
            timeout=0.2,
            margin=5,
            recovery_limit=30,
        )
        outcomes = await run_trial(hass, plan)
        assert_nothing_found(outcomes)
        injected = {fault for outcome in outcomes.values() for fault in outcome.faults}
        assert injected == {*REQUEST_FAULTS, *DATAGRAM_FAULTS}
        assert outcomes["smartden-json"].runs

    async def test_every_rig_takes_commands(self, recorder_mock, hass):
        plan = replace(QUIET, rigs=list(RIGS), commands=20, margin=5, max_wait=30)
        outcomes = await run_trial(hass, plan)
        assert_nothing_found(outcomes)
        assert all(outcomes[rig].succeeded for rig in RIGS)


@pytest.fixture
def spoil(monkeypatch):
    """Give a function that puts a fake, which gets the real thing, in its place."""

    def put(owner, name, fake):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **kw: fake(real, *a, **kw))

    return put


async def assert_counted(hass, *expected, **changes):
    """Run trials until a finding has matched each of these patterns."""
    missing = set(expected)
    for seed in range(1, 1 + TRIES):
        outcomes = await run_trial(hass, replace(QUIET, seed=seed, **changes))
        for finding in findings(outcomes):
            text = f"{finding.violation}: {finding.detail}"
            missing -= {pattern for pattern in missing if re.match(pattern, text)}
        if not missing:
            return
    pytest.fail(f"never counted: {missing}")


def toggle_relay_1_too(real, *args):
    return [*real(*args), "Relay1=2"]


async def send_twice(real, board, writes):
    await real(board, writes)
    return await real(board, writes)


async def send_nothing(real, board, writes, **_):
    pass


async def show_the_old_values_again(real, board, writes, **owner):
    old = {key: board.data[key] for key in writes}
    await real(board, writes, **owner)
    board.values.publish(old)


def mix_up_channels(real, state):
    values = real(state)
    return values | {"analog_1": values["analog_2"]}


def drive_the_blind_both_ways(real, *args):
    return [*real(*args), "Relay7=1", "Relay8=1"]


@pytest.mark.parametrize(
    ("violation", "owner", "name", "fake"),
    [
        (Violation.UNASKED, smartden, "parameters", toggle_relay_1_too),
        (Violation.TWICE, Coordinator, "async_send", send_twice),
        (Violation.FALSE_SUCCESS, Coordinator, "async_write", send_nothing),
        (Violation.FLIP_BACK, Coordinator, "async_write", show_the_old_values_again),
        (Violation.WRONG_VALUE, smartden, "channel_values", mix_up_channels),
        (Violation.BLIND, smartden, "parameters", drive_the_blind_both_ways),
        (Violation.METER, meter, "pulses_between", lambda real, *a: 2 * real(*a)),
        (Violation.METER, meter, "pulses_between", lambda *_: 0),
        (Violation.TRACEBACK, Coordinator, "validate", lambda *_: 1 / 0),
    ],
    ids=lambda item: item if isinstance(item, Violation) else "",
)
async def test_a_broken_rule_is_counted(hass, spoil, violation, owner, name, fake):
    spoil(owner, name, fake)
    await assert_counted(hass, violation)


def on_every_kind_of_run(violation, rig):
    """Return patterns for a plain pulse, the door, the valve and the blind."""
    relays = {
        "smartden-json": ("[1-4]", 5, 6, "[78]"),
        "daenetip3-http": ("[0-5]", 6, 7, "1[45]"),
    }
    return [rf"{violation}: \S+ \(relay_{number}\)" for number in relays[rig]]


def host_timed_pulses_last(seconds):
    async def write(real, board, writes, **owner):
        changed = {
            key: Pulse(seconds)
            for key, value in writes.items()
            if isinstance(value, Pulse)
            and not board.output(key).can_time(value.seconds)
        }
        await real(board, {**writes, **changed}, **owner)

    return "daenetip3-http", BoardCoordinator, "async_write", write


def smartden_pulses_are_scaled(factor):
    def pulse(real, channel, seconds, model):
        return real(channel, factor * seconds, model)

    return "smartden-json", requests, "pulse", pulse


@pytest.mark.parametrize(
    ("violation", "rig", "owner", "name", "fake"),
    [
        (Violation.TOO_LONG, *host_timed_pulses_last(24 * 3600)),
        (Violation.TOO_LONG, *smartden_pulses_are_scaled(5)),
        (Violation.TOO_SHORT, *host_timed_pulses_last(0.05)),
        (Violation.TOO_SHORT, *smartden_pulses_are_scaled(0.5)),
    ],
    ids=["24 hours", "five times", "a moment", "half"],
)
async def test_a_wrong_length_is_counted(
    hass, spoil, violation, rig, owner, name, fake
):
    spoil(owner, name, fake)
    expected = on_every_kind_of_run(violation, rig)
    await assert_counted(hass, *expected, **only("no fault", rig))


async def test_a_run_that_dies_with_its_caller_is_counted(hass, spoil):
    async def time_it_in_the_caller(real, board, writes, **owner):
        pulses = {k: v.seconds for k, v in writes.items() if isinstance(v, Pulse)}
        await real(board, {**writes, **dict.fromkeys(pulses, True)}, **owner)
        for key, seconds in pulses.items():
            await asyncio.sleep(seconds)
            await real(board, {key: False}, **owner)

    spoil(Coordinator, "async_write", time_it_in_the_caller)
    await assert_counted(hass, r"too long: \S+ \(relay_[1-4]\)", cancels=1)


async def test_a_run_that_is_stored_only_at_unload_is_counted_after_a_crash(
    hass, spoil
):
    """So neither the "off" nor the store of the unloading outlives a crash."""

    async def save(real, store, data):
        if not hass.config_entries.async_loaded_entries(DOMAIN):
            await real(store, data)

    async def plan(real, timed_runs, runs):
        await real(timed_runs, runs)
        return True

    spoil(Store, "async_save", save)
    spoil(Store, "async_delay_save", lambda *_: None)
    spoil(TimedRuns, "async_plan", plan)
    await assert_counted(
        hass, Violation.TOO_LONG, **only("crash", "daenetip3-http"), timeout=0.15
    )


async def test_a_saved_output_that_nobody_watches_is_counted(hass, spoil):
    spoil(TimedRuns, "async_start", lambda *_, **__: None)
    plan = only("power cut with saved outputs")
    await assert_counted(hass, Violation.TOO_LONG, **plan, timeout=0.15)


async def test_an_entry_that_stays_failed_is_counted(hass, spoil):
    spoil(ethernet_io, "async_wait_for_board", lambda *_: None)
    await assert_counted(
        hass,
        "not back: .*setup_error",
        **only("new password at set-up"),
        timeout=0.15,
        recovery_limit=0.3,
    )


async def test_a_door_that_is_pressed_blindly_is_counted(hass, spoil):
    for name in ("async_open_cover", "async_close_cover", "async_stop_cover"):
        spoil(GarageDoor, name, lambda real, door: door.async_toggle())
    await assert_counted(hass, Violation.DOOR, commands=200)


async def test_a_door_that_is_never_pressed_is_counted(hass, spoil):
    spoil(GarageDoor, "async_toggle", lambda *_: asyncio.sleep(0))
    await assert_counted(hass, "false success: .* was not pressed", **only("no fault"))


async def test_a_press_that_nobody_asked_for_is_counted(hass, spoil):
    spoil(smartden, "parameters", lambda real, *args: [*real(*args), "Pulse5=1"])
    await assert_counted(hass, r"unasked: \S+ \(relay_5\)")


async def test_a_valve_that_ignores_its_duration_is_counted(hass, spoil):
    spoil(Valve, "async_run", lambda real, valve, seconds: real(valve, seconds + 0.3))
    await assert_counted(hass, r"too long: \S+ \(relay_6\)", **calling("run_valve", 1))


async def test_slats_that_turn_for_too_long_are_counted(hass, spoil):
    spoil(Blind, "_plan_tilt", lambda real, blind, _: (real(blind, OPEN)[0], 0.8))
    plan = calling("(open|close)_cover_tilt", 1)
    await assert_counted(hass, r"too long: \S+ \(relay_7\)", **plan)


async def test_a_changeover_under_power_is_counted(hass, spoil):
    spoil(smartden, "parameters", lambda real, *args: [*real(*args), "Relay8=2"])
    await assert_counted(
        hass, "blind: .* under power", **calling("(open|close)_cover$", 10)
    )


async def test_a_run_in_the_wrong_direction_is_counted(hass, spoil):
    spoil(Wiring, "levels", lambda real, wiring, end: real(wiring, OPEN - end))
    plan = only("no fault", "smartden-xml")
    await assert_counted(hass, "blind: .* wrong direction", **plan)


async def test_a_light_that_does_the_opposite_is_counted(hass, spoil):
    spoil(ImpulseLight, "_async_switch", lambda real, light, on: real(light, not on))
    await assert_counted(
        hass, "light: .* was pulsed", "light: .* succeeded", **calling("light", 4)
    )


async def test_made_up_presses_are_counted(hass, spoil):
    def make_up_events(real, button, *_):
        for event in ("press_start", "long_press_start", "press_start"):
            real(button, event)
        real(button, MULTI_PRESS, {PRESS_COUNT: 3})

    spoil(WallButton, "_async_fire", make_up_events)
    await assert_counted(
        hass,
        "button: .* press_start with no such edge",
        "button: .* for a short press",
        "button: .* for 3 of 1 presses",
        **only("no fault"),
    )


async def test_presses_replayed_after_an_outage_are_counted(hass, spoil):
    spoil(InputEdges, "follow", lambda real, edges, _: real(edges, Update(True, True)))
    spoil(Update, "gap", lambda *_: 0)
    await assert_counted(hass, Violation.BUTTON, **only("pulled cable"), timeout=0.3)


async def test_a_dial_reading_that_moves_the_total_is_counted(hass, spoil):
    async def set_both(real, counting, reading, unit):
        counting.total += 100
        await real(counting, reading, unit)

    spoil(meter.Meter, "async_set_reading", set_both)
    await assert_counted(hass, "meter: .* gained", **calling("set_meter", 1))


async def test_a_dial_that_misses_pulses_is_counted(hass, spoil):
    def count_without_the_dial(real, counting, *args):
        before = counting.total
        real(counting, *args)
        if counting.offset is not None:
            counting.offset -= counting.total - before

    spoil(meter.Meter, "_async_count", count_without_the_dial)
    await assert_counted(
        hass, "meter: .* had its dial", actions="set_meter|valve", commands=10
    )


async def test_leaks_are_counted(hass, spoil):
    def tell_the_password(*_):
        raise failure("not_sent", board=PASSWORD)

    def leak(real, board):
        stack.enter_context(socket.socket())
        stack.callback(asyncio.create_task(asyncio.Event().wait()).cancel)
        real(board)

    spoil(Trace, "redact", lambda real, trace, data: data.decode("latin-1"))
    spoil(Coordinator, "validate", tell_the_password)
    spoil(Coordinator, "async_start", leak)
    with ExitStack() as stack:
        await assert_counted(
            hass,
            "password: the log",
            "password: the error",
            "password: the diagnostics",
            "left over: a socket",
            "left over: <Task",
        )
