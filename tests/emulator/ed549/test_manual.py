"""Every wire example of the manual, by section."""

import pytest


def signals(*values):
    return {"analog": dict(enumerate(values))}


def from_hex(*words):
    return signals(
        *(w / 0x7FFF * 10 if w < 0x8000 else w / 0x8000 * 10 - 20 for w in words)
    )


NAME = ("$01M", "!01ED-549")
UNLOCK = ("~01E1", "!01")
HEX = {"data_format": "hex"} | from_hex(
    0x00E2, 0xFE38, 0x02F1, 0x05E0, 0x0BBC, 0x1D9E, 0xC4FD, 0x75C2
)

EXAMPLES = {
    "8.1, 8.18 name": ({}, [NAME]),
    "8.3 address": (
        {},
        [("%0102080682", "!02"), ("$01M", None), ("$022", "!02080682")],
    ),
    "8.3 baud rate": ({}, [("%0101080A82", "!01"), ("$012", "!01080A82")]),
    "8.3 wrong baud rate": ({}, [("%010108FF82", "?01"), ("$012", "!01080600")]),
    "8.5 engineering": (
        signals(0.156, 0.165, -0.038, 0.049, 0.078, 0.111, 0.015, 0.004),
        [("#01", ">+00.156+00.165-00.038+00.049+00.078+00.111+00.015+00.004")],
    ),
    "8.5 percent": (
        {"data_format": "percent"}
        | signals(0.069, -0.139, 0.23, 0.459, 0.917, 2.314, -4.61, 9.2),
        [("#01", ">+000.69-001.39+002.30+004.59+009.17+023.14-046.10+092.00")],
    ),
    "8.6 engineering": (signals(0.144), [("#010", ">+00.144")]),
    "8.6 hex": (HEX, [("#014", ">0BBC")]),
    "8.7 zero": (signals(0.1), [UNLOCK, ("$010C0", "!01"), ("#010", ">+00.000")]),
    "8.8 span": (signals(9.9), [UNLOCK, ("$011C0", "!01"), ("#010", ">+10.000")]),
    "8.9 configuration": ({}, [("$012", "!01080600")]),
    "8.4, 8.10 sampling": (
        HEX,
        [
            ("$014", "?01"),
            ("#**", None),
            ("$014", ">01100E2FE3802F105E00BBC1D9EC4FD75C2"),
            ("$014", ">01000E2FE3802F105E00BBC1D9EC4FD75C2"),
        ],
    ),
    "8.11, 8.12 enable": (
        {},
        [("$01501", "!01"), ("$016", "!0101"), ("$015FF", "!01"), ("$016", "!01FF")],
    ),
    "8.13, 8.14 range": (
        {},
        [
            ("$017C0R09", "!01"),
            ("$017C3R0B", "!01"),
            ("$018C0", "!01C0R09"),
            ("$018C3", "!01C3R0B"),
            ("$018C1", "!01C1R08"),
        ],
    ),
    "8.15 raw": (
        signals(*((0x4E4 + 0x78 * n) * 10 / 2**28 for n in range(8))),
        [("$01A", ">200004E42000055C200005D42000064C200006C42000073C200007B42000082C")],
    ),
    "8.16 diagnosis": ({}, [("$01B", "!0100")]),
    "8.17 firmware": ({}, [("$01F", "!013.65")]),
    "8.19 model": ({"device_name": "Tank"}, [("$01M0", "!01ED-549")]),
    "8.20 location": ({"location": "machine1"}, [("$01M1", "!01machine1")]),
    "8.22 internal calibration": ({}, [("$01S0", "!01")]),
    "8.23 factory calibration": ({}, [("$01S1", "!01")]),
    "8.24 lock": ({}, [UNLOCK, ("~01E0", "!01"), ("$010C0", "?01")]),
    "8.25 location": ({}, [("~01LRoom1", "!01"), ("$01M1", "!01Room1")]),
    "8.26 name": ({}, [("~01O549Device", "!01"), ("$01M", "!01549Device")]),
    "8.27 host OK": ({}, [("~**", None), NAME]),
    "8.28, 8.29 status": ({}, [("~010", "!0100"), ("~011", "!01")]),
    "8.30, 8.31 watchdog": ({}, [("~0131FF", "!01"), ("~012", "!011FF")]),
}


@pytest.mark.parametrize(("settings", "dialogue"), EXAMPLES.values(), ids=EXAMPLES)
async def test_example(console, settings, dialogue):
    await (await console(**settings)).expect(dialogue)


# Section 7.3: codes, the signals at both ends, and how engineering units show them.
FULL_SCALE = [
    ("05", 2.5, -2.5, "+2.5000-2.5000"),
    ("06 0D", 20, -20, "+20.000-20.000"),
    ("07", 20, 4, "+20.000+04.000"),
    ("08", 10, -10, "+10.000-10.000"),
    ("09", 5, -5, "+5.0000-5.0000"),
    ("04 0A", 1, -1, "+1.0000-1.0000"),
    ("03 0B", 0.5, -0.5, "+500.00-500.00"),
    ("0C", 0.15, -0.15, "+150.00-150.00"),
    ("1A", 20, 0, "+20.000+00.000"),
    ("3A", 0.075, -0.075, "+75.000-75.000"),
    ("3B", 0.25, -0.25, "+250.00-250.00"),
]


@pytest.mark.parametrize(("codes", "high", "low", "engineering"), FULL_SCALE)
async def test_full_scale(console, codes, high, low, engineering):
    client = await console(enabled=0x03, **signals(high, low))
    formats = {
        "00": engineering,
        "01": "+100.00-100.00" if low < 0 else "+100.00+000.00",
        "02": "7FFF8000" if low < 0 else "FFFF0000",
    }
    for code in codes.split():
        await client.expect([(f"$017C{n}R{code}", "!01") for n in (0, 1)])
        await client.expect([("$018C1", f"!01C1R{code}"), ("$01B", "!0100")])
        for flags, data in formats.items():
            await client.expect([(f"%01010806{flags}", "!01"), ("#01", f">{data}")])
