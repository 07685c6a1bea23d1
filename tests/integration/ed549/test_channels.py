"""Readings, faults, ranges and enabled channels."""

import asyncio

from homeassistant.helpers import entity_registry as er
import pytest

from tests.integration.common import act, entity_id, raises, refresh, state, until_state

from .common import add, numbers, record, sent, shown

STYLES = [{"disabled_style": style} for style in ("omitted", "zeros", "blanks")]


async def test_polls_by_itself(hass, board):
    entry = await add(hass, board, scan_interval=0.05)
    board.set_analog(3, -7.25)

    await until_state(hass, entry, "analog_3", "-7.25")


@pytest.mark.parametrize("settings", [{"data_format": "hex"}])
async def test_deadband_hides_one_step(hass, board, entry):
    seen = record(hass, entry, "analog_0")
    for volts in (1.0003, 1.002):
        board.set_analog(0, volts)
        await refresh(entry)

    assert [float(value) for value, _ in seen] == [pytest.approx(1.002, abs=0.0002)]


@pytest.mark.parametrize("signal", [10.5, -11, None])
async def test_a_faulted_channel_has_no_number(hass, board, entry, signal):
    seen = record(hass, entry, "analog_2")

    board.set_analog(2, signal)
    await refresh(entry)
    assert numbers(hass, entry) == [1, 2, None, 4, 5, 6, 7, 8]
    assert [state(hass, entry, f"fault_{n}") for n in (1, 2)] == ["off", "on"]

    board.set_analog(2, 9.5)
    await refresh(entry)
    assert state(hass, entry, "fault_2") == "off"
    assert seen == [("unknown", "V"), ("9.5", "V")]


async def test_unit_follows_the_range_without_a_reload(hass, board, entry):
    coordinator = entry.runtime_data
    board.set_analog(0, 0.125)
    await refresh(entry)
    seen = record(hass, entry, "analog_0")

    await act(hass, entry, "range_0", "select_option", option="500_mv")
    assert board.own.channels[0].code == "0B"
    assert state(hass, entry, "range_0") == "500_mv"
    assert shown(hass, entry, "analog_0") == ("125.0", "mV")

    await act(hass, entry, "range_0", "select_option", option="0_20_ma")
    assert seen == [("125.0", "mV"), ("0.125", "mA")]
    sensor = entity_id(hass, entry, "analog_0")
    assert hass.states.get(sensor).attributes["device_class"] == "current"
    options = er.async_get(hass).async_get(sensor).options["sensor"]
    assert options["suggested_display_precision"] == 3
    assert entry.runtime_data is coordinator


async def test_range_changed_while_unloaded(hass, board, entry):
    await hass.config_entries.async_unload(entry.entry_id)
    board.configure(ranges={0: "0B", 1: "0D"})
    board.set_analog(0, 0.125)
    await hass.config_entries.async_setup(entry.entry_id)
    assert shown(hass, entry, "analog_0") == ("125.0", "mV")
    assert shown(hass, entry, "analog_1") == ("2.0", "mA")


@pytest.mark.parametrize("settings", [{"data_format": "percent"}])
async def test_range_changed_on_the_web_page(hass, board, entry):
    seen = record(hass, entry, "analog_1")

    board.configure(ranges={1: "09"})
    await refresh(entry)

    assert state(hass, entry, "range_1") == "5_v"
    assert {value for value, _ in seen} <= {"2.0"}
    assert numbers(hass, entry) == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("settings", STYLES)
async def test_disabling_moves_no_value(hass, board, entry):
    seen = [record(hass, entry, f"analog_{n}") for n in range(8)]
    start = len(sent(board))

    await asyncio.gather(
        *(act(hass, entry, f"enabled_{n}", "turn_off") for n in (0, 5))
    )
    assert [c for c in sent(board, start) if c.startswith("$015")] == ["$015DE"]
    assert numbers(hass, entry) == [None, 2, 3, 4, 5, None, 7, 8]

    # The web page changes another channel, unknown to us.
    board.configure(enabled=0x5E)
    await act(hass, entry, "enabled_0", "turn_on")
    assert numbers(hass, entry) == [1, 2, 3, 4, 5, None, 7, None]
    assert state(hass, entry, "enabled_7") == "off"
    for n, states in enumerate(seen):
        assert {value for value, _ in states} <= {"unknown", f"{n + 1}.0"}


@pytest.mark.parametrize("fault", ["lost_request", "lost_reply"])
async def test_a_setting_survives_a_lost_message(hass, board, entry, fault):
    entry.runtime_data.link.timeout = 0.5
    board.faults.next(fault, match=r"\$017")

    await act(hass, entry, "range_4", "select_option", option="5_v")

    assert board.faults.injected[fault] == 1
    assert sent(board).count("$017C4R09") == 1
    assert state(hass, entry, "range_4") == "5_v"


@pytest.mark.parametrize(
    "settings", [{"missing": ["$AA7CiRrr"], "refuses_missing": True}]
)
async def test_a_refused_range_is_an_error(hass, entry):
    with raises("rejected"):
        await act(hass, entry, "range_0", "select_option", option="5_v")

    assert state(hass, entry, "range_0") == "10_v"
