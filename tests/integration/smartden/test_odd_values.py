"""A smartDEN whose firmware differs from its manual, or whose line is noisy."""

import asyncio
import itertools
import json
import logging
import math
import re

from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from custom_components.ethernet_io.protocol import odd_values
from ethernet_io_emulator import ManualClock, Quirk, SmartDEN
from ethernet_io_emulator.smartden import web
from tests.integration.common import (
    HOST,
    act,
    add_smartden,
    entity_id,
    moves,
    overview,
    raises,
    record,
    refresh,
    requests,
    state,
    submit,
)
from tests.integration.subentries.common import Rig

IDLE = "while (1) { delay(1000); }"
both_forms = pytest.mark.parametrize("form", ["json", "xml"])


def swap(find, replace="", match=""):
    return Quirk(match=match, find=find, replace=replace)


def without(key, value=r'[^"<]*', match=""):
    """Drop a field from either form of the page."""
    return swap(rf'"{key}": "{value}",?|<{key}>{value}</{key}>', match=match)


async def add(emulator, hass, *quirks, form="json", **settings):
    options = {"format": form, "timeout": 0.2}
    return await add_smartden(emulator, hass, options, quirks=list(quirks), **settings)


def issue(hass, entry):
    found = ir.async_get(hass).async_get_issue(DOMAIN, f"odd_values_{entry.entry_id}")
    return found and found.translation_placeholders["values"]


def name(hass, entry, key):
    return hass.states.get(entity_id(hass, entry, key)).name.split(" ", 2)[2]


def spoil(board, *quirks):
    """Change one reply with each of these quirks in turn."""
    left = iter(quirks)

    def advance(*_):
        board.quirks.set(*itertools.islice(left, 1))

    board.quirks.watchers[:] = [advance]
    advance()


async def assert_switches(hass, entry, board):
    await act(hass, entry, "relay_1", "turn_on")
    await act(hass, entry, "relay_1", "turn_off")
    assert moves(board)[-2:] == [(1, True), (1, False)]
    assert state(hass, entry, "relay_1") == "off"


@both_forms
@pytest.mark.parametrize("text", ['1/2"', "L&R", "K\xfcche"])
async def test_an_unescaped_name_and_a_trailing_nul(emulator, hass, form, text):
    quirks = swap("REL1", text), swap(r"\Z", "\0")
    board, entry = await add(emulator, hass, *quirks, form=form)
    assert name(hass, entry, "relay_1") == text
    await assert_switches(hass, entry, board)
    assert not (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]


async def test_a_decimal_comma(emulator, hass):
    quirk = swap(r"21\.9", "21,9")
    _, entry = await add(emulator, hass, quirk, analog={5: 21.9})
    assert state(hass, entry, "analog_5") == "21.9"


async def test_each_probe_has_its_own_unit(emulator, hass):
    quirk = swap("25.0 degC", "77.0 F")
    _, entry = await add(emulator, hass, quirk, analog={5: 25, 6: 20})
    assert [state(hass, entry, f"analog_{n}") for n in (5, 6)] == ["25.0", "20.0"]


@both_forms
async def test_a_missing_count_is_reported_once(emulator, hass, caplog, form):
    board, entry = await add(
        emulator, hass, form=form, password="secret", digital_inputs={2: {"count": 77}}
    )
    healthy = overview(hass, entry)
    board.quirks.set(without("Count", "77"))
    for _ in range(5):
        await refresh(entry)
    lost = dict(overview(hass, entry).items() - healthy.items())
    assert list(lost) == ["counter_2"]
    assert state(hass, entry, "counter_2") == "unknown"
    await assert_switches(hass, entry, board)
    assert issue(hass, entry) == "- `current_state/DigitalInput2/Count: it is missing`"

    board.commands.clear()
    await refresh(entry)
    assert len(requests(board)) == 1
    board.quirks.set()
    await refresh(entry)
    assert state(hass, entry, "counter_2") == "77"
    assert not issue(hass, entry)

    diagnostics = await async_get_config_entry_diagnostics(hass, entry)
    (odd,) = diagnostics["odd_values"]
    assert odd["sent"] == f"/current_state.{form}?pw=**REDACTED**"
    assert "DIN2" in odd["received"]
    assert "secret" not in json.dumps(diagnostics, default=str)
    (line,) = (
        r for r in caplog.records if r.levelno >= logging.WARNING and DOMAIN in r.name
    )
    assert "DigitalInput2/Count" in line.message


async def test_the_form_and_the_set_up_log_each_value_once(emulator, hass, caplog):
    board = await emulator.start(SmartDEN(quirks=[without("Count")]))
    entry = (await submit(hass, "smartden", host=HOST, port=board.ports["http"]))[
        "result"
    ]
    await refresh(entry)
    assert caplog.text.count("DigitalInput1/Count") == 1
    assert len(issue(hass, entry).splitlines()) == 8


