"""The smartDEN's relays, inputs, counters and analog channels."""

from datetime import timedelta

from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from ethernet_io_emulator import ManualClock
from tests.integration.common import (
    act,
    act_on_board,
    add_smartden,
    device_id,
    entity_id,
    moves,
    overview,
    raises,
    refresh,
    requests,
    state,
    until,
    until_state,
)


async def test_entities(emulator, hass, snapshot):
    board, entry = await add_smartden(
        emulator,
        hass,
        mac="E8:EA:DA:00:00:07",
        pad_names=True,
        inputs={2: True},
        analog={1: 5.03, 2: 5, 3: 5, 4: 5, 8: 21.5},
        relays={1: {"name": "Pump"}},
        digital_inputs={2: {"name": "Door", "count": 12}},
        analog_inputs={
            2: {"name": "Boiler", "max": 16, "label": "bar"},
            3: {"max": 30},
            4: {"max": 99, "label": "Unit"},
        },
        analog_outputs={2: {"name": "Dimmer", "units": 1023}},
    )
    entities = overview(hass, entry)
    assert "timestamp" in entities.pop("last_boot")
    assert entities == snapshot
    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert (device.manufacturer, device.model) == ("Denkovi", "smartDEN IP-PLC")
    assert device.connections == {("mac", "e8:ea:da:00:00:07")}
    assert device.configuration_url == f"http://127.0.0.1:{board.ports['http']}"


@pytest.mark.parametrize("form", ["json", "xml"])
@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"multiple_access": False, "login_key_on_expiry": True},
        {"relay_list": "Output", "program_relays": "REL", "no_probe": "-273.1"},
        {"no_probe": "--- C", "content_length": True, "content_type": "text/plain"},
    ],
)
async def test_everyday_use(emulator, hass, form, variant):
    clock = ManualClock()
    board, entry = await add_smartden(
        emulator, hass, {"format": form}, clock=clock, **variant
    )
    clock.advance(600)  # The session times out.
    await act(hass, entry, "relay_3", "turn_on")
    await act(hass, entry, "analog_output_2", "set_value", value=7.5)
    assert state(hass, entry, "relay_3") == "on"
    assert board.outputs[3]
    assert board.analog_outputs[2] == pytest.approx(7.5, abs=0.01)

    board.set_input(8, True)
    board.set_analog(5, -12.5)
    clock.advance(1)
    board.commands.clear()
    await refresh(entry)
    (request,) = requests(board)
    assert f"/current_state.{form}".encode() in request
    assert state(hass, entry, "input_8") == "on"
    assert float(state(hass, entry, "analog_5")) == pytest.approx(-12.5, abs=0.2)
    assert state(hass, entry, "analog_6") == "unknown"


async def test_a_board_in_fahrenheit(emulator, hass):
    _, entry = await add_smartden(emulator, hass, fahrenheit=True, analog={5: 25})
    assert entry.runtime_data.data["analog_5"] == pytest.approx(77, abs=0.3)
    assert float(state(hass, entry, "analog_5")) == pytest.approx(25, abs=0.2)


async def test_names_and_units_follow_the_board(emulator, hass):
    board, entry = await add_smartden(emulator, hass, analog={1: 10})
    board.settings.relays[1].name = "Gate"
    board.settings.analog_inputs[1].label = "bar"
    await refresh(entry)
    assert hass.states.get(entity_id(hass, entry, "relay_1")).name.endswith(" Gate")
    sensor = hass.states.get(entity_id(hass, entry, "analog_1"))
    assert sensor.attributes["device_class"] == "pressure"
    assert (sensor.state, sensor.attributes["unit_of_measurement"]) == ("10.0", "bar")


async def test_unscaled_volts_keep_two_decimals(emulator, hass):
    # The board itself rounds this step, 599, down to 5.8.
    _, entry = await add_smartden(emulator, hass, analog={1: 5.85})
    assert state(hass, entry, "analog_1") == "5.86"


async def test_the_board_times_a_pulse(emulator, hass):
    clock = ManualClock()
    board, entry = await add_smartden(emulator, hass, clock=clock)
    await act(hass, entry, "relay_5", "ethernet_io.pulse", duration=2)
    assert state(hass, entry, "relay_5") == "on"
    await hass.config_entries.async_unload(entry.entry_id)
    clock.advance(1.9)
    assert board.outputs[5]
    clock.advance(0.2)
    assert moves(board) == [(5, True), (5, False)]


