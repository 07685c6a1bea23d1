"""Forms, pickers and the device page keep users from mistakes."""

from pathlib import Path

from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest
import yaml

from custom_components import ethernet_io
from ethernet_io_emulator import IpEther232, cli
from ethernet_io_emulator.smartden import Simulation
from tests.integration.common import add_board, add_smartden, device_id, place
from tests.integration.house import add_boards, start_boards

from .common import on_boards
from .test_flows import choices

pytestmark = pytest.mark.parametrize("options", [{}], ids=[""])

ACTIONS = yaml.safe_load(
    (Path(ethernet_io.__file__).parent / "services.yaml").read_text()
)


async def test_taken_relays_name_their_owner(rig):
    valve = await rig.add("valve", "Lawn {x}", relay="relay_2")
    labels = choices(await rig.open_form("light"), "relay")
    assert labels["relay_1"] == "Relay 1"
    assert labels["relay_2"] == "Relay 2 \N{EN DASH} used by Lawn {x}"
    assert choices(await rig.open_reconfigure(valve), "relay")["relay_2"] == "Relay 2"


async def test_an_owned_output_is_hidden_unless_the_user_says_otherwise(hass, rig):
    registry = er.async_get(hass)
    keys = ("relay_1", "relay_2", "relay_3", "analog_output_1")

    def hidden():
        return [registry.async_get(rig.entity_id(key)).hidden_by for key in keys]

    def controls():
        return [
            k for k in keys if not registry.async_get(rig.entity_id(k)).entity_category
        ]

    user = er.RegistryEntryHider.USER
    registry.async_update_entity(rig.entity_id("relay_2"), hidden_by=user)
    await rig.add("blind", open_relay="relay_1", close_relay="relay_2")
    await rig.add("light", relay="relay_3", output="analog_output_1")
    assert hidden() == ["integration", "user", "integration", "integration"]

    registry.async_update_entity(rig.entity_id("relay_3"), hidden_by=None)
    await rig.restart()
    assert hidden() == ["integration", "user", None, "integration"]
    assert controls() == ["relay_3"]

    for key in list(rig.entry.subentries):
        hass.config_entries.async_remove_subentry(rig.entry, key)
        await hass.async_block_till_done()
    assert hidden() == [None, "user", None, None]
    assert controls() == list(keys)
    await rig.add("valve", relay="relay_3")
    assert hidden() == [None, "user", "integration", None]


@on_boards("ed549")
@pytest.mark.parametrize("settings", [{"ranges": {1: "07"}, "analog": {1: 3.98}}])
async def test_a_current_loop_is_steered_to_the_wider_range(rig):
    entered = {"name": "Tank", "input": "analog_1", "input_low": 4, "input_high": 20}
    form = await rig.submit(await rig.open_form("scaled_sensor"), **entered)
    assert form["errors"] == {"base": "narrow_range"}

    await rig.act("range_1", "select_option", option="0_20_ma")
    await rig.until("analog_1", "3.98")
    tank = await rig.add("scaled_sensor", **entered)
    assert (rig.state(tank), rig.state(f"{tank}_fault")) == ("-0.125", "off")


async def offered_program(rig, **fields):
    channels = {"setpoint": "var_f_3", "probe": "analog_6", "relay": "relay_4"}
    form = await rig.open_form("thermostat")
    form = await rig.submit(form, name="Room", **channels | fields)
    assert form["step_id"] == "program"
    return form, form["description_placeholders"]["program"]


@pytest.mark.parametrize(
    ("fields", "given", "relay"),
    [
        ({}, {}, [1, 1, 0, 0, 0]),
        ({"mode": "cool"}, {}, [0, 0, 1, 1, 0]),
        ({"setpoint": "var_i_2"}, {"VAR_I2": 30}, [1, 1, 1, 1, 0]),
        ({"enable": "var_i_1"}, {}, [0, 0, 0, 0, 0]),
        ({"enable": "var_i_1"}, {"VAR_I1": 1}, [1, 1, 0, 0, 0]),
        ({"min_temp": -20, "max_temp": -5, "mode": "cool"}, {}, [1, 1, 1, 1, 0]),
        ({"min_temp": -5}, {}, [0, 0, 0, 0, 0]),
    ],
)
async def test_the_offered_program_regulates(rig, tmp_path, fields, given, relay):
    _, program = await offered_program(rig, **fields)
    (file := tmp_path / "offered.dael").write_text(program)
    assert cli.main(["dael", "check", str(file)]) == 0

    plc, seen = Simulation(program), []
    for name, value in given.items():
        plc.set(name, value)
    for degrees in (18, 21.2, 22, 20.8, -273.1):
        plc.set("AIN6", degrees)
        plc.run(1)
        seen.append(plc["REL4"])
    assert seen == relay


async def test_a_thermostat_works_with_the_offered_program(rig):
    form, program = await offered_program(rig)
    rig.board.set_analog(6, 15)
    rig.board.editor.load(program)
    assert (await rig.submit(form))["type"] == "create_entry"
    (key,) = rig.entry.subentries
    await rig.act(key, "turn_on")
    await rig.until("relay_4", "on")


async def test_a_relay_taken_while_the_program_is_shown(rig):
    form, _ = await offered_program(rig)
    await rig.add("valve", relay="relay_4")
    assert (await rig.submit(form))["errors"] == {"relay": "claimed"}


def picked(hass, action):
    """Return the devices that an action's picker lists, as the front end filters."""
    config = ACTIONS[action]["fields"]["device_id"]["selector"]["device"]

    def fits(device):
        if wanted := config.get("entity"):
            return any(
                x.domain == wanted["domain"]
                and x.original_device_class in wanted["device_class"]
                for x in er.async_entries_for_device(er.async_get(hass), device.id)
            )
        return any(
            all(getattr(device, k) == v for k, v in item.items() if k != "integration")
            for item in config["filter"]
        )

    entries = hass.config_entries.async_entries("ethernet_io")
    return {
        device.id
        for entry in entries
        for device in dr.async_entries_for_config_entry(
            dr.async_get(hass), entry.entry_id
        )
        if fits(device)
    }


async def test_pickers_list_the_boards_that_can(hass, emulator, options):
    entries = await add_boards(hass, await start_boards(emulator))
    await add_smartden(emulator, hass, model="IP-32IN")
    plain = await emulator.start(IpEther232(greets=True))
    await add_board(hass, "ipether232", **place("ipether232", plain))
    for action, names in (
        ("set_relays", "smartden daenetip3_tcp ipether232"),
        ("synchronized_sample", "ed549 module"),
    ):
        assert picked(hass, action) == {
            device_id(hass, entries[x]) for x in names.split()
        }


async def test_boards_of_a_kind_get_different_titles(hass, emulator, options):
    titles = [(await add_smartden(emulator, hass))[1].title for _ in range(3)]
    assert titles == [f"smartDEN IP-PLC{n}" for n in ("", " 2", " 3")]