@pytest.mark.parametrize(
    ("form", "find"),
    [
        ("json", r'(?<=REL1", "Value": ")\d'),
        ("json", r'(?s)"Relay": .*?\],'),
        ("xml", r"(?s)<Relay1>.*</Relay1>"),
    ],
)
async def test_off_goes_out_though_the_relay_cannot_be_read(emulator, hass, form, find):
    board, entry = await add(emulator, hass, form=form)
    await act(hass, entry, "relay_1", "turn_on")
    board.quirks.set(swap(find))
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_1", "turn_off")
    assert not board.outputs[1]
    assert state(hass, entry, "relay_1") == "unknown"
    assert state(hass, entry, "input_1") == "off"


async def test_an_odd_name_or_label_keeps_the_old_one(emulator, hass):
    rows = {1: {"name": "Boiler", "label": "bar"}}
    board, entry = await add(emulator, hass, analog_inputs=rows)
    board.quirks.set(without("Name", "Boiler"), swap("0.0 bar", "1e3"))
    await refresh(entry)
    sensor = hass.states.get(entity_id(hass, entry, "analog_1"))
    assert (sensor.state, sensor.attributes["unit_of_measurement"]) == (
        "unknown",
        "bar",
    )
    assert name(hass, entry, "analog_1") == "Boiler"


@both_forms
async def test_noise_changes_nothing(emulator, hass, form):
    board, entry = await add(
        emulator, hass, form=form, relays={1: {"name": "Tür"}}, analog={1: 5, 5: 20}
    )
    seen = record(hass, entry, *overview(hass, entry))
    places = ("REL2", "T\xc3\xbcr", "Volt", "degC", "Count", "E8:", "mins", r"20\.")
    noise = [swap(f"({place})", "\\1\xe9") for place in places]
    cut = swap(r"(?s)Relay.*")
    for edits in (
        *([quirk] for quirk in (*noise, cut)),
        *([quirk, quirk] for quirk in noise[3:]),
        *itertools.pairwise(noise),
    ):
        spoil(board, *edits)
        await refresh(entry)
        await refresh(entry)
    assert not seen
    assert not (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]


async def test_a_name_that_never_repeats_costs_only_itself(emulator, hass):
    board, entry = await add(emulator, hass)
    spoil(board, *(swap("REL1", f"REL{n}\xe9") for n in range(20)))
    await refresh(entry)
    await assert_switches(hass, entry, board)
    assert name(hass, entry, "relay_1") == "Relay 1"
    assert "Relay1/Name" in issue(hass, entry)

    board.quirks.watchers.clear()
    board.quirks.set(swap("REL1", "T\xfcr"))
    await refresh(entry)
    await refresh(entry)
    assert name(hass, entry, "relay_1") == "Tür"


@pytest.mark.parametrize("then", [[], [swap("(?s).+")]], ids=["answers", "silent"])
async def test_a_noisy_reply_to_a_write_is_a_lost_one(emulator, hass, then):
    board, entry = await add(emulator, hass)
    spoil(board, swap("REL1", "REL1\xe9"), *then)
    await act(hass, entry, "relay_1", "turn_on")
    assert len(requests(board, b"Relay1=1")) == 1
    assert (state(hass, entry, "relay_1"), name(hass, entry, "relay_1")) == (
        "on",
        "Relay 1",
    )


async def test_a_short_pulse_is_confirmed_by_a_newly_odd_reply(emulator, hass):
    clock = ManualClock()
    board, entry = await add(emulator, hass, clock=clock)
    board.quirks.set(without("Count"))
    board.quirks.watchers.append(lambda *_: clock.advance(1))
    await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=0.1)
    assert moves(board) == [(1, True), (1, False)]


async def test_a_board_without_a_mac(emulator, hass):
    board, entry = await add(emulator, hass, without("MAC"))
    assert entry.unique_id is None
    await assert_switches(hass, entry, board)


async def test_an_odd_mac_passes_and_another_does_not(emulator, hass):
    board, entry = await add(emulator, hass)
    board.quirks.set(swap(board.mac, "n/a"))
    await assert_switches(hass, entry, board)
    board.quirks.set(swap(board.mac, "e8-ea-da-ff-ff-01"), without("Count"))
    await refresh(entry)
    assert state(hass, entry, "relay_1") == "unavailable"
    assert entry.runtime_data.connection.error.reason == "wrong_board"


