"""Restart, factory reset, clock, e-mail and the control actions."""

from datetime import UTC, datetime
import json

import pytest

from ethernet_io_emulator import DAEnetIP3, EmulatorError
from ethernet_io_emulator.schema import call

from ..toy import until

NOON_UTC = datetime(2026, 1, 5, 12, tzinfo=UTC).astimezone().replace(tzinfo=None)


def mails(board):
    return [(f"{mail.time:%H:%M:%S}", mail.event) for mail in board.outbox]


async def test_a_restart_answers_first_and_applies_what_waited(start, connect):
    board = await start()
    line = await connect(board)
    await line.check("00SAD=01;00S16=1;00YRT=1;", "00SAD=01;00S16=1;00YRT=1;")
    assert await line.rest() == ""
    await until(lambda: board.boots == 2)
    serial = await connect(board, "cable")
    await serial.check("00ASG=?2DE3;01ASG=?FCE2;", "01ASG=000039F6;")


async def test_a_factory_reset_restarts_after_15_seconds(start, connect, manual_clock):
    codes = {"AM1": "A", "AC0": "Door", "WSI": "Home"}
    board = await start(
        wifi=True, address=7, password="x", codes=codes, outputs={0: True, 1: True}
    )
    line = await connect(board)
    await line.check("07YDF=1;", "07YDF=1;")
    assert board.codes == DAEnetIP3(wifi=True).codes
    manual_clock.advance(14.9)
    await (await connect(board, "cable")).check("07ASG=?;", "07ASG=0000;")
    manual_clock.advance(0.1)
    await until(lambda: board.boots == 2)
    await (await connect(board, "cable")).check("00ASG=?;", "00ASG=0000;")


async def test_the_board_is_deaf_while_it_works_out_a_wpa_key(
    start, connect, manual_clock
):
    board = await start(wifi=True)
    line = await connect(board)
    await line.check("00WOD=1;00WOD=3;", "00WOD=1;00WOD=3;")
    manual_clock.advance(119)
    line.send("00AS0=1;")
    await until(lambda: board.log[-1].direction == "in")
    manual_clock.advance(1)
    await line.check("00AS0=?;", "00AS0=0;")


async def test_the_clock_runs_through_a_power_cut(start, manual_clock):
    board = await start()
    await board.stop()
    manual_clock.advance(3661)
    board.configure({"AM0": 3, "A10": "13:00:00"})
    with pytest.raises(EmulatorError, match="switched off"):
        board.ask("RTC=?")
    assert not board.history
    await board.start()
    assert (board.ask("RTC=?"), board.outputs[0]) == ("RTC=05.01.2026/13:01:01", True)


async def test_ntp_sets_the_clock_with_the_offset_if_it_answers(start, manual_clock):
    manual_clock.set_wall(NOON_UTC)
    board = await start(time="2020-01-01T00:00:00", ntp_reachable=False)
    for rtc, last in [
        ("01.01.2020/00:00:00", "00:00:00/01.01.2000"),
        ("05.01.2026/09:00:00", "09:00:00/05.01.2026"),
    ]:
        answers = [board.ask(x) for x in ("RZO=-3", "RNT=1", "RTC=?", "RLS=?")]
        assert answers[1:] == ["RNT=OK", f"RTC={rtc}", f"RLS={last}"]
        board.set_ntp(True)


async def test_auto_sync_runs_every_six_hours_once_enabled(start, manual_clock):
    manual_clock.set_wall(NOON_UTC)
    board = await start(time="2026-01-05T14:00:00", codes={"MN4": 1})
    manual_clock.advance(5 * 3600)
    board.ask("MEN=1")
    manual_clock.advance(24 * 3600)
    assert mails(board) == [(f"{hour:02}:00:00", "ntp") for hour in (0, 6, 12, 18)]


async def test_each_enabled_event_sends_a_mail(start, manual_clock):
    codes = {"MN1": 1, "MN2": 1, "MN3": 1, "MN5": 1, "BM0": 1, "CM0": 1}
    board = await start(filters=False, codes=codes)
    for event in (
        lambda: board.set_input(0, True),
        lambda: board.set_input(0, False),  # not the edge that is set
        lambda: board.set_input(1, True),  # simple reading
        lambda: board.set_raw(0, 500),
    ):
        manual_clock.advance(10)
        event()
    manual_clock.advance(80)
    assert mails(board) == [
        ("12:00:00", "boot"),
        ("12:00:10", "digital input"),
        ("12:00:40", "analog input"),
        ("12:01:00", "keep-alive"),
        ("12:02:00", "keep-alive"),
    ]


async def test_no_mail_while_disabled_or_busy_with_another(start, manual_clock):
    board = await start(filters=False, codes={"BM0": 1, "BM1": 1, "BM2": 1})
    board.set_input(0, True)
    board.ask("MN2=1")
    board.set_input(1, True)
    board.set_input(2, True)
    manual_clock.advance(60)
    assert [mail.text for mail in board.outbox] == ["DAEnetIP3: DI1 is 1"]


async def test_the_control_actions_take_and_give_json_without_passwords(start):
    board = await start(filters=False, password="hush")

    def act(name, **keywords):
        return json.loads(json.dumps(call(board.actions()[name], keywords)))

    act("configure", codes={"AC0": "Door", "MN4": 1, "MSV": "me@example.org"})
    act("set_raw", number=0, count="415")
    act("set_ntp", reachable=False)
    assert [act("ask", pdu=x) for x in ("CV0=?;", "MPT=?", "RNT=1")] == [
        "CV0=415",
        "MPT=***",
        "RNT=OK",
    ]
    assert act("outbox") == [
        {
            "time": "2026-01-05T12:00:00",
            "event": "ntp",
            "sender": "sender",
            "receiver": "me@example.org",
            "text": "DAEnetIP3: clock synchronization failed",
        }
    ]
    state = board.snapshot()
    assert state["outputs"][0]["label"] == act("codes")["AC0"] == "Door"
    assert (state["analog"][0]["value"], state["analog"][0]["high"]) == (0.83, 2.048)
    assert "hush" not in json.dumps([state, act("codes")])
    act("factory_reset")
    assert act("codes")["AC0"] == "DO0"
