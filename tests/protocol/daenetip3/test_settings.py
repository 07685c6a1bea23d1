"""Checking settings, and the order in which an emulated board is given them."""

from contextlib import suppress
from datetime import datetime
import random

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.daenetip3 import (
    BusWire,
    CutShortError,
    Scale,
    Socket,
    find,
    settings,
)
from custom_components.ethernet_io.protocol.daenetip3.codes import (
    CODES,
    FUNCTIONS,
    Trait,
    accept,
    codes_of,
)
from custom_components.ethernet_io.protocol.errors import (
    InvalidValueError,
    NoReplyError,
)
from ethernet_io_emulator import DAEnetIP3

ONE_OF_EACH = [codes_of(prefix)[0] for prefix in FUNCTIONS]


@pytest.fixture
async def connect(emulator):
    wires = []

    async def connect(**given):
        board = await emulator.start(DAEnetIP3(**given))
        socket = Socket("127.0.0.1", board.ports["tcp"], "admin")
        wires.append(BusWire({}, socket, 0, timeout=10))
        return board, (await find(wires[-1:]))[1]

    yield connect
    for wire in wires:
        await wire.link.close()


@pytest.mark.parametrize(
    ("code", "spellings", "value"),
    [
        ("AM0", ["Timer remote", "TIMER_REMOTE", "i"], "timer_remote"),
        ("AM0", ["On/Off", 0, " 0 "], "on_off"),
        ("AD0", [7, 7.0, "07", " +7 "], 7),
        ("A10", ["6:30", "06:30:00", 23400], "06:30:00"),
        ("BP0", [10, "10", "a"], 10),
        ("BR0", [True, "TRUE", "on", "Yes", 1], True),
        ("BR0", [False, "off", "0"], False),
        ("CI0", [-19.1, "-19.100"], -19.1),
        ("AC0", ["010", " 010 "], "010"),
        ("BC0", ["Pool pump", "Pool_pump"], "Pool_pump"),
        ("MSV", ["me@t-online.de"], "me@t-online.de"),
        ("SBR", [9600, "9600"], "9600"),
        ("SAD", [1, "1", "0x01"], "01"),
        ("MIP", ["192.168.000.010"], "192.168.0.10"),
        (
            "RTC",
            ["2.1.2026/3:04:05", "2026-01-02 03:04:05.6"],
            datetime(2026, 1, 2, 3, 4, 5),
        ),
    ],
)
def test_spellings(code, spellings, value):
    assert [accept(code, typed) for typed in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("code", "values"),
    [
        (
            "AC0",
            ["a;YDF=1", "a&YDF=1", "?", 8, "ä", "elevenchars", 1.1, True, None],
        ),
        ("MP4", ["", 1234]),
        ("WSI", ["a b", 8]),
        ("AD0", [100, -1, 1.5, True, "1e1", "nan", "٣"]),
        ("AM0", ["J", "timer_schedule", 10]),
        ("A10", ["24:00:00", 750]),
        ("CI0", [10000, 0.001, "1,5", "inf"]),
        ("SAD", ["FF", 16]),
        ("MIP", ["1.2.3", "1.2.3.256"]),
        ("RTC", ["1999-12-31", "00.00.0000/00:00:00", "30.02.2026/00:00:00"]),
        ("CV0", [1]),
        ("XYZ", [1]),
    ],
)
def test_refusals(code, values):
    for typed in values:
        with pytest.raises(InvalidValueError, match=code):
            accept(code, typed)


@given(st.text(max_size=22) | st.text("0123456789.:/-+AF", max_size=22) | st.integers())
def test_anything_typed_is_refused_or_survives_the_wire(typed):
    for code in ONE_OF_EACH:
        kind = CODES[code].kind
        with suppress(ValueError):
            kind.parse(str(typed))
        try:
            value = accept(code, typed)
        except InvalidValueError:
            continue
        assert kind.parse(kind.format(value)) == value
        assert not set(kind.format(value)) & set(";&?= \r\n#%")


def test_scaling_of_the_manual():
    assert Scale.of({}, 0).value(512) == 1.024
    assert Scale.of({"CI0": 0, "CA0": 250, "CS0": "C"}, 0).value(256) == 62.5
    assert [Scale(0, top, "").decimals for top in (0, 2.048, 250, 1024)] == [4, 3, 1, 0]


@pytest.mark.parametrize(
    "variant", [{"wifi": True}, {"firmware": "1.0.0", "line_codes_from_one": True}]
)
async def test_the_table_has_the_codes_that_the_board_has(connect, variant):
    board, client = await connect(**variant)

    saved = await settings.read_all(client)

    secrets = {
        c for c in CODES if Trait.SECRET in CODES[c].traits and client.info.has(c)
    }
    assert saved.keys() | secrets == board.codes.keys()
    assert await settings.plan(client, saved) == {}


