"""A timed run always ends, whoever keeps the time, and ends nothing else."""

import asyncio
import time

from homeassistant.helpers.storage import Store
from homeassistant.util.file import WriteError
import pytest

from custom_components.ethernet_io.coordinator import timed_runs
from ethernet_io_emulator import ManualClock, SmartDEN
from tests.integration.common import act_on_board, raises, requests, until

from .common import on_boards, slow_disk, unpolled, with_relays

ON_AND_OFF = [(1, True), (1, False)]
PULSE = "ethernet_io.pulse"

host_timed = on_boards("daenetip3_tcp")
saves_outputs = pytest.mark.parametrize("settings", [{"save_outputs": True}], ids=[""])


@pytest.fixture(params=["pulse", "garage_door", "blind", "valve"])
def add_run(request, rig):
    """Give a function that adds what runs relay 1, and returns its key and action."""

    async def add(seconds):
        kind, relay = request.param, {"relay": "relay_1"}
        if kind == "pulse":
            return "relay_1", PULSE, {"duration": seconds}
        if kind == "valve":
            return await rig.add(kind, **relay, max_run_time=seconds), "open_valve", {}
        if kind == "garage_door":
            return await rig.add(kind, **relay, pulse_time=seconds), "open_cover", {}
        other = f"relay_{rig.relays[1]}"
        blind = await rig.add(
            kind,
            open_relay="relay_1",
            close_relay=other,
            open_time=seconds,
            reverse_pause=0.1,
        )
        return blind, "open_cover", {}

    return add


@with_relays
async def test_the_off_is_on_disk_before_the_relay_is_on(rig, add_run):
    key, action, data = await add_run(0.5)
    disk = rig.copy_disk_when_on(1)
    await rig.act(key, action, **data)
    assert list(rig.stored("timed_runs", disk)) == ["relay_1"]
    await until(lambda: rig.moves == ON_AND_OFF and not rig.stored("timed_runs"))


@host_timed
async def test_a_crash_as_the_relay_goes_on(rig, add_run):
    key, action, data = await add_run(10)
    await rig.act("relay_5", "turn_on")
    await rig.act("relay_4", PULSE, duration=0.01)
    disk = rig.copy_disk_when_on(1)
    await rig.act(key, action, **data)
    async with rig.crashed(disk):
        assert rig.board.outputs[1]
    await until(lambda: not rig.board.outputs[1], 5)
    assert rig.board.outputs[5]


@saves_outputs
@pytest.mark.parametrize("crash", [False, True])
async def test_a_board_that_restarts_and_loses_its_timer(rig, add_run, crash):
    key, action, data = await add_run(0.5)
    rig.board.watchers.append(lambda c: c.cause == "command" and c.value and lose())

    def lose():
        """Stop the timer at once, since a slow machine may be late for the reboot."""
        rig.board.relays.pulses.pop(1).cancel()

    await rig.act(key, action, **data)
    if crash:
        async with rig.crashed():
            await rig.board.reboot()
    else:
        await rig.board.reboot()
    await until(lambda: not rig.board.outputs[1])
    causes = [change.cause for change in rig.board.history]
    assert causes == ["command", "power", "restored", "command"]


async def test_a_board_keeps_its_time_over_a_crash(rig):
    await rig.act("relay_1", PULSE, duration=600)
    async with rig.crashed():
        pass
    await rig.refresh()
    assert rig.moves == [(1, True)]
    assert list(rig.stored("timed_runs")) == ["relay_1"]


@with_relays
async def test_nothing_goes_on_if_the_disk_is_full(rig, monkeypatch):
    async def fail(*_):
        raise WriteError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Store, "_async_write_data", fail)
        with raises("not_stored"):
            await rig.act("relay_1", PULSE, duration=1)
        assert rig.moves == []
        await rig.act("relay_1", "turn_on")
    assert rig.moves == [(1, True)]


@host_timed
@pytest.mark.parametrize("lost", [0, 1], ids=["answered", "lost"])
@pytest.mark.parametrize("options", [{"scan_interval": 0.1, "timeout": 0.5}], ids=[""])
async def test_a_slow_disk_holds_up_only_the_next_pulse(rig, monkeypatch, lost):
    await rig.act("relay_1", PULSE, duration=0.3)
    if lost:
        rig.board.faults.next("lost_request", match="AS1=0")
    with slow_disk(monkeypatch) as is_ready:
        second = asyncio.create_task(rig.act("relay_2", PULSE, duration=0.1))
        try:
            await until(lambda: rig.moves == ON_AND_OFF)
            rig.board.set_input(3, True)
            await rig.until("input_3", "on")
        finally:
            is_ready.set()
            await second
    await until(lambda: rig.moves == [*ON_AND_OFF, (2, True), (2, False)])


@pytest.mark.parametrize(
    ("form", "settings"),
    [("daenetip3_tcp", {}), ("smartden", {"clock": ManualClock()})],
    ids=["host", "board"],
)
async def test_stopping_the_script_does_not_stop_the_timing(rig, add_run):
    key, action, data = await add_run(0.5)
    run_script = await rig.script(key, (action, data))
    rig.board.faults.set(latency=0.1)
    await run_script()
    await until(lambda: rig.started)
    await run_script("turn_off")
    await until(lambda: rig.moves == ON_AND_OFF)


