"""The IP-PLC's sisters, through the same form and the same actions."""

import asyncio
from collections import Counter
from pathlib import Path

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr, issue_registry as ir
from homeassistant.util.yaml import load_yaml
import pytest

from custom_components import ethernet_io
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from ethernet_io_emulator import Quirk, SmartDEN
from tests.integration.common import (
    act,
    act_on_board,
    add_smartden,
    device_id,
    entity_id,
    moves,
    overview,
    place,
    raises,
    reconfigure,
    refresh,
    requests,
    set_options,
    state,
    submit,
    until,
    until_state,
)
from tests.integration.discovery import dhcp
from tests.integration.subentries.common import Rig

RELAYS = {"relay": 16, "pause_polling": 1}
INPUTS = {"input": 16, "input_event": 16, "analog": 16, "pause_polling": 1}
EIGHT = dict.fromkeys(("input", "input_event", "counter", "analog"), 8)
MAXI = EIGHT | RELAYS | {"relay": 8, "analog_output": 2, "last_boot": 1}
FOR_RELAYS, FOR_INPUTS = (
    {"cover", "valve", "light"},
    {"button", "meter", "scaled_sensor"},
)


def shown(hass, entry, key):
    now = hass.states.get(entity_id(hass, entry, key))
    return now.state, now.attributes.get("unit_of_measurement")


def writes(board):
    """Return the parameters of each request that had any."""
    return [x.split()[1].partition(b"&")[2].decode() for x in requests(board, b"&")]


@pytest.mark.parametrize(
    ("model", "form", "entities", "subentries"),
    [
        ("IP-16R", "xml", RELAYS, FOR_RELAYS),
        ("IP-16R-MQ", "json", RELAYS, FOR_RELAYS),
        ("IP-Maxi", "xml", MAXI, FOR_RELAYS | FOR_INPUTS),
        ("IP-Maxi-MQ", "json", MAXI, FOR_RELAYS | FOR_INPUTS),
        ("IP-32IN", "json", INPUTS | {"counter": 16}, FOR_INPUTS),
        ("Notifier", "xml", INPUTS | {"counter": 16}, FOR_INPUTS),
        ("Logger", "json", INPUTS, FOR_INPUTS),
        ("DAEnetIP4", "xml", EIGHT | RELAYS | {"pwm": 2}, FOR_RELAYS | FOR_INPUTS),
    ],
)
async def test_each_model(hass, emulator, model, form, entities, subentries):
    board = await emulator.start(SmartDEN(model=model, json_pages=form == "json"))
    entry = (await submit(hass, "smartden", **place("smartden", board)))["result"]

    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert entry.title == device.model == board.spec.title
    assert entry.data["format"] == form
    assert entry.unique_id == (None if model == "DAEnetIP4" else board.mac.lower())
    keys = overview(hass, entry)
    assert Counter(key.rstrip("0123456789").rstrip("_") for key in keys) == entities
    assert set(entry.supported_subentry_types) == subentries
    # The factory's names for channels are not the owner's.
    assert not any(x.label for x in entry.runtime_data.values.descriptions.values())
    assert not (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]
    assert not writes(board)


@pytest.mark.parametrize("model", ["IP-Watchdog", "Opener"])
@pytest.mark.parametrize("json_pages", [True, False])
async def test_other_boards_are_refused_by_name(hass, emulator, model, json_pages):
    board = await emulator.start(SmartDEN(model=model, json_pages=json_pages))
    result = await submit(hass, "smartden", **place("smartden", board))
    assert result["errors"] == {"base": "unsupported"}
    assert result["description_placeholders"]["error"] == (
        f"Its model is smartDEN {model}."
    )


async def test_an_ip_plc_without_its_program_state_is_no_ip_maxi(hass, emulator):
    quirk = Quirk(match="current_state", find=r', "ProgramState": "\d"')
    _, entry = await add_smartden(emulator, hass, quirks=[quirk])
    assert (entry.data["model"], state(hass, entry, "program")) == ("ip_plc", "unknown")


