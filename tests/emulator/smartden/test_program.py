"""A program's life cycle: Exec, locks, the schedule and the debugger."""

import asyncio
import json

import pytest

from ethernet_io_emulator import EmulatorError, SmartDEN
from ethernet_io_emulator.schema import call

COUNT_STARTS = "VAR_I1 = VAR_I1 + 1; lock(REL1); REL1 = 1; AOUT1 = 9; while (1) {}"
BLINK = """\
VAR_I1 = 0;
while (1) {
    REL1 = 2;
    delay(10);
    VAR_I1 = VAR_I1 + 1;
}
"""


def act(board, action, **arguments):
    """Call an action as the control API does."""
    return json.loads(json.dumps(call(board.actions()[action], arguments)))


async def test_exec_keeps_or_clears_the_variables(start):
    _, client = await start(program=COUNT_STARTS)
    assert (await client.program("Exec=2"))["Variables"]["VAR_I1"] == "2"
    assert (await client.program("Exec=1"))["Variables"]["VAR_I1"] == "1"


async def test_stopping_drops_every_output_and_lock(start):
    board, client = await start(program=COUNT_STARTS)
    await client.state("Relay7=1&AnalogOutput2=5")
    assert (await client.program("Exec=0"))["ProgramState"] == "3"
    assert (client.on, board.dac.units) == ([], {1: 0, 2: 0})
    await client.state("Relay1=1")
    await client.program("Exec=0")
    assert client.on == [1]


async def test_locked_outputs_ignore_others_until_unlocked(start):
    board, client = await start(
        relays={1: {"di": 2}},
        program="lock(REL1); lock(AOUT1); while (DIN1 == 0) {}"
        "unlock(REL1); unlock(AOUT1); while (1) {}",
    )
    writes = "Relay1=1&Pulse1=5&SetAll=3&AnalogOutput1=7"
    await client.state(writes)
    board.set_input(2, True)
    assert (client.on, board.dac.units[1]) == ([2], 0)
    board.set_input(1, True)
    client.advance(0)
    await client.state(writes)
    assert (client.on, board.dac.units[1]) == ([1, 2], 7)


async def test_a_sleeping_program_sees_every_write(start):
    _, client = await start(
        program="while (1) { REL1 = VAR_F1 > 1; REL3 = REL2 + CNT1; }"
    )
    for request, query, on in (
        (client.program, "VAR_F1=1.5", [1]),
        (client.state, "Relay1=0", [1]),
        (client.state, "Count1=1", [1, 3]),
    ):
        await request(query)
        client.advance(0)
        assert client.on == on


async def test_a_running_program_starts_afresh_after_a_power_cut(start):
    board, client = await start(program=COUNT_STARTS, variables={"VAR_I1": 5})
    assert board.variables["VAR_I1"] == 6
    await board.reboot()
    assert (board.program.state, board.variables["VAR_I1"], client.on) == (2, 1, [1])
    await client.program("Exec=0")
    await board.reboot()
    assert (board.program.state, client.on) == (3, [])


@pytest.mark.parametrize(("part", "state"), [("source", "5"), ("machine", "6")])
async def test_a_damaged_program_does_not_start(start, part, state):
    board, client = await start(program=COUNT_STARTS)
    act(board, "corrupt", part=part)
    assert (await client.program("Exec=1"))["ProgramState"] == state
    assert client.on == []
    act(board, "load", source=COUNT_STARTS)
    assert (await client.program("Exec=1"))["ProgramState"] == "2"


async def test_without_a_program_nothing_starts(start):
    board, client = await start()
    assert (await client.program("Exec=1"))["ProgramState"] == "0"
    with pytest.raises(EmulatorError, match="no usable program"):
        act(board, "run")
    with pytest.raises(EmulatorError, match="not running"):
        act(board, "pause")


