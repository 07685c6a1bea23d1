"""The 19 output modes (section 7.5), and the state after a restart (7.4)."""

import pytest

from .common import moves

LINKS = {"BM0": 1, "CM0": 1, "A10": "12:00:10", "A20": "12:00:15"}
TIMES = {"AN0": 2, "AF0": 1, "AD0": 3}
SOURCES = {
    "command": "05AF",
    "digital": "16BG",
    "analog": "27CH",
    "schedule": "38D",
    "remote": "49EI",
}
# The source is active from second 10 to second 15.
FOLLOWS = [(10, True), (15, False)]
PULSES = [(10, True), (12, False), (13, True), (15, False)]
EXPECTED = {
    **dict.fromkeys("012347", FOLLOWS),
    **dict.fromkeys("569", FOLLOWS[:1]),
    "8": [(0, True), (10, False), (15, True)],
    **dict.fromkeys("ABCDE", PULSES),
    **dict.fromkeys("FGHI", ((10, True), (13, False))),
}


@pytest.fixture
def rig(start):
    """Give a board, and a function that makes some sources of output 0 active."""

    async def rig(mode):
        board = await start(filters=False, codes={"AM0": mode} | LINKS | TIMES)
        sender = await start(
            filters=False,
            codes={"MIP": "10.0.0.2", "MSR": "192.168.0.100", "BM0": 1, "BR0": 1},
        )
        levers = {
            "command": lambda active: board.ask(f"AS0={active:d}"),
            "digital": lambda active: board.set_input(0, active),
            "analog": lambda active: board.set_raw(0, 500 * active),
            "remote": lambda active: sender.set_input(0, active),
        }

        def apply(active, sources):
            for source in levers.keys() & sources:
                levers[source](active)

        return board, apply

    return rig


def source_of(mode):
    return {name for name, modes in SOURCES.items() if mode in modes}


@pytest.mark.parametrize("mode", sorted(EXPECTED))
async def test_each_mode_obeys_its_own_source_and_no_other(rig, manual_clock, mode):
    board, apply = await rig(mode)
    for active in (True, False):
        manual_clock.advance(2)
        apply(active, SOURCES.keys() - source_of(mode))
    for wait, active in ((6, True), (5, False)):
        manual_clock.advance(wait)
        apply(active, source_of(mode))
    manual_clock.advance(60)
    assert moves(board) == list(EXPECTED[mode])


@pytest.mark.parametrize("mode", sorted(EXPECTED))
async def test_the_state_after_a_restart(rig, manual_clock, mode):
    board, apply = await rig(mode)
    manual_clock.advance(10)
    apply(True, source_of(mode))
    await board.stop()
    assert not board.outputs[0]
    await board.start()
    assert board.outputs[0] == (mode in "012358ABCD")
    manual_clock.advance(2)
    assert board.outputs[0] == (mode in "012358")


async def test_stopped_pulses_stay_stopped_through_a_restart(start, manual_clock):
    board = await start(codes={"AM0": "A"}, outputs={0: True})
    board.ask("AS0=0")
    await board.reboot()
    manual_clock.advance(10)
    assert moves(board) == [(0, True), (0, False)]


async def test_each_on_inverts_and_is_echoed(start):
    board = await start(codes={"AM0": 5})
    assert [board.ask("AS0=1") for _ in range(3)] == ["AS0=1"] * 3
    assert [level for _, level in moves(board)] == [True, False, True]


async def test_a_second_request_prolongs_the_timer(start, manual_clock):
    board = await start(codes={"AM0": "F"})
    for pdu in ("AS0=1", "AS0=1", "AS0=0", "AS0=?"):
        board.ask(pdu)
        manual_clock.advance(2)
    assert [(c.time, c.cause) for c in board.history] == [(0, "command"), (7, "timer")]


async def test_a_second_request_leaves_running_pulses_in_step(start, manual_clock):
    board = await start(codes={"AM0": "A"} | TIMES)
    for _ in range(3):
        board.ask("AS0=1")
        manual_clock.advance(1)
    assert moves(board) == [(0, True), (2, False), (3, True)]


@pytest.mark.parametrize(
    ("delay", "unit", "seconds"), [(2, 0, 2), (2, 1, 120), (99, 2, 356400), (0, 0, 1)]
)
async def test_the_time_unit(start, manual_clock, delay, unit, seconds):
    board = await start(codes={"AM0": "F", "AD0": delay, "AT0": unit})
    board.ask("AS0=1")
    manual_clock.advance(400_000)
    assert moves(board) == [(0, True), (seconds, False)]


async def test_a_port_write_treats_each_output_by_its_mode(start, manual_clock):
    board = await start(codes={"AM1": 1, "AM2": 5, "AM3": "F"}, outputs={2: True})
    assert (board.ask("ASG=800F"), board.ask("ASG=?")) == ("ASG=800F", "ASG=8009")
    manual_clock.advance(5)
    assert board.ask("ASG=?") == "ASG=8001"


async def test_a_new_mode_ends_the_old_one_and_the_same_mode_does_not(
    start, manual_clock
):
    board = await start(codes={"AM0": "A"})
    for pdu in ("AS0=1", "AM0=A", "AM0=A", "AM0=0"):
        board.ask(pdu)
        manual_clock.advance(1)
    manual_clock.advance(10)
    assert moves(board) == [(0, True), (1, False), (2, True), (3, False)]


async def test_a_schedule_over_midnight_repeats_daily(start, manual_clock):
    board = await start(codes={"AM0": 3, "A10": "23:00:00", "A20": "01:00:00"})
    manual_clock.advance(48 * 3600)
    hours = [(time / 3600, level) for time, level in moves(board)]
    assert hours == [(11, True), (13, False), (35, True), (37, False)]


async def test_a_schedule_follows_a_new_time_and_new_settings(start, manual_clock):
    board = await start(codes={"AM0": 3})
    board.ask("RTC=01.01.2020/00:00:30")
    board.ask("A20=00:02:00")
    manual_clock.advance(600)
    board.ask("A20=00:00:00")
    manual_clock.advance(48 * 3600)
    assert moves(board) == [(0, True), (90, False)]
