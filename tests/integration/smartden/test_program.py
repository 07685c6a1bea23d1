"""The smartDEN's DAEL program, from Home Assistant."""

import math
from pathlib import Path

from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.ethernet_io.protocol import odd_values
from ethernet_io_emulator import ManualClock
from ethernet_io_emulator.smartden.program import ProgramState
from tests.integration.common import (
    act,
    act_on_board,
    add_smartden,
    entity_id,
    raises,
    refresh,
    requests,
    state,
)

IDLE = "while (1) { delay(1000); }"
THERMOSTAT = Path(__file__).parents[3] / "examples" / "thermostat.dael"


async def test_all_seven_states(emulator, hass):
    board, entry = await add_smartden(emulator, hass, clock=ManualClock())
    seen = []
    for number in range(7):
        board.program.state = ProgramState(number)
        await refresh(entry)
        keys = ("program_state", "program", "program_problem")
        seen.append(" ".join(state(hass, entry, key) for key in keys))
    assert seen == [
        "not_defined off off",
        "ready off off",
        "running on off",
        "stopped off off",
        "execution_error off on",
        "source_crc_error off on",
        "machine_code_crc_error off on",
    ]


@pytest.mark.parametrize("form", ["json", "xml"])
async def test_stopping_drops_relays_and_keeps_variables(emulator, hass, form):
    board, entry = await add_smartden(
        emulator, hass, {"format": form}, program=IDLE, variables={"VAR_I1": 7}
    )
    await act(hass, entry, "program", "turn_on")
    assert not requests(board, b"Exec")
    await act(hass, entry, "relay_1", "turn_on")
    await act(hass, entry, "program", "turn_off")
    assert state(hass, entry, "program_state") == "stopped"
    assert state(hass, entry, "relay_1") == "off"
    await act(hass, entry, "program", "turn_on")
    assert board.variables["VAR_I1"] == int(state(hass, entry, "var_i_1")) == 7
    await act(hass, entry, "restart_program", "press")
    assert board.variables["VAR_I1"] == int(state(hass, entry, "var_i_1")) == 0
    assert state(hass, entry, "program") == "on"


async def test_a_program_started_in_the_editor_is_not_restarted(emulator, hass):
    board, entry = await add_smartden(emulator, hass, program=IDLE, run=False)
    await act(hass, entry, "pause_polling", "turn_on")
    board.program.start()
    await act(hass, entry, "program", "turn_on")
    assert not requests(board, b"Exec")


async def test_a_program_that_stopped_unseen_is_started(emulator, hass):
    board, entry = await add_smartden(emulator, hass, program=IDLE)
    board.program.stop()
    await act(hass, entry, "program", "turn_on")
    assert board.program.state is ProgramState.RUNNING


@pytest.mark.parametrize(
    ("key", "action"), [("program", "turn_on"), ("restart_program", "press")]
)
async def test_there_is_no_program_to_start(emulator, hass, key, action):
    _, entry = await add_smartden(emulator, hass)
    with raises("program_not_obeyed") as caught:
        await act(hass, entry, key, action)
    assert '"No program"' in str(caught.value)


@pytest.mark.parametrize(
    ("key", "value", "sent"),
    [
        ("var_i_8", -(2**31), b"VAR_I8=-2147483648 "),
        ("var_i_1", 2**31 - 1, b"VAR_I1=2147483647 "),
        ("var_f_1", 0.00001234, b"VAR_F1=0.00001234 "),
        ("var_f_2", 1e20, b"VAR_F2=100000000000000000000 "),
    ],
)
async def test_variables(emulator, hass, key, value, sent):
    board, entry = await add_smartden(emulator, hass, program=IDLE)
    await act(hass, entry, key, "set_value", value=value)
    assert len(requests(board, sent)) == 1
    assert board.variables[sent[:6].decode()] == pytest.approx(value, rel=1e-7)


async def test_variables_are_read_only_while_they_are_enabled(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    registry, variable = er.async_get(hass), entity_id(hass, entry, "var_f_1")
    await refresh(entry)
    assert registry.async_get(variable).disabled
    assert not requests(board, b"/program")

    board.actions()["load"](source=IDLE)
    await refresh(entry)
    assert not registry.async_get(variable).disabled


async def test_failures_of_the_program_page_heal(emulator, hass, monkeypatch):
    board, entry = await add_smartden(emulator, hass, program=IDLE)
    board.faults.next("dropped_connection", 2, match="/program")
    await refresh(entry)
    assert state(hass, entry, "var_i_1") == "0"
    board.faults.next("dropped_connection", 3, match="/program")
    await refresh(entry)
    assert state(hass, entry, "var_i_1") == "unknown"
    assert state(hass, entry, "program_state") == "running"
    monkeypatch.setattr(odd_values, "monotonic", lambda: math.inf)
    await refresh(entry)
    assert state(hass, entry, "var_i_1") == "0"


async def test_variables_and_start_travel_in_one_request(emulator, hass):
    board, entry = await add_smartden(emulator, hass, program=IDLE, run=False)
    variables = {"VAR_I1": 100, "var_f_2": "1.5"}
    await act_on_board(hass, entry, "set_variables", variables=variables, start=True)
    (request,) = requests(board, b"VAR_")
    assert b"?pw=admin&VAR_I1=100&VAR_F2=1.5&Exec=2 " in request
    assert state(hass, entry, "program") == "on"
    assert state(hass, entry, "var_f_2") == "1.5"


@pytest.mark.parametrize(
    ("variables", "error"),
    [
        ({"VAR_I1": 1, "REL1": 1}, "no_such_variable"),
        ({"VAR_I1": 1, "VAR_I2": 0.5}, "invalid_value"),
        ({f"VAR_I{n}": 10**9 for n in range(1, 9)}, "too_many_variables"),
    ],
)
async def test_bad_variables_set_nothing(emulator, hass, variables, error):
    board, entry = await add_smartden(emulator, hass, program=IDLE)
    with raises(error):
        await act_on_board(hass, entry, "set_variables", variables=variables)
    assert not requests(board, b"VAR_")


async def test_a_variable_that_the_program_overwrites(emulator, hass):
    board, entry = await add_smartden(
        emulator, hass, program="while (1) { VAR_I1 = 3; }"
    )
    board.faults.set(latency=0.05)
    await act(hass, entry, "var_i_2", "set_value", value=4)
    board.set_variable = lambda name, value: None
    with raises("variable_overwritten"):
        await act(hass, entry, "var_i_1", "set_value", value=4)


async def test_the_thermostat_example(emulator, hass):
    clock = ManualClock()
    board, entry = await add_smartden(
        emulator, hass, clock=clock, program_file=THERMOSTAT, analog={8: 20}
    )
    for setpoint, heating in ((25, "on"), (15, "off")):
        await act(hass, entry, "var_f_1", "set_value", value=setpoint)
        clock.advance(120)
        await refresh(entry)
        assert state(hass, entry, "relay_8") == heating
    with raises("locked_by_program"):
        await act(hass, entry, "relay_8", "turn_on")
    assert not board.outputs[8]
