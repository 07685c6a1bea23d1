"""A meter loses no pulse, and counts none twice."""

import asyncio
from copy import deepcopy
from datetime import timedelta
import random
from types import SimpleNamespace

from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from hypothesis import given, strategies as st
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.ethernet_io.subentries import meter as module
from custom_components.ethernet_io.subentries.meter import pulses_between
from tests.integration.common import raises, until

from .common import on_boards, slow_disk, unpolled, with_counters

TOP = 2**32


async def pass_time(hass, seconds):
    """Fire the timers that are due within so many seconds."""
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=seconds))
    await hass.async_block_till_done()


async def add_meter(rig, count=0, kind="water", **fields):
    rig.board.set_counter(4, count)
    fields = {"counter": "counter_4", "factor": 1, "update_interval": 0} | fields
    return await rig.add(kind, **fields)


def count(rig):
    return getattr(rig.board, "pins", rig.board).counters[4]


def pulse(rig, pulses):
    rig.board.set_counter(4, (count(rig) + pulses) % TOP)


async def until_total(rig, meter, total):
    """Wait until the board's count is known, and check the total."""
    await rig.until("counter_4", str(count(rig)))
    assert float(rig.state(meter)) == total


@given(st.integers(0, TOP - 1), st.integers(0, 1000))
def test_any_step_forward_is_counted(old, pulses):
    assert pulses_between(old, (old + pulses) % TOP, 0, 1000) == pulses


@pytest.mark.parametrize(
    ("old", "new", "seconds", "pulses"),
    [
        (5000, 3, 1, 3),
        (5000, 800, 1, None),
        (5000, 800, 60, 800),
        (0, 2001, 1, None),
        (5000, 3, 1e9, 3),
        (10, 12, -3600, 2),
    ],
)
def test_restarts_and_jumps(old, new, seconds, pulses):
    assert pulses_between(old, new, seconds, 1000) == pulses


@with_counters
async def test_the_total_survives_everything(rig):
    meter = await add_meter(rig, TOP - 3, factor=0.5)
    total = (TOP - 3) / 2
    await until_total(rig, meter, total)
    seen = rig.record(meter)

    async def wrap():
        """Do nothing: the next pulses take the counter over its top."""

    async def reset_elsewhere():
        rig.board.set_counter(4, 0)

    async def reset():
        await rig.act("counter_4", "ethernet_io.set_counter")

    async def lower():
        await rig.act("counter_4", "ethernet_io.set_counter", value=25)

    for happen, pulses in (
        (wrap, 20),
        (reset_elsewhere, 10),
        (rig.board.reboot, 8),
        (reset, 30),
        (lower, 2),
        (rig.restart, 4),
    ):
        await happen()
        pulse(rig, pulses)
        await until_total(rig, meter, total := total + pulses / 2)

    await rig.unload()
    pulse(rig, 40)
    await rig.load()
    await until_total(rig, meter, total + 20)
    numbers = [float(state) for state in seen if state != "unavailable"]
    assert numbers == sorted(numbers)


async def test_a_reboot_and_an_outage_while_the_board_counts(rig):
    meter = await add_meter(rig, 100)
    await rig.unload()
    await rig.board.reboot()
    pulse(rig, 7)
    await rig.load()
    await until_total(rig, meter, 107)

    await rig.board.unplug()
    await rig.until(meter, "unavailable")
    pulse(rig, 5)
    await rig.board.plug()
    await rig.until(meter, "112.0")


@unpolled
async def test_setting_the_counter_keeps_the_pulses_before_it(rig):
    meter = await add_meter(rig, 100)
    pulse(rig, 5)
    rig.board.faults.next("dropped_connection", match="Count4")
    await rig.act("counter_4", "ethernet_io.set_counter", value=200)
    await until_total(rig, meter, 105)


@unpolled
async def test_a_crash_leaves_an_older_pair_on_disk(hass, rig):
    meter = await add_meter(rig, 100)
    pulse(rig, 5)
    await rig.refresh()
    await pass_time(hass, 61)
    assert rig.stored("things")[meter]["total"] == "105.0"

    pulse(rig, 3)
    await rig.refresh()
    async with rig.crashed():
        assert rig.stored("things")[meter]["total"] == "105.0"
    await until_total(rig, meter, 108)


