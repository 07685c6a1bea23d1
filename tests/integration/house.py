"""One board of each kind with every kind of thing, for tests of the whole."""

from homeassistant.config_entries import SOURCE_USER

from ethernet_io_emulator import ED549, DAEnetIP3, IpEther232, SmartDEN

from .common import add_board, place

NAME = {"name": "Name"}
NAMES = {
    SmartDEN: {
        "relays": {8: NAME},
        "digital_inputs": {8: NAME},
        "analog_inputs": {4: NAME, 8: NAME},
        "analog_outputs": {2: NAME},
    },
    DAEnetIP3: {"codes": {"AC0": "Name", "BC0": "Name", "CC0": "Name"}},
}
# By the subentry's type and menu choice, what is entered on the smartDEN.
THINGS = {
    ("cover", "garage_door"): {"relay": "relay_1", "closed_input": "input_1"},
    ("cover", "blind"): {"open_relay": "relay_2", "close_relay": "relay_3"},
    ("cover", "blind_with_direction"): {
        "power_relay": "relay_6",
        "direction_relay": "relay_7",
        "tilt_time": 1,
    },
    ("button",): {"input": "input_2"},
    ("valve",): {"relay": "relay_4"},
    ("light",): {"relay": "relay_5", "output": "analog_output_1"},
    ("meter", "energy"): {"counter": "counter_4", "factor": 0.001},
    ("meter", "water"): {"counter": "counter_5", "factor": 0.5},
    ("meter", "gas"): {"counter": "counter_6", "factor": 0.01},
    ("scaled_sensor",): {
        "input": "analog_1",
        "input_low": 2,
        "input_high": 10,
        "unit": "%",
        "fault_below": 1.8,
    },
    ("thermostat",): {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_8"},
}


async def start_boards(emulator):
    """Start the boards, and return them by their usual form."""
    boards = {
        "smartden": SmartDEN(
            mac="E8:EA:DA:00:00:01",
            program="while (1) { delay(600); }",
            analog={1: 6, 8: 20},
            **NAMES[SmartDEN],
        ),
        "daenetip3_tcp": DAEnetIP3(
            mac="E8:EA:DA:00:00:02", wifi=True, filters=False, **NAMES[DAEnetIP3]
        ),
        "ed549": ED549(
            mac="00:0A:4F:00:00:03",
            modules=[{"model": "ADAM-4017", "address": 2, "refuses_missing": True}],
        ),
        "ipether232": IpEther232(has_output=True, greets=True, loopback=True),
    }
    return {step: await emulator.start(board) for step, board in boards.items()}


async def add_boards(hass, boards):
    """Add the boards and the ED-549's module, and return the entries by form."""
    entries = {
        step: await add_board(hass, step, **place(step, board))
        for step, board in boards.items()
    }
    module = place("ed549", boards["ed549"]) | {"address": "02"}
    return entries | {"module": await add_board(hass, "ed549", **module)}


async def add_subentries(hass, entry):
    """Add every kind of thing, and return the flows' steps with their types."""
    flow, steps = hass.config_entries.subentries, []
    for (kind, *menu), fields in THINGS.items():
        step = await flow.async_init(
            (entry.entry_id, kind), context={"source": SOURCE_USER}
        )
        name = {"name": [kind, *menu][-1]}
        for answer in (*({"next_step_id": choice} for choice in menu), name | fields):
            steps.append((kind, step))
            step = await flow.async_configure(step["flow_id"], answer)
        assert step["type"] == "create_entry", step
        await hass.async_block_till_done()
    return steps