@pytest.mark.parametrize("how", ["404", "silence"])
async def test_a_board_without_its_program_page(emulator, hass, monkeypatch, how):
    board, entry = await add(emulator, hass, program=IDLE)
    await act(hass, entry, "relay_1", "turn_on")
    with monkeypatch.context() as patch:
        if how == "404":
            patch.setattr(web, "_PATH", re.compile(r"/(current_state)\.(json|xml)"))
        else:
            board.quirks.set(Quirk(match="^/program", reply=""))
        await refresh(entry)
        assert state(hass, entry, "var_i_1") == "unknown"
        assert state(hass, entry, "program_state") == "running"
        assert issue(hass, entry).startswith("- `program: ")
        board.commands.clear()
        await refresh(entry)
        assert not requests(board, b"/program")

        variable, off = await asyncio.gather(
            act(hass, entry, "var_i_1", "set_value", value=1),
            act(hass, entry, "relay_1", "turn_off"),
            return_exceptions=True,
        )
        assert (variable.translation_key, off) == ("outcome_unknown", None)
        assert not board.outputs[1]

    board.quirks.set()
    monkeypatch.setattr(odd_values, "monotonic", lambda: math.inf)
    await refresh(entry)
    assert state(hass, entry, "var_i_1") == "0"
    assert not issue(hass, entry)


@pytest.mark.parametrize("page", ["current_state", "program"])
async def test_either_page_may_lack_the_programs_state(emulator, hass, page):
    quirk = without("ProgramState", match=page)
    board, entry = await add(emulator, hass, quirk, program=IDLE)
    await act(hass, entry, "program", "turn_on")
    assert not requests(board, b"Exec")
    await act(hass, entry, "program", "turn_off")
    assert state(hass, entry, "program_state") == "stopped"


async def test_a_restart_of_the_program_that_cannot_be_seen(emulator, hass):
    _, entry = await add(emulator, hass, without("ProgramState"), program=IDLE)
    with raises("outcome_unknown"):
        await act(hass, entry, "restart_program", "press")


@pytest.mark.parametrize("odd", ["", "9,9", "99999999999"])
async def test_an_odd_count_spoils_no_meter_and_no_press(emulator, hass, odd):
    settings = {"digital_inputs": {n: {"count": 100} for n in (4, 5)}}
    rig = await Rig.start(hass, emulator, "smartden", {"scan_interval": 3600}, settings)
    meter = await rig.add("water", counter="counter_4", factor=1, update_interval=0)
    presses = record(hass, rig.entry, "input_event_5")

    async def after(*levels):
        for level in levels:
            rig.board.set_input(4, level)
            rig.board.set_input(5, level)
        await refresh(rig.entry)
        return float(rig.state(meter)), len(presses)

    assert await after(True, False) == (101, 1)
    rig.board.quirks.set(swap(r'(?<="Count": ")10\d', odd))
    assert await after(True, False) == (101, 1)
    assert await after(True) == (101, 2)
    rig.board.quirks.set()
    assert await after(False) == (103, 2)
    assert await after(True, False) == (104, 3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"enable_access": False}, "switch on Enable Access"),
        ({"quirks": [swap(r"(?s)Device.*")]}, "the JSON page is cut short"),
        ({"quirks": [Quirk(reply="<html>Router</html>")]}, "another kind of device"),
    ],
)
@pytest.mark.parametrize("has_xml", [True, False])
async def test_the_form_names_the_cause(
    emulator, hass, monkeypatch, settings, cause, has_xml
):
    if not has_xml:
        monkeypatch.setattr(web, "_PATH", re.compile(r"/(current_state)\.(json)"))
    board = await emulator.start(SmartDEN(**settings))
    result = await submit(hass, "smartden", host=HOST, port=board.ports["http"])
    assert result["errors"] == {"base": "bad_reply"}
    assert cause in result["description_placeholders"]["error"]


async def test_xml_stands_in_for_unreadable_json(emulator, hass):
    board = await emulator.start(SmartDEN(quirks=[Quirk(match="json", reply="{")]))
    result = await submit(hass, "smartden", host=HOST, port=board.ports["http"])
    assert result["data"]["format"] == "xml"


@pytest.mark.parametrize("name", ["Pump", "Küche"])
async def test_values_that_are_odd_in_turn_cost_only_themselves(emulator, hass, name):
    board, entry = await add(emulator, hass, relays={1: {"name": name}})
    await act(hass, entry, "relay_2", "turn_on")
    seen = record(hass, entry, "relay_2")
    quirks = itertools.cycle(
        swap(rf'(?<="DIN{n}", "Value": ")0', "7") for n in range(1, 9)
    )
    board.quirks.watchers.append(lambda *_: board.quirks.set(next(quirks)))

    for _ in range(6):
        await refresh(entry)
    await act(hass, entry, "relay_2", "turn_off")

    inputs = [state(hass, entry, f"input_{n}") for n in range(1, 9)]
    assert (seen, sorted(inputs)) == (["off"], ["off"] * 7 + ["unknown"])
