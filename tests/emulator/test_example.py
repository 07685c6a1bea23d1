"""The bundled example, and the table that tells a newcomer how to reach it."""

import ifaddr
import pytest

from ethernet_io_emulator.banner import banner
from ethernet_io_emulator.rig import example_rig, parse_rig


async def test_the_example_moves():
    rig = example_rig(manual_clock=True)
    for board in rig.boards.values():
        board.settings.ports.clear()
    async with rig:
        plc, tank = rig.boards["smartden"], rig.boards["ed549"]
        room = plc.analog[8]
        assert (plc.inputs[1], plc.inputs[2], tank.analog[1]) == (True, False, 4)
        plc.drive(1, True, "test")
        plc.drive(8, True, "test")
        rig.clock.advance(5.9)
        assert (plc.inputs[1], plc.inputs[2]) == (False, False)
        rig.clock.advance(0.1)
        assert (plc.inputs[1], plc.inputs[2]) == (False, True)
        assert plc.counters[4] == 1
        assert plc.analog[8] > room
        assert 4 < tank.analog[1] < 4.1


@pytest.mark.parametrize(
    ("adapters", "host", "advice"),
    [
        ({}, "127.0.0.1", "on no network"),
        ({"eth0": "10.1.2.3"}, "10.1.2.3", "address: 10.1.2.3 (eth0).\nPanel"),
        (
            {"docker0": "172.17.0.1", "vpn": "10.8.0.2", "wifi": "192.168.1.9"},
            "192.168.1.9",
            "try 10.8.0.2 (vpn) or 172.17.0.1 (docker0).",
        ),
    ],
)
def test_the_table_shows_an_address_to_type(monkeypatch, adapters, host, advice):
    useless = {"lo": "127.0.0.1", "idle": "169.254.7.7", "six": ("fd00::2", 0, 0)}
    found = [
        ifaddr.Adapter(name, name, [ifaddr.IP(address, 24, name)])
        for name, address in (useless | adapters).items()
    ]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: found)
    rig = parse_rig("[[board]]\nkind = 'ed549'\nhost = '0.0.0.0'")
    rig.boards["ed549"].ports = {"tcp": 9500}  # It is never started.
    text = banner(rig, "URL")
    assert f"  tcp       {host}:9500  (Port)\n" in text
    assert advice in text


def test_the_table_shows_factory_passwords_only():
    tables = ("'smartden'", "'daenetip3'\npassword = 'secret'", "'ed549'")
    text = banner(parse_rig("".join(f"[[board]]\nkind = {t}\n" for t in tables)), "URL")
    assert [line for line in text.splitlines() if "password" in line] == [
        "  password  admin",
        "  password  (the one that you set)",
    ]
    assert "computer" not in text