async def test_an_error_after_the_script_was_stopped_is_logged(rig, caplog):
    valve = await rig.add("valve", relay="relay_1")
    rig.board.settings.relays[1].mode = "regulator"
    run_script = await rig.script(valve, ("open_valve", {}))
    rig.board.faults.set(latency=0.1)
    await run_script()
    await until(lambda: requests(rig.board, b"Pulse"))
    await run_script("turn_off")
    await until(lambda: "Regulator mode" in caplog.text)
    assert not rig.stored("timed_runs")


@on_boards("smartden", "daenetip3_tcp")
async def test_a_run_that_someone_else_has_ended_is_over(rig, add_run):
    key, action, data = await add_run(10)
    await rig.act(key, action, **data)
    if isinstance(rig.board, SmartDEN):
        rig.board.relays.pulses.pop(1).cancel()
    for level, shown in ((False, "off"), (True, "on")):
        rig.board.drive(1, level, "test")
        await rig.until("relay_1", shown)
    await until(lambda: not rig.stored("timed_runs"))
    await rig.restart()
    assert rig.moves == [*ON_AND_OFF, (1, True)]


@unpolled
async def test_the_end_of_a_run_is_seen_without_polls(rig):
    await rig.act("relay_1", PULSE, duration=0.1)
    await rig.until("relay_1", "off")
    await until(lambda: not rig.stored("timed_runs"))
    assert [change.cause for change in rig.board.history] == ["command", "pulse_end"]


@unpolled
async def test_a_pulse_that_never_arrived_ends_nothing(rig, monkeypatch):
    monkeypatch.setattr(timed_runs, "LATE_REQUEST", 0.2)
    rig.board.faults.next("reboot", match="Pulse")
    with raises("outcome_unknown"):
        await rig.act("relay_1", PULSE, duration=600)
    await until(lambda: not rig.stored("timed_runs"))
    assert not requests(rig.board, b"Relay")


@pytest.mark.parametrize("options", [{"scan_interval": 3600, "timeout": 0.5}], ids=[""])
async def test_a_request_that_arrives_after_its_off(rig, monkeypatch):
    monkeypatch.setattr(timed_runs, "LATE_REQUEST", 600)
    rig.board.faults.next("lost_request", match="Pulse")
    with raises("outcome_unknown"):
        await rig.act("relay_1", PULSE, duration=600)
    await rig.act("relay_1", "turn_off")
    rig.board.drive(1, True, "late")
    await until(lambda: rig.moves == ON_AND_OFF)


@pytest.mark.parametrize(
    ("settings", "options"), [({"clock": ManualClock()}, {"timeout": 0.5})], ids=[""]
)
async def test_a_lost_pulse_does_not_prolong_the_one_before(rig):
    await rig.act("relay_1", PULSE, duration=1)
    rig.board.faults.next("lost_request", match="Pulse")
    with raises("outcome_unknown"):
        await rig.act("relay_1", PULSE, duration=600)
    await until(lambda: rig.moves == ON_AND_OFF)


async def test_a_relay_that_is_refused_its_off_gets_it_later(rig, caplog):
    row = rig.board.settings.relays[1]

    def take_over(change):
        if change.value:
            rig.board.relays.pulses.pop(1).cancel()
            row.mode = "regulator"

    normal = row.mode
    rig.board.watchers.append(take_over)
    await rig.act("relay_1", PULSE, duration=0.1)
    await until(lambda: "does not show relay_1 off" in caplog.text)
    row.mode = normal
    await until(lambda: rig.moves == ON_AND_OFF)
    assert caplog.text.count("does not show") == 1


@pytest.mark.parametrize(
    ("form", "settings"),
    [("daenetip3_tcp", {"codes": {"AM1": "A", "AD1": "1"}})],
    ids=[""],
)
async def test_a_train_of_pulses_is_ended_though_it_was_seen_low(rig):
    seen = rig.record("relay_1")
    await rig.act("relay_1", PULSE, duration=600)
    await until(lambda: "on" in seen and seen[-1] == "off")
    await rig.unload()
    assert requests(rig.board, b"AS1=0")


@pytest.mark.parametrize("away", ["board", "entry"])
async def test_a_pulse_that_the_board_has_ended_unseen_is_over(rig, away):
    rig.board.booted_at -= 3600
    await rig.restart()
    await rig.act("relay_1", PULSE, duration=0.5)
    await (rig.board.unplug() if away == "board" else rig.unload())
    await asyncio.sleep(0.6 + timed_runs.OVERDUE)
    rig.board.drive(1, True, "wall switch")
    await (rig.board.plug() if away == "board" else rig.load())
    await until(lambda: not rig.stored("timed_runs"))
    assert rig.moves == [*ON_AND_OFF, (1, True)]


async def test_a_step_of_the_system_clock_and_a_reload(rig, monkeypatch):
    await rig.act("relay_1", PULSE, duration=600)
    real = time.time
    monkeypatch.setattr(time, "time", lambda: real() + 3600)
    await rig.restart()
    await rig.refresh()
    assert rig.moves == [(1, True)]
    assert rig.stored("timed_runs")["relay_1"]["until"] > time.time() + 500


@host_timed
async def test_an_off_that_is_due_waits_for_no_queue(rig):
    await rig.act("relay_1", PULSE, duration=0.1)
    rig.board.faults.set(latency=0.05)
    await act_on_board(rig.hass, rig.entry, "set_relays", turn_on=list(range(2, 16)))
    assert (1, False) in rig.moves[:-1]