@pytest.mark.parametrize(
    ("model", "requests_for_16"), [("IP-16R", 1), ("DAEnetIP4", 2)]
)
async def test_sixteen_relays(hass, emulator, model, requests_for_16):
    board, entry = await add_smartden(emulator, hass, model=model)
    on, off = [1, 2, 9, 16], [3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15]

    await act_on_board(hass, entry, "set_relays", turn_on=on, turn_off=off)
    assert [n for n in board.outputs if board.outputs[n]] == on
    assert len(writes(board)) == requests_for_16

    await act_on_board(hass, entry, "set_relays", turn_on=off, turn_off=on[:-1])
    assert [n for n in board.outputs if board.outputs[n]] == [*off, 16]
    assert len(writes(board)) == requests_for_16 + 2
    assert state(hass, entry, "relay_15") == "on"


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "IP-16R"},
        {"model": "IP-16R-MQ"},
        {"model": "IP-Maxi-MQ", "pulse_parameter": "PulseOn"},
        {"model": "DAEnetIP4"},
    ],
    ids=lambda settings: settings["model"],
)
@pytest.mark.parametrize("was_on", [False, True])
async def test_the_first_pulse_fires_once_and_the_board_ends_it(
    hass, emulator, settings, was_on
):
    board, entry = await add_smartden(emulator, hass, **settings)
    board.relays.write(8, was_on, "command")
    await act(hass, entry, "relay_8", "ethernet_io.pulse", duration=0.1)
    await until_state(hass, entry, "relay_8", "off")
    assert moves(board) == [(8, True), (8, False)]
    assert (board.history[-1].cause, len(writes(board))) == ("pulse_end", 1)


async def test_a_pulse_that_is_not_understood_fires_nothing(hass, emulator):
    board, entry = await add_smartden(
        emulator, hass, model="IP-16R", pulse_parameter="none"
    )
    with raises("not_obeyed"):
        await act(hass, entry, "relay_8", "ethernet_io.pulse", duration=5)
    assert not moves(board)


async def test_a_pulse_in_another_unit_is_ended(hass, emulator):
    board, entry = await add_smartden(
        emulator, hass, model="DAEnetIP4", pulse_unit="seconds"
    )
    await act(hass, entry, "relay_9", "ethernet_io.pulse", duration=0.3)
    await until(lambda: moves(board) == [(9, True), (9, False)])
    assert board.history[-1].cause == "command"


@pytest.mark.parametrize(
    ("model", "key", "value", "units"),
    [
        ("IP-Maxi", "analog_output_2", 5, 512),
        ("IP-Maxi-MQ", "analog_output_2", 5, 512),
        ("DAEnetIP4", "pwm_2", 35, 35),
    ],
)
async def test_analog_outputs(hass, emulator, model, key, value, units):
    board, entry = await add_smartden(emulator, hass, model=model)
    await act(hass, entry, key, "set_value", value=value)
    assert (dict(board.dac.units), len(writes(board))) == ({1: 0, 2: units}, 1)
    assert float(state(hass, entry, key)) == value


async def test_an_ip_32ins_channels(hass, emulator):
    board, entry = await add_smartden(
        emulator,
        hass,
        model="IP-32IN",
        inputs={16: True},
        digital_inputs={16: {"count": 41}},
        analog={8: 2.5, 9: 21.5},
        analog_inputs={8: {"max": 40, "label": "bar"}, 16: {"name": "Attic"}},
    )
    keys = ("input_16", "counter_16", "analog_8", "analog_9", "analog_16")
    assert [shown(hass, entry, key) for key in keys] == [
        ("on", None),
        ("41", None),
        ("10.0", "bar"),
        ("21.5", "°C"),
        ("unknown", "°C"),
    ]
    assert "Attic" in overview(hass, entry)["analog_16"]
    with pytest.raises(ServiceValidationError, match="of this model cannot be set"):
        await act(hass, entry, "counter_16", "ethernet_io.set_counter")
    with raises("wrong_kind_of_board"):
        await act_on_board(hass, entry, "set_variables", variables={"VAR_I1": 1})
    assert not writes(board)


async def test_a_loggers_temperatures_have_the_unit_that_its_owner_tells(
    hass, emulator
):
    _, entry = await add_smartden(
        emulator, hass, model="Logger", analog={4: 5, 9: 20}, fahrenheit=True
    )
    assert shown(hass, entry, "analog_4") == ("5.0", "V")
    assert shown(hass, entry, "analog_9") == ("68.0", None)
    await set_options(hass, entry, temperature_unit="°F")
    assert shown(hass, entry, "analog_9") == ("20.0", "°C")


async def test_options_fit_the_model(hass, emulator):
    _, entry = await add_smartden(emulator, hass, model="IP-16R")
    form = await hass.config_entries.options.async_init(entry.entry_id)
    assert set(form["data_schema"].schema) == {"scan_interval", "timeout", "format"}