async def test_week_schedule(start, tmp_path):
    (tmp_path / "p.dael").write_text(COUNT_STARTS)
    board, client = await start(
        program_file=tmp_path / "p.dael",
        run=False,
        schedule=[
            {"action": "start", "time": "6:00", "days": ["tue", "wed", "fri"]},
            {"action": "stop", "time": "19:30"},
        ],
        schedule_start="2026-01-07",
    )
    client.advance(5 * 86400)
    # Hours after Monday noon: Wednesday and Friday, but not yet Tuesday.
    moves = [(x.time / 3600, x.value) for x in board.history if not x.analog]
    assert moves == [(42, True), (55.5, False), (90, True), (103.5, False)]


async def test_stepping(start):
    board, client = await start(program=BLINK, run=False)
    assert [act(board, "step")["line"] for _ in range(7)] == [1, 2, 3, 4, 5, 2, 3]
    client.advance(60)
    status = act(board, "program")
    assert (status["state"], status["paused"], status["source"]) == (2, True, BLINK)
    assert (client.on, status["variables"]["VAR_I1"]) == ([1], 1)
    assert act(board, "stop")["line"] is None


async def test_breakpoints_and_editing(start):
    board, client = await start(program=BLINK, run=False)
    act(board, "set_breakpoints", lines=[1, 3, 5])
    assert act(board, "run")["line"] == 1
    assert act(board, "resume")["line"] == 3
    assert not act(board, "resume")["paused"]
    client.advance(10)
    status = board.details()["program"]
    assert (status["paused"], status["line"]) == (True, 5)
    act(board, "set_variable", name="VAR_I1", value=41)
    assert act(board, "resume")["variables"]["VAR_I1"] == 42
    act(board, "set_breakpoints", lines=[])
    act(board, "resume")
    client.advance(3)
    assert act(board, "pause")["variables"]["VAR_I1"] == 45
    with pytest.raises(EmulatorError, match="no statement starts on line 6"):
        act(board, "set_breakpoints", lines=[6])


async def test_a_breakpoint_catches_a_sleeping_loop(start):
    board, client = await start(program="while (1) {\nREL1 = DIN1;\n}")
    act(board, "set_breakpoints", lines=[2])
    client.advance(0)
    assert (board.program.paused, board.program.status()["line"]) == (True, 2)


async def test_a_wrong_program_leaves_the_old_one_running(start):
    board, client = await start(program=COUNT_STARTS)
    report = act(board, "load", source="REL1 = 1;\nREL2 = ;")
    assert report == {
        "ok": False,
        "diagnostics": [
            {
                "severity": "error",
                "line": 2,
                "column": 8,
                "text": "REL2 = ;",
                "message": "expected a value, found ';'",
            }
        ],
    }
    assert (board.program.state, client.on) == (2, [1])
    report = act(board, "load", source="REL2 = 1;")
    assert (report["ok"], report["diagnostics"][0]["severity"]) == (True, "warning")
    assert (board.program.state, client.on) == (1, [])


@pytest.mark.parametrize("body", ["", "VAR_I1 = VAR_I1 + 1;"])
async def test_an_endless_loop_leaves_the_board_answering_in_real_time(emulator, body):
    source = f"while (DIN1 == 0) {{{body}}} delay(1); REL1 = 1; while (1) {{}}"
    board = await emulator.start(SmartDEN(program=source))
    moved = asyncio.Event()
    board.watchers.append(lambda _: moved.set())
    board.set_input(1, True)
    await moved.wait()
    assert board.outputs[1]


async def test_a_tick_that_comes_while_the_program_runs_is_not_missed(start):
    board, client = await start(
        program="while (MIN == 0 && DIN1 == 0) {} REL1 = 1; while (1) {}", run=False
    )
    client.advance(59)
    reads = iter([lambda: None, lambda: client.advance(1)])
    # The minute turns between the last read of MIN and the program's falling asleep.
    board.program.memory.read["DIN1"] = lambda: next(reads)() or 0
    board.program.start()
    client.advance(1)
    assert client.on == [1]