async def test_set_relays_is_one_request_and_touches_no_other(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await act(hass, entry, "relay_8", "turn_on")
    board.commands.clear()
    await act_on_board(hass, entry, "set_relays", turn_on="1, 3", turn_off=[2])
    (request,) = requests(board)
    assert b"?pw=admin&Relay2=0&Relay1=1&Relay3=1 " in request
    assert moves(board) == [(8, True), (1, True), (3, True)]


async def test_writes_are_split_at_97_characters(emulator, hass):
    board, entry = await add_smartden(emulator, hass, password="&&&&&&&&&&")
    await act_on_board(hass, entry, "set_relays", turn_on=list(range(1, 9)))
    assert all(board.outputs.values())
    assert len(requests(board, b"Relay")) == 2


async def test_a_counter_can_be_set_and_reset(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=2**32 - 1)
    assert board.counters[2] == int(state(hass, entry, "counter_2")) == 2**32 - 1
    await act(hass, entry, "counter_2", "ethernet_io.set_counter")
    assert board.counters[2] == int(state(hass, entry, "counter_2")) == 0


async def test_a_relay_in_regulator_mode_refuses(emulator, hass):
    relays = {1: {"mode": "regulator", "di": 1}}
    _, entry = await add_smartden(emulator, hass, relays=relays)
    with raises("regulator_mode"):
        await act(hass, entry, "relay_1", "turn_on")
    assert state(hass, entry, "relay_1") == "off"


async def test_an_analog_output_has_no_regulator_mode(emulator, hass):
    _, entry = await add_smartden(
        emulator, hass, model="IP-Maxi", analog_output_parameter="none"
    )
    with raises("not_obeyed"):
        await act(hass, entry, "analog_output_1", "set_value", value=5)


async def test_a_busy_board_is_not_a_wrong_password(emulator, hass):
    board, entry = await add_smartden(emulator, hass, multiple_access=False)
    board.web_login()
    with raises("busy"):
        await act(hass, entry, "relay_1", "turn_on")
    for _ in range(3):
        await refresh(entry)
    assert state(hass, entry, "relay_1") == "unavailable"
    assert not hass.config_entries.flow.async_progress()
    board.web.log_out()
    await refresh(entry)
    assert state(hass, entry, "relay_1") == "off"


async def test_a_board_with_a_shorter_limit_says_so(emulator, hass):
    _, entry = await add_smartden(emulator, hass, query_limit=10)
    with raises("rejected"):
        await act(hass, entry, "relay_1", "turn_on")


async def test_last_boot_moves_only_with_a_boot(emulator, hass):
    clock = ManualClock()
    board, entry = await add_smartden(emulator, hass, clock=clock)
    clock.advance(3600)
    await hass.config_entries.async_reload(entry.entry_id)
    first = dt_util.parse_datetime(state(hass, entry, "last_boot"))
    assert timedelta(minutes=60) <= dt_util.utcnow() - first < timedelta(minutes=62)
    clock.advance(120)
    await refresh(entry)
    assert state(hass, entry, "last_boot") == first.isoformat()
    await board.reboot()
    await refresh(entry)
    second = dt_util.parse_datetime(state(hass, entry, "last_boot"))
    assert dt_util.utcnow() - second < timedelta(minutes=2)


@pytest.mark.parametrize("by_itself", [True, False])
async def test_paused_polling_resumes(emulator, hass, by_itself):
    board, entry = await add_smartden(emulator, hass, {"scan_interval": 0.05})
    other, _ = await add_smartden(emulator, hass, {"scan_interval": 0.05})
    await act(hass, entry, "pause_polling", "turn_on")
    await act(hass, entry, "relay_1", "turn_on")
    board.web_login()
    board.set_input(1, True)
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(minutes=14))
    other.commands.clear()
    await until(lambda: len(other.commands) > 3)
    assert board.web.session == "browser"
    assert state(hass, entry, "input_1") == "off"

    if by_itself:
        async_fire_time_changed(hass, dt_util.utcnow() + timedelta(minutes=15))
    else:
        await act(hass, entry, "pause_polling", "turn_off")
    await until_state(hass, entry, "input_1", "on")
    assert state(hass, entry, "pause_polling") == "off"
    assert state(hass, entry, "input_event_1") == "unknown"