async def test_a_counter_that_was_not_set_is_an_error(hass, emulator):
    board, entry = await add_smartden(
        emulator, hass, model="DAEnetIP4", digital_inputs={2: {"count": 41}}
    )
    await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=30)
    assert board.counters[2] == 30
    board.quirks.set(Quirk(find=r'"Count": "[1-9]\d*"', replace='"Count": "30"'))
    for value in (5, 50):
        with raises("not_obeyed"):
            await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=value)


async def test_subentries_use_the_upper_channels(hass, emulator):
    rig = Rig(hass, *await add_smartden(emulator, hass, model="IP-16R-MQ"))
    valve = await rig.add("valve", relay="relay_16", max_run_time=0.1)
    await rig.act(valve, "open_valve")
    await rig.until(valve, "closed")
    assert rig.moves == [(16, True), (16, False)]

    rig = Rig(hass, *await add_smartden(emulator, hass, model="IP-32IN"))
    meter = await rig.add("water", counter="counter_16", factor=10, update_interval=0)
    for level in (True, False) * 3:
        rig.board.set_input(16, level)
    await rig.refresh()
    await rig.until(meter, "30.0")


@pytest.mark.parametrize(
    ("old", "new"), [("DAEnetIP4", "IP-16R"), ("IP-16R", "DAEnetIP4")]
)
async def test_another_model_is_noticed_without_a_mac(hass, emulator, old, new):
    board, entry = await add_smartden(emulator, hass, model=old)
    await board.stop()
    other = await emulator.start(SmartDEN(model=new, ports=dict(board.ports)))
    other.relays.write(1, 1, "command")
    await refresh(entry)
    assert state(hass, entry, "relay_1") == "unavailable"
    assert f"found a {other.spec.title}" in str(entry.runtime_data.connection.error)
    issues = [issue.translation_key for issue in ir.async_get(hass).issues.values()]
    assert issues == ["other_board"] * (new == "IP-16R")

    result = await reconfigure(hass, entry, **place("smartden", other))
    assert result["step_id"] == "replace"
    await hass.config_entries.flow.async_configure(result["flow_id"], {})
    await hass.async_block_till_done()
    await until_state(hass, entry, "relay_1", "on")


async def test_only_the_user_can_tell_that_a_daenetip4_was_replaced(hass, emulator):
    _, entry = await add_smartden(emulator, hass, model="DAEnetIP4")
    other = await emulator.start(SmartDEN(model="DAEnetIP4"))
    fields = place("smartden", other)
    result = await reconfigure(hass, entry, **fields, replacement=True)
    assert result["reason"] == "replace_successful"


async def test_an_old_sighting_does_not_pass_another_model_off(hass, emulator):
    board, entry = await add_smartden(emulator, hass, model="IP-16R")
    await dhcp(hass, board.mac)
    other = await emulator.start(SmartDEN(model="DAEnetIP4"))

    result = await reconfigure(hass, entry, **place("smartden", other))
    assert (result["step_id"], entry.data["model"]) == ("replace", "ip_16r")
    await hass.config_entries.flow.async_configure(result["flow_id"], {})
    await hass.async_block_till_done()
    assert (entry.unique_id, entry.data["model"]) == (None, "daenetip4")

    await dhcp(hass, other.mac)
    assert entry.unique_id == other.mac.lower()


@pytest.mark.parametrize(("has_rebooted", "position"), [(False, 50), (True, None)])
async def test_a_blind_after_a_lost_poll(hass, emulator, has_rebooted, position):
    options = {"scan_interval": 0.05, "timeout": 0.5}
    rig = Rig(
        hass,
        *await add_smartden(emulator, hass, options, model="IP-16R", save_outputs=True),
    )
    relays = {"open_relay": "relay_15", "close_relay": "relay_16"}
    blind = await rig.add("blind", **relays, open_time=4, close_time=0.5)
    await rig.act(blind, "close_cover")
    await rig.until(blind, "closed")

    await rig.act(blind, "set_cover_position", position=50)
    rig.board.faults.next("lost_reply")
    if has_rebooted:
        await until(lambda: rig.board.faults.injected)
        await rig.board.stop()
        await asyncio.sleep(0.5)
        await rig.board.start()
    await until(lambda: rig.state("relay_15") == "off")
    assert rig.attributes(blind).get("current_position") == position


async def test_the_action_editor_offers_every_relay(hass, emulator):
    _, entry = await add_smartden(emulator, hass, model="IP-16R")
    actions = load_yaml(Path(ethernet_io.__file__).with_name("services.yaml"))
    offered = actions["set_relays"]["fields"]["turn_on"]["selector"]["select"][
        "options"
    ]
    assert set(map(int, offered)) >= set(entry.runtime_data.values.channels("relay"))