async def test_thresholds_go_from_any_valid_set_to_any_other(connect):
    board, client = await connect()
    dice = random.Random(1)
    for _ in range(40):
        a, b, c, d = sorted(dice.sample(range(1, 511), 4))
        wanted = {"CL2": a + b, "CO2": b - a, "CH2": c + d, "CG2": d - c}

        await settings.apply(client, await settings.plan(client, wanted))

        assert {code: int(board.codes[code]) for code in wanted} == wanted


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        ({"CL0": 5}, r"low threshold \(5\) minus its hysteresis \(5\) must be above 0"),
        ({"CH0": 1018}, "must be below 1023"),
        ({"CL0": 690}, "must be above the low threshold"),
        ({"WEP": "sixsix"}, "5 characters with wep64"),
        ({"AC0": "a", "BC0": " "}, r"BC0 \(description\) cannot be made empty"),
    ],
)
async def test_rules_across_settings(connect, wanted, cause):
    _, client = await connect(wifi=True)
    with pytest.raises(InvalidValueError, match=cause):
        await settings.plan(client, wanted)


async def test_logic_stops_first_and_starts_late_and_our_own_key_is_last(connect):
    _, client = await connect(codes={"BM1": "1"})
    order = {"BM1": "none", "BP0": 3, "BM0": "rising", "AM3": "on_off_input"}
    order |= {"MIR": "10.0.0.1", "MP4": "other", "ME4": False}

    changes = await settings.plan(
        client, {"AC0": "DO0", **dict(reversed(order.items()))}
    )

    assert list(changes) == list(order)


async def test_wpa_is_chosen_once_all_else_is_written(connect):
    board, client = await connect(wifi=True)
    wanted = {"WOD": "wpa2", "WEP": "ten.digits", "WSI": "Barn", "MIR": "127.0.0.1"}

    await settings.apply(client, await settings.plan(client, wanted))

    assert {code: board.codes[code] for code in wanted} == wanted | {"WOD": "3"}


@pytest.mark.parametrize(
    ("security", "wanted", "order"),
    [
        ("3", {"WSI": "Barn"}, ["WSI", "WOD"]),
        ("2", {"WEP": "ten.digits"}, ["WEP", "WOD"]),
        ("3", {"WOD": "wpa2", "WEP": "ten.digits", "MP4": "a"}, ["WEP", "WOD", "MP4"]),
        ("3", {"WOD": "wpa2", "WSI": "Old"}, []),
        ("0", {"WSI": "Barn"}, ["WSI"]),
    ],
)
async def test_a_new_network_or_password_needs_a_new_wpa_key(
    connect, security, wanted, order
):
    codes = {"WOD": security, "WSI": "Old"}
    _, client = await connect(wifi=True, wpa_seconds=0, codes=codes)
    assert list(await settings.plan(client, wanted)) == order


async def test_a_new_network_is_refused_while_the_security_is_unknown(connect):
    _, client = await connect(wifi=True, quirks=[{"match": "WOD", "reply": "WOD=7"}])
    with pytest.raises(InvalidValueError, match=r"WOD .* cannot be read"):
        await settings.plan(client, {"WSI": "Barn"})
    wanted = {"WSI": "Barn", "WOD": "wpa"}
    assert await settings.plan(client, wanted) == wanted


async def test_a_lost_reply_is_read_back_and_a_lost_request_reported(connect):
    board, client = await connect()
    board.faults.next("dropped_connection", match="AC0=a")
    board.faults.next("lost_reply", match="AC0=a")
    board.faults.next("dropped_connection", match="AC1=b")
    board.faults.next("lost_request", match="AC1=b")

    with pytest.raises(CutShortError) as caught:
        await settings.apply(client, {"AC0": "a", "AC1": "b", "AC2": "c"})

    told = "Written: AC0. May have been written: AC1. Not written: AC2."
    assert str(caught.value).endswith(told)
    assert [board.codes[f"AC{n}"] for n in range(3)] == ["a", "DO1", "DO2"]


async def test_a_refused_value_is_not_in_doubt(connect):
    _, client = await connect(line_codes_from_one=True)
    with pytest.raises(
        CutShortError, match=r"E2.*Written: nothing. Not written: SCL, "
    ):
        await settings.apply(client, {"SCL": 0, "SDM": 1})


async def test_a_board_that_vanishes_leaves_the_write_in_doubt(connect):
    board, client = await connect()
    board.faults.set(downtime=3600)
    board.faults.next("reboot", match="AC0=a")
    board.faults.next("lost_reply", match="AC0=a")
    with pytest.raises(NoReplyError):
        await settings.apply(client, {"AC0": "a"})
