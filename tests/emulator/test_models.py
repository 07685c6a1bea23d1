"""Models in rig files and through the control API."""

import aiohttp
import pytest

from ethernet_io_emulator import EmulatorError
from ethernet_io_emulator.control import serve_control
from ethernet_io_emulator.kinds import CLASS_NAMES, board_class, choose_kind
from ethernet_io_emulator.rig import parse_rig

RIG = """
[[board]]
kind = "DAEnetIP4"
name = "gate"
move = { kind = "follow", output = 16, input = 8 }

[[board]]
kind = "smartden"
model = "IP-32IN"
name = "cellar"
move = { kind = "wave", analog = 16, low = 5, high = 9, period = 2 }
"""


@pytest.mark.parametrize(
    ("keys", "model"),
    [
        ("kind = 'smartden'", "smartDEN IP-PLC"),
        ("kind = 'smartden'\nmodel = 'ip-16r'", "smartDEN IP-16R"),
        ("kind = 'smartden'\nMODEL = 'smartDEN IP-16R'", "smartDEN IP-16R"),
        ("kind = 'smartden'\nmodel = 'maxi mq'", "smartDEN IP-Maxi-MQ"),
        ("kind = 'smartden'\nmodel = 'DAEnet IP4'", "DAEnetIP4"),
        ("kind = 'Denkovi smartDEN IP32IN'", "smartDEN IP-32IN"),
        ("kind = 'IP-16R'\nModel = 'IP-16R-MT'", "smartDEN IP-16R-MT"),
        ("kind = 'ED-549'", "ED-549"),
        ("kind = 'ED-549'\nmodel = 'ed593'", "ED-593"),
        ("kind = 'Brainboxes ED 582'", "ED-582"),
    ],
)
def test_spellings(keys, model):
    (board,) = parse_rig(f"[[board]]\n{keys}").boards.values()
    assert board.addresses()["model"] == model


def test_no_two_models_are_spelled_alike():
    for kind in CLASS_NAMES:
        for model in board_class(kind).models:
            assert choose_kind(model) == (kind, None if model == "ED-549" else model)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("kind = 'ed549'\nmodel = 'IP-16R'", "line 3: model: unknown value"),
        ("kind = 'IP-16R'\nrelays.17.name = 'a'", "line 3: .*between 1 and 16"),
        (
            "kind = 'Logger'\nmove = { kind = 'door', output = 1 }",
            "line 3: .*there is no output 1; this board has none",
        ),
    ],
)
def test_mistakes_name_their_line(keys, message):
    with pytest.raises(EmulatorError, match=message):
        parse_rig(f"[[board]]\n{keys}")


async def test_moves_and_the_control_api_know_a_models_channels():
    async with (
        parse_rig(RIG, manual_clock=True) as rig,
        serve_control(rig) as url,
        aiohttp.ClientSession(f"{url}/api/boards/") as http,
    ):
        rig.boards["gate"].relays.write(16, 1, "test")
        rig.clock.advance(1)
        for path, value in (("gate/inputs/8", True), ("cellar/analog/16", 9)):
            async with http.get(path) as reply:
                assert await reply.json() == {"value": value}
        for path, status in (("cellar/inputs/16", 200), ("gate/inputs/9", 404)):
            async with http.post(path, json={"value": True}) as reply:
                assert reply.status == status
