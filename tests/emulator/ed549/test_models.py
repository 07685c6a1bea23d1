"""The ED-549's sisters: thermometers, and the boards that a client must tell apart."""

import json

import pytest

from ethernet_io_emulator import ED549, Quirk, SettingError
from ethernet_io_emulator.ed549.models import BOARDS

from .test_board import devinfo

# What a client of the ED-549 asks, and a board without analog inputs ignores.
IGNORED = [(line, None) for line in ("#01", "#010", "$01B", "$018C0", "$015FF")]


@pytest.mark.parametrize("model", BOARDS)
async def test_every_board_names_itself(console, model):
    quirk = Quirk(match=r"\$01F", reply="!01odd")
    client = await console(model=model, paced=True, quirks=[quirk])
    client.board.clock.advance(1)
    await client.expect([("$01M", f"!01{model}"), ("$01F", "!01odd")])
    assert (await devinfo(client.board))["model"] == model
    assert json.loads(json.dumps(client.board.snapshot()))["model"] == model


async def test_thermocouples(console):
    signals = {0: 22.9, 1: -40, 2: 1250, 3: 0} | dict.fromkeys(range(4, 8))
    client = await console(model="ED-593", analog=signals)
    await client.expect(
        [
            ("$01M0", "!01ED-593"),
            ("$012", "!010F0600"),
            ("#01", ">+0022.9-0040.0+1250.0+0000.0" + "+9999.9" * 4),
            ("$01B", "!01F0"),
            ("$01506", "!01"),
            ("$016", "!0106"),
            ("#01", ">-0040.0+1250.0"),
            ("$01B", "!0100"),
            ("$017C1R08", "?01"),
            ("$017C1R12", "!01"),
            ("$017C2R10", "!01"),
            ("~01E1", None),
            ("#01", ">-9999.9+9999.9"),
            ("$01B", "!0106"),
        ]
    )
    assert client.board.span("analog", 0) == (-270, 1372, "°C")


async def test_four_rtds(console):
    client = await console(model="ED-582", analog={3: 18.5})
    await client.expect(
        [
            ("$012", "!01800600"),
            ("$015FF", "!01"),
            ("$016", "!010F"),
            ("#01", ">" + "+0000.0" * 3 + "+0018.5"),
            ("#014", "?01"),
        ]
    )
    assert list(client.board.analog) == [0, 1, 2, 3]


async def test_the_unit_is_in_the_flags(console):
    client = await console(model="ED-582", analog={0: 100, 1: None}, enabled=3)
    client.board.configure(temperature_unit="F")
    await client.expect(
        [
            ("$012", "!01800604"),
            ("#01", ">+0212.0+9999.9"),
            ("%010180060C", "?01"),
            ("%0101800608", "!01"),
            ("$012", "!01800608"),
        ]
    )
    client.board.configure(decimals=2)
    await client.expect([("#010", ">+373.15"), ("$01S1", "!01")])
    await client.reconnect_after_reboot()
    await client.expect([("$012", "!01800600"), ("$016", "!010F")])


async def test_an_ed549_has_no_unit_and_no_sensor_types(console):
    client = await console()
    await client.expect([("%0101080604", "?01"), ("@01", None), ("$017C0R0F", "?01")])


@pytest.mark.parametrize(
    ("settings", "lines"),
    [
        ({"model": "ED-588"}, "00FF"),
        ({"model": "ED-516"}, "FFFF"),
        ({"model": "ED-527"}, "0000"),
        ({"model": "ED-588", "lines": 0x01FF}, "01FF"),
    ],
)
async def test_digital_boards(console, settings, lines):
    client = await console(**settings)
    await client.expect(
        [
            *IGNORED,
            ("$01M0", None),
            ("$012", "!01400600"),
            ("$016", f"!{lines}00"),
            ("@01", f">{lines}"),
            ("~01OPump", "!01"),
            ("$01M", "!01Pump"),
        ]
    )


async def test_analog_output_board(console):
    client = await console(model="ED-560")
    await client.expect(
        [
            *IGNORED,
            ("$016", None),
            ("$012", "!01300600"),
            ("$01M0", "!01ED-560"),
            ("$0163", "!01+00.000"),
            ("$0164", "?01"),
        ]
    )


async def test_sisters_behind_a_gateway(console):
    modules = [
        {"model": "ed582", "temperature_unit": "F", "analog": {0: 20}},
        {"model": "ED-588", "address": 3},
    ]
    client = await console(model="ED-588", modules=modules)
    await client.expect([("#020", ">+0068.0"), ("$032", "!03400600")])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "ADAM-4017"}, "model: unknown value 'ADAM-4017'; known: ED-549,"),
        ({"model": "ED-593", "range": "08"}, "range: unknown value '08'; known: 0E,"),
        ({"model": "ED-593", "protocol": "modbus"}, "protocol: .* has no Modbus"),
        ({"model": "ED-582", "ranges": {4: "80"}}, "ranges.4: there is no analog"),
        ({"model": "ED-588", "analog": {0: 1}}, "analog.0: there is no analog"),
        ({"model": "ED-004", "modules": [{}]}, "modules: the ED-004 has no gateway"),
        ({"ranges": {0: "0F"}}, "ranges.0: unknown value '0F'"),
        ({"temperature_unit": "F"}, "temperature_unit: the ED-549 is no thermometer"),
    ],
)
def test_wrong_setting(settings, message):
    with pytest.raises(SettingError, match=message):
        ED549(**settings)


def test_a_refused_change_changes_nothing():
    board = ED549(model="ED-593")
    with pytest.raises(SettingError, match="range: unknown value"):
        board.configure(temperature_unit="K", range="08")
    assert board.details()["temperature_unit"] == "C"
