"""The ED-593 and ED-582 as thermometers, and the ED boards that are refused."""

from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from ethernet_io_emulator import ED549, Quirk
from tests.integration.common import (
    HOST,
    act_on_board,
    device_id,
    overview,
    raises,
    reconfigure,
    refresh,
    state,
    submit,
)

from .common import add, place, record, shown

NAMELESS = {"refuses_missing": True, "device_name": "Kiln"}


async def start(hass, emulator, model="ED-593", **settings):
    board = await emulator.start(ED549(model=model, **settings))
    return board, await add(hass, board, scan_interval=3600)


def channels(hass, entry, kind):
    return {key for key in overview(hass, entry) if key.startswith(kind)}


@pytest.mark.parametrize(
    ("model", "count", "settings"),
    [
        ("ED-593", 8, {}),
        ("ED-582", 4, {"decimals": 3}),
        ("ED-582", 4, NAMELESS | {"missing": ["$AAM0", "$AAM1"]}),
        ("ED-593", 8, {"missing": ["$AAM0"], "refuses_missing": True}),
    ],
)
async def test_thermometers(hass, emulator, model, count, settings):
    analog = {0: -21.5, 2: None, 3: 250}
    board, entry = await start(
        hass, emulator, model, analog=analog, enabled=0x0D, **settings
    )

    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert (device.manufacturer, device.model) == ("Brainboxes", model)
    assert (entry.unique_id, entry.title) == (
        board.mac.lower(),
        settings.get("device_name", model),
    )
    assert channels(hass, entry, "analog") == {f"analog_{n}" for n in range(count)}
    assert not channels(hass, entry, "range")
    assert [shown(hass, entry, f"analog_{n}") for n in range(4)] == [
        (value, "°C") for value in ("-21.5", "unknown", "unknown", "250.0")
    ]
    assert not entry.runtime_data.link.odd_values.problems
    faults = [state(hass, entry, f"fault_{n}") for n in range(4)]
    assert faults == ["off", "off", "on", "off"]
    with raises("wrong_kind_of_board"):
        await act_on_board(hass, entry, "calibrate_zero", channel=0)
    sample = await act_on_board(hass, entry, "synchronized_sample", response=True)
    assert sample[device.id]["analog_3"] == {"value": 250, "unit": "°C", "fault": False}
    assert len(sample[device.id]) == count


async def test_a_new_unit_never_shows_under_the_old_one(hass, emulator):
    board, entry = await start(hass, emulator, analog={0: 100})
    seen = record(hass, entry, "analog_0")
    for unit, value in (("F", 212), ("K", 373.1)):
        board.configure(temperature_unit=unit)
        await refresh(entry)
        assert entry.runtime_data.data["analog_0"] == value
    # Home Assistant shows °F in the user's own unit, and kelvins as they are.
    assert set(seen) <= {("100.0", "°C"), ("373.1", "K")}
    assert seen[-1] == ("373.1", "K")


@pytest.mark.parametrize(
    ("quirk", "lost", "problem"),
    [
        (Quirk(match=r"\$012", reply="!010F0601"), range(8), "engineering units"),
        (Quirk(match=r"\$012", reply="!010F060C"), range(8), "engineering units"),
        (Quirk(match=r"\$012", reply="!01080600"), range(8), "engineering units"),
        (Quirk(match="#01", find=r"\+0021", replace="+8021"), [1], "no sensor's"),
        (Quirk(match="#01", find=r"\+0021\.", replace="+21,"), [1], "made out"),
    ],
)
async def test_what_is_no_temperature_is_unknown(hass, emulator, quirk, lost, problem):
    board, entry = await start(hass, emulator, analog={n: 20 + n for n in range(8)})
    board.quirks.set(quirk)
    board.set_analog(7, 30)
    await refresh(entry)
    assert [n for n in range(8) if state(hass, entry, f"analog_{n}") == "unknown"] == [
        *lost
    ]
    (odd,) = (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]
    assert problem in odd["problem"]


async def test_a_thermometer_behind_a_gateway_does_not_take_its_mac(hass, emulator):
    board = await emulator.start(ED549(modules=[{"model": "ED-582", "address": 2}]))
    entry = await add(hass, board, "02")
    assert (entry.unique_id, entry.title) == (None, "ED-582 at 02")
    assert shown(hass, entry, "analog_0")[1] == "°C"


async def test_an_ed593_that_was_added_as_a_module(hass, emulator):
    board = await emulator.start(ED549(model="ED-593", analog={0: 21.5}))
    data = {"type": "ed549", "host": HOST, "address": 1, "mac": None, **place(board)}
    data |= {"checksum": False, "gateway_mac": board.mac.lower()}
    data |= {"features": ["faults", "model", "ranges", "watchdog"]}
    entry = MockConfigEntry(domain=DOMAIN, title="ED-593 at 01", data=data)
    entry.add_to_hass(hass)
    er.async_get(hass).async_get_or_create(
        "select", DOMAIN, f"{entry.entry_id}_range_0", config_entry=entry
    )

    assert await hass.config_entries.async_setup(entry.entry_id)
    assert (shown(hass, entry, "analog_0"), entry.data) == (("21.5", "°C"), data)
    assert not channels(hass, entry, "range")

    before = overview(hass, entry)
    await reconfigure(hass, entry, host=HOST, **place(board))
    assert (entry.unique_id, overview(hass, entry)) == (board.mac.lower(), before)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"model": "ED-560"}, "ED-560 has no analog inputs"),
        ({"model": "ED-560", "device_name": "Fan", "web": "closed"}, "ED-560"),
        ({"model": "ED-588", "device_name": "Gate"}, "ED-588 has no"),
        ({"model": "ED-516", "web": "closed"}, "ED-516 has no"),
        ({"model": "ED-527", "protocol": "modbus"}, "is ED-527"),
        ({"model": "ED-008", "device_name": "Gate", "web": "closed"}, "Gate has no"),
    ],
)
async def test_other_boards_are_refused_by_name(hass, emulator, settings, cause):
    board = await emulator.start(ED549(**settings, refuses_missing=True))
    result = await submit(hass, "ed549", host=HOST, **place(board))
    assert result["errors"] == {"base": "unsupported"}
    assert cause in result["description_placeholders"]["error"]


async def test_a_module_behind_a_digital_board_is_welcome(hass, emulator):
    module = {"address": 2, "refuses_missing": True, "analog": {0: 4.5}}
    board = await emulator.start(ED549(model="ED-588", modules=[module]))
    assert shown(hass, await add(hass, board, "02"), "analog_0") == ("4.5", "V")


async def test_a_nameless_thermometer_at_another_address(hass, emulator):
    board = await emulator.start(
        ED549(model="ED-593", address=5, missing=["$AAM0"], **NAMELESS)
    )
    assert shown(hass, await add(hass, board, "05"), "analog_0")[1] == "°C"
