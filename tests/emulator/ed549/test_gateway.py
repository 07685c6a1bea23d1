"""Modules behind the RS-485 gateway."""

import pytest

NAME = ("$01M", "!01ED-549")


@pytest.mark.parametrize(
    ("model", "dialogue"),
    [
        (
            "ADAM-4017",
            [
                ("$02M", "!024017"),
                *((line, None) for line in ("$028C0", "$02B", "$02M0", "~020")),
                ("#02", ">+9999-0000+01.000" + "+00.000" * 5),
                ("%0202090600", "!02"),
                ("$022", "!02090600"),
                ("%0202990600", "?02"),
                ("#022", ">+1.0000"),
            ],
        ),
        (
            "ADAM-4017+",
            [
                ("$02M", "!024017P"),
                ("$022", "!02FF0600"),
                ("$027C2R09", "!02"),
                ("$028C2", "!02C2R09"),
                ("$02507", "!02"),
                ("#02", ">+999999-000000+1.0000" + " " * 35),
                ("$020C2", "!02"),  # span, unlike the ED-549
                ("#022", ">+5.0000"),
            ],
        ),
        (
            "I-7017",
            [
                ("$02M", "!027017"),
                *((line, None) for line in ("$028C0", "$02B", "$02S1", "$02RS")),
                ("#020", ">+10.000"),
                ("$02A", ">7FFF80000CCD" + "0000" * 5),
                ("$021C2", "?02"),
                ("~02E1", "!02"),
                ("$021C2", "!02"),  # zero, unlike the ED-549
                ("#022", ">+00.000"),
            ],
        ),
    ],
)
async def test_model(console, model, dialogue):
    client = await console(modules=[{"model": model, "analog": {0: 11, 1: -11, 2: 1}}])
    await client.expect([*dialogue, NAME])


async def test_missing_commands_can_be_chosen_and_refused(console):
    module = {"model": "I-7017", "missing": ["$aa6"], "refuses_missing": True}
    client = await console(modules=[module])
    await client.expect([("$026", "?02"), ("$02M0", "?02"), ("$02Z", None), NAME])


async def test_each_module_has_its_own_checksum(console):
    client = await console(modules=[{"checksum": True}, {"address": 3}])
    await client.expect(
        [("$022", None), ("$022B8", "!02080640B5"), ("$032", "!03080600"), NAME]
    )


async def test_silent_absent_and_mistuned_modules(console):
    client = await console(modules=[{"silent": True}, {"address": 3, "baud": 19200}])
    await client.expect([("$02M", None), ("$03M", None), ("$04M", None), NAME])
    client.board.module(2).configure(silent=False)
    await client.expect([("$02M", "!024017")])
    client.board.configure(baud=19200)
    await client.expect([("$02M", None), ("$03M", "!034017")])


async def test_broadcasts_reach_the_bus(console, manual_clock):
    module = {"model": "I-7017", "enabled": 1, "disabled_style": "omitted"}
    client = await console(modules=[module | {"watchdog": True, "analog": {0: 3}}])
    for _ in range(2):
        manual_clock.advance(20)
        await client.expect([("~**", None), ("~020", "!0200")])
    await client.expect([("#**", None), ("$024", ">021+03.000")])


@pytest.mark.parametrize(
    ("pause", "reply"),
    [(0.025, ">+02.000"), (0.04, ">+03.000")],
    ids=["passed", "lost"],
)
async def test_late_reply(console, manual_clock, pause, reply):
    """A late reply is taken for the next module's only while the gateway waits."""
    client = await console(
        gateway_timeout=0.02,
        modules=[
            {"delay": 0.03, "analog": {0: 2}},
            {"address": 3, "delay": 0.01, "analog": {0: 3}},
        ],
    )
    await client.expect([("#020", None), NAME])
    manual_clock.advance(pause)
    assert await client.ask("#030") == reply


async def test_module_moves_to_a_new_address(console):
    client = await console(modules=[{}])
    await client.expect([("%0207080600", "!07"), ("$02M", None), ("$07M", "!074017")])
    client.board.module(7).set_analog(5, -1.5)
    assert await client.ask("#075") == ">-01.500"