@unpolled
async def test_a_running_meter_is_stored_once_a_minute(hass, rig):
    meter = await add_meter(rig, 100)
    await pass_time(hass, 61)
    pulse(rig, 5)
    await rig.refresh()
    await pass_time(hass, 58)
    assert rig.stored("things")[meter]["total"] == "100.0"
    await pass_time(hass, 61)
    assert rig.stored("things")[meter]["total"] == "105.0"


@unpolled
async def test_a_pulse_during_slow_writes_puts_off_no_later_one(rig, monkeypatch):
    meter = await add_meter(rig, 100)
    with slow_disk(monkeypatch) as is_ready:
        async with asyncio.TaskGroup() as group:
            for value in (1, 2):
                group.create_task(rig.act(meter, "ethernet_io.set_meter", value=value))
                await rig.until(f"{meter}_reading", f"{value}.0")
            pulse(rig, 5)
            await rig.refresh()
            is_ready.set()
    await rig.board.reboot()
    await rig.refresh()
    await rig.refresh()
    await until(lambda: rig.stored("things")[meter]["count"] == 0)


@unpolled
async def test_a_meter_is_stored_at_a_board_restart_and_at_shutdown(hass, rig):
    meter = await add_meter(rig, 100)
    await pass_time(hass, 61)
    pulse(rig, 5)
    await rig.refresh()
    await rig.board.reboot()
    await rig.refresh()
    await rig.refresh()
    await until(lambda: rig.stored("things")[meter]["total"] == "105.0")

    pulse(rig, 2)
    await rig.refresh()
    assert rig.stored("things")[meter]["total"] == "105.0"
    hass.bus.async_fire(EVENT_HOMEASSISTANT_FINAL_WRITE)
    await hass.async_block_till_done()
    assert rig.stored("things")[meter]["total"] == "107.0"


@unpolled
async def test_a_dimmer_does_not_put_off_saving_the_total(hass, rig):
    light = await rig.add("light", output="analog_output_1")
    meter = await add_meter(rig, 100)
    await pass_time(hass, 61)
    await rig.act(light, "turn_on")
    pulse(rig, 5)
    await rig.refresh()
    await pass_time(hass, 61)
    assert rig.stored("things")[meter]["total"] == "105.0"


async def test_a_jump_is_no_consumption(rig, caplog):
    meter = await add_meter(rig, 100)
    rig.board.set_counter(4, 10_000_000)
    await until_total(rig, meter, 100)
    assert "jumped from 100 to 10000000" in caplog.text
    pulse(rig, 2)
    await until_total(rig, meter, 102)


async def test_changing_a_meter_keeps_its_total(rig):
    meter = await add_meter(rig, 3, "energy", factor=0.1)
    assert rig.state(meter) == "0.3"
    await rig.change(meter, unit="Wh", factor=2)
    pulse(rig, 1)
    # Home Assistant goes on showing a sensor in the unit that it first had.
    await until_total(rig, meter, 0.302)
    rig.board.set_counter(5, 40)
    await rig.change(meter, counter="counter_5")
    rig.board.set_counter(5, 41)
    await rig.until(meter, "0.304")


async def test_it_counts_while_its_entities_are_disabled(hass, rig):
    meter = await add_meter(rig, 10)
    registry, entity_id = er.async_get(hass), rig.entity_id(meter)
    registry.async_update_entity(entity_id, disabled_by=er.RegistryEntryDisabler.USER)
    await rig.restart()
    for new in (15, 2):
        rig.board.set_counter(4, new)
        await rig.until("counter_4", str(new))
    registry.async_update_entity(entity_id, disabled_by=None)
    await rig.restart()
    assert rig.state(meter) == "17.0"


@on_boards("ipether232")
async def test_a_board_that_stops_telling_its_counters(rig):
    meter = await add_meter(rig, 10)
    rig.board.configure(counter=False)
    await until(lambda: rig.state("counter_4") in ("unknown", "unavailable"))
    pulse(rig, 5)
    assert rig.state(meter) == "10.0"
    rig.board.configure(counter=True)
    await until_total(rig, meter, 15)


