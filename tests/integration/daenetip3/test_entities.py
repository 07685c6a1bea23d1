"""Names, units, and the entities for settings, clock and Wi-Fi."""

from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from ethernet_io_emulator import ManualClock
from tests.integration.common import (
    act,
    act_on_board,
    enable,
    entity_id,
    overview,
    raises,
    refresh,
    state,
    until,
)

from .common import add, start, writes

LABELS = ("C", "F", "RH", "Volts", "cm", "rpm", "Units")


async def test_entities(hass, emulator, snapshot):
    codes = {"AC1": "Well_pump", "BC1": "Door", "CC1": "Boiler"}
    for n, label in enumerate(LABELS, 1):
        codes |= {f"CS{n}": label, f"CI{n}": "-10", f"CA{n}": "90"}
    analog = dict.fromkeys(range(8), 0.512)
    board = await start(
        emulator, wifi=True, codes=codes, analog=analog, inputs={1: True}
    )

    assert overview(hass, await add(hass, board, "http")) == snapshot


async def test_firmware_1_gives_volts_and_counts_seconds(hass, emulator):
    board = await start(emulator, firmware="1.0.0", codes={"AM0": "F"}, analog={0: 2})
    entry = await add(hass, board)

    entities = overview(hass, entry)
    assert entities["analog_0"].endswith("voltage | measurement | 2.0 | V")
    assert not entities.keys() & {"wifi_signal", "last_ntp_sync"}
    await act(hass, entry, "relay_0", "ethernet_io.pulse", duration=5)
    with raises("invalid_value") as caught:
        await act_on_board(hass, entry, "configure_analog_input", channel=0, label="C")
    assert "does not have CS0 (label)" in str(caught.value)


async def test_settings_entities(hass, emulator):
    board = await start(emulator)
    board.set_raw(3, 77)
    entry = await add(hass, board, "http")
    keys = ("output_mode_9", "low_threshold_3", "high_threshold_3", "analog_raw_3")
    await enable(hass, entry, *keys)
    assert [state(hass, entry, key) for key in keys] == ["on_off", "200", "700", "77"]

    await act(hass, entry, keys[0], "select_option", option="timer")
    await act(hass, entry, "relay_9", "ethernet_io.pulse", duration=5)
    await act(hass, entry, keys[2], "set_value", value=900)
    await act(hass, entry, keys[1], "set_value", value=800)
    with raises("invalid_value"):
        await act(hass, entry, keys[1], "set_value", value=890)

    assert writes(board) == ["AM9=F", "AS9=1", "CH3=900", "CL3=800"]
    assert [state(hass, entry, key) for key in keys] == ["timer", "800", "900", "77"]


async def test_clock_wifi_and_restart(hass, emulator):
    now = dt_util.now().replace(tzinfo=None)
    clock = ManualClock(datetime(2026, 3, 4, 10))
    board = await start(
        emulator,
        clock=clock,
        wifi=True,
        time=now + timedelta(hours=1),
        codes={"WHS": "192"},
    )
    entry = await add(hass, board, "http")
    await enable(hass, entry, "clock_drift", "last_ntp_sync", "wifi_signal")
    assert state(hass, entry, "wifi_signal") == "75"
    assert state(hass, entry, "last_ntp_sync") == "unknown"
    assert 3500 < float(state(hass, entry, "clock_drift")) <= 3601

    await act(hass, entry, "set_clock", "press")
    assert -100 < float(state(hass, entry, "clock_drift")) <= 0
    await act(hass, entry, "sync_ntp", "press")
    synced = dt_util.as_local(
        dt_util.parse_datetime(state(hass, entry, "last_ntp_sync"))
    )
    assert board.ask("RLS=?") == f"RLS={synced:%H:%M:%S/%d.%m.%Y}"

    boots = board.boots
    await act(hass, entry, "restart", "press")
    await until(lambda: board.boots > boots)
    assert writes(board)[1:] == ["RNT=1", "YRT=1"]


async def test_a_new_scaling_shows_at_once_despite_the_deadband(hass, emulator):
    board = await start(emulator, codes={"CS0": "C", "CA0": "1024"})
    board.set_raw(0, 511)
    entry = await add(hass, board, "http")
    board.set_raw(0, 512)
    await refresh(entry)
    assert state(hass, entry, "analog_0") == "511.0"

    await act_on_board(hass, entry, "configure_analog_input", channel=0, maximum=100)
    assert state(hass, entry, "analog_0") == "50.0"

    await act_on_board(
        hass,
        entry,
        "configure_analog_input",
        channel=0,
        preset="hih_4000",
        description="Cellar",
    )
    now = hass.states.get(entity_id(hass, entry, "analog_0"))
    assert (now.state, now.name) == ("45.5", "DAEnetIP3 Cellar")
    assert now.attributes["device_class"] == "humidity"