@unpolled
@pytest.mark.parametrize(
    ("kind", "factor", "steady"), [("energy", 0.001, 1800), ("water", 10, 300)]
)
async def test_rate(hass, rig, monkeypatch, kind, factor, steady):
    clock = SimpleNamespace(now=0, time=module.time.time, monotonic=lambda: clock.now)
    monkeypatch.setattr(module, "time", clock)
    meter = await add_meter(rig, 0, kind, factor=factor, idle_time=100)
    rate = f"{meter}_rate"

    async def after(seconds, pulses=0):
        clock.now += seconds
        if pulses:
            pulse(rig, pulses)
            await rig.refresh()
        else:
            async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=seconds))
        return rig.state(rate)

    assert await after(1, 1) == "unknown"
    for _ in range(8):
        assert float(await after(2, 1)) == steady
    assert float(await after(20)) == steady / 10
    assert float(await after(80)) == 0
    await after(1, 1)
    assert float(await after(1, 2)) == steady * 4

    await rig.act("pause_polling", "turn_on")
    assert await after(100) == "unknown"


@with_counters
@pytest.mark.parametrize("options", [{"scan_interval": 0.05, "timeout": 0.2}], ids=[""])
async def test_pulses_under_faults(rig):
    meter = await add_meter(rig, total := TOP - 200)
    seen = rig.record(meter)
    faults = "lost_request lost_reply late_reply garbage split dropped_connection"
    rig.board.faults.set(
        seed=1,
        late_by=0.25,
        **dict.fromkeys(faults.split(), 0.05),
        **dict.fromkeys(("udp_loss", "udp_repeat", "udp_reorder"), 0.2),
    )
    dice = random.Random(1)
    while len(set(seen)) < 12 or rig.board.faults.injected.total() < 6:
        pulse(rig, pulses := dice.randrange(20))
        total += pulses
        await asyncio.sleep(0.02)
    rig.board.faults.clear()
    await until_total(rig, meter, total)
    numbers = [float(state) for state in seen if state != "unavailable"]
    assert numbers == sorted(numbers)


@unpolled
async def test_a_reading_that_is_set_during_a_reload_is_kept_or_refused(rig):
    meter = await add_meter(rig, 100)
    rig.board.faults.set(late_by=0.5)
    rig.board.faults.next("late_reply")
    action = asyncio.create_task(rig.act(meter, "ethernet_io.set_meter", value=50))
    await until(lambda: rig.board.faults.injected)
    await rig.restart()
    (error,) = await asyncio.gather(action, return_exceptions=True)
    outcome = error and error.translation_key, rig.state(f"{meter}_reading")
    assert outcome in (("not_sent", "unknown"), (None, "50.0"))


@unpolled
@pytest.mark.parametrize("then", ["poll", "reload", "crash"])
@pytest.mark.parametrize("value", [150, 20])
async def test_a_counter_that_was_set_with_the_outcome_unknown(rig, then, value):
    meter = await add_meter(rig, 100)
    disk = {}

    def lose_the_read_back(command):
        if b"Count4" in command.request:
            disk.update(deepcopy(rig.disk))
            rig.board.faults.next("dropped_connection")

    rig.board.command_watchers.append(lose_the_read_back)
    rig.board.faults.next("dropped_connection", match="Count4")
    with raises("outcome_unknown"):
        await rig.act("counter_4", "ethernet_io.set_counter", value=value)
    pulse(rig, 3)
    if then == "reload":
        await rig.restart()
    elif then == "crash":
        async with rig.crashed(disk):
            pass
    await rig.refresh()
    await until_total(rig, meter, 103)


@pytest.mark.parametrize("options", [{"scan_interval": 3600, "timeout": 0.5}], ids=[""])
async def test_a_request_to_set_the_counter_that_was_lost(rig):
    meter = await add_meter(rig, 100)
    rig.board.faults.next("lost_request", match="Count4")
    with raises("outcome_unknown"):
        await rig.act("counter_4", "ethernet_io.set_counter", value=20)
    pulse(rig, 3)
    await rig.refresh()
    await until_total(rig, meter, 103)


def test_a_lower_count_without_a_restart_was_set():
    assert pulses_between(5000, 800, 3600, 1000, restarted=False) is None
    assert pulses_between(5000, 8, 3600, 1000, restarted=False) == 8


@with_counters
@pytest.mark.parametrize("value", [0, 90])
async def test_the_store_is_lost(rig, value):
    meter = await add_meter(rig, 100)
    await rig.act("counter_4", "ethernet_io.set_counter", value=value)
    await until_total(rig, meter, 100)
    await rig.unload()
    rig.disk.clear()
    rig.board.set_counter(4, value + 500)  # Set, or counted? Nothing is left to tell.
    await rig.load()
    await until_total(rig, meter, 100)
    pulse(rig, 4)
    await until_total(rig, meter, 104)
