"""Firmware that differs from the manual, case by case."""

import logging
import time

from homeassistant.helpers import device_registry as dr, issue_registry as ir
import pytest

from custom_components.ethernet_io.boards import ed549
from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from custom_components.ethernet_io.protocol import odd_values
from ethernet_io_emulator import Quirk
from tests.integration.common import (
    act,
    act_on_board,
    device_id,
    raises,
    refresh,
    state,
)

from .common import add, numbers, record, sent, shown
from .test_modules import module, signals

ALL = [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.fixture(autouse=True)
def _short_timeout(monkeypatch):
    monkeypatch.setattr(ed549, "DEFAULT_TIMEOUT", 0.2)


def refused(pattern):
    return Quirk(match=pattern, reply="?01")


def listed(entry):
    return list(entry.runtime_data.link.odd_values.problems)


def issue(hass, entry):
    return ir.async_get(hass).async_get_issue(DOMAIN, f"odd_values_{entry.entry_id}")


async def test_a_silent_command_is_reported_once_and_rarely_asked(
    hass, board, caplog, monkeypatch
):
    entry = await add(hass, board, timeout=0.2)
    seen = record(hass, entry, "analog_0")
    board.quirks.set(Quirk(match=r"\$01B", reply=""))

    await refresh(entry)
    assert (numbers(hass, entry), state(hass, entry, "fault_0")) == (ALL, "unknown")
    assert "$01B" in issue(hass, entry).translation_placeholders["values"]

    # Polls neither ask for it nor repeat their other queries.
    for _ in range(30):
        await refresh(entry)
    start = len(sent(board))
    await refresh(entry)
    first, _, *others = sent(board, start)
    assert (first, others) == ("#01", ["~012", "~010"])
    diagnostics = await async_get_config_entry_diagnostics(hass, entry)
    assert "$01B" not in [exchange["sent"] for exchange in diagnostics["exchanges"]]
    assert [item["sent"] for item in diagnostics["odd_values"]] == ["$01B"]

    monkeypatch.setattr(odd_values, "monotonic", lambda: time.monotonic() + 11)
    await refresh(entry)
    assert sent(board, start).count("$01B") == 1

    board.quirks.set()
    monkeypatch.setattr(odd_values, "monotonic", lambda: time.monotonic() + 100)
    await refresh(entry)
    assert (state(hass, entry, "fault_0"), issue(hass, entry)) == ("off", None)
    assert seen == []
    logged = [r.getMessage() for r in caplog.records if r.levelno >= logging.WARNING]
    assert [line for line in logged if "without" in line] == [
        "ED-549 works without $01B: no reply within 0.2 s"
    ]


@pytest.mark.parametrize(
    "settings", [{"missing": ["~AA2", "~AA0", "$AAB"], "refuses_missing": True}]
)
async def test_without_watchdog_and_faults(hass, board):
    board.configure(ranges={1: "07"})
    board.set_analog(0, 12)
    board.set_analog(1, 0)
    entry = await add(hass, board)

    assert numbers(hass, entry) == [None, None, *ALL[2:]]
    keys = ("fault_0", "fault_2", "watchdog", "watchdog_timeout", "watchdog_expired")
    assert {state(hass, entry, key) for key in keys} == {"unknown"}
    assert listed(entry) == ["~012", "~010", "$01B"]
    with raises("rejected"):
        await act(hass, entry, "watchdog", "turn_on")
    with raises("outcome_unknown"):
        await act(hass, entry, "watchdog_reset", "press")
    assert not board.own.watchdog.enabled


@pytest.mark.parametrize(
    "settings", [{"address": 0xAB, "data_format": "hex", "enabled": 0xFE}]
)
async def test_line_ends_lower_case_mask_and_name(hass, board):
    lower = [
        Quirk(match=r"^[#~]|^\$AB[^M]", find=x, replace=x.lower()) for x in "ABCDEFR"
    ]
    board.quirks.set(
        Quirk(match=r"\$AB6", find="FE", replace="FE00"),
        Quirk(match=r"\$ABM$", reply="!ABK\xfcche"),
        Quirk(append="\n"),
        *lower,
    )

    entry = await add(hass, board, "AB")

    assert entry.title == state(hass, entry, "name") == "Küche"
    assert numbers(hass, entry) == pytest.approx([None, *ALL[1:]], abs=0.001)
    assert listed(entry) == []


async def test_an_odd_reading_costs_its_channel_and_no_time(hass, board, entry):
    board.quirks.set(Quirk(match="#01|014", find=r"\+04\.000", replace="\xb0ERR"))
    await refresh(entry)
    board.set_analog(7, -2.5)
    await refresh(entry)

    start = len(sent(board))
    await refresh(entry)

    wanted = [1, 2, 3, None, 5, 6, 7, -2.5]
    assert (numbers(hass, entry), len(sent(board, start))) == (wanted, 5)
    (odd,) = (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]
    assert (odd["name"], odd["sent"]) == ("#01 channel 3", "#01")
    assert "+03.000°ERR+05.000" in odd["received"]
    sample = await act_on_board(hass, entry, "synchronized_sample", response=True)
    assert [x["value"] for x in sample[device_id(hass, entry)].values()] == wanted

    board.quirks.set(Quirk(match="014", find=r"\+02\.000", replace="ERR"))
    with raises("bad_reply"):
        await act_on_board(hass, entry, "synchronized_sample", response=True)


@pytest.mark.parametrize("pattern", ["#01", r"\$01B"])
async def test_line_noise_is_not_odd(hass, board, pattern):
    entry = await add(hass, board, timeout=0.2)
    seen = [record(hass, entry, key) for key in ("analog_3", "fault_3")]
    board.faults.next("garbage", 2, match=pattern)

    while board.faults.settings.next:
        await refresh(entry)
    await refresh(entry)

    assert (seen, listed(entry), numbers(hass, entry)) == ([[], []], [], ALL)


@pytest.mark.parametrize("reply", ["?01", "!01C2R99"])
async def test_without_its_range_a_channel_has_no_number(hass, board, reply):
    board.quirks.set(Quirk(match="8C2", reply=reply))

    entry = await add(hass, board)

    assert numbers(hass, entry) == [1, 2, None, *ALL[3:]]
    assert shown(hass, entry, "analog_2") == ("unknown", None)
    assert listed(entry) == ["$018C2"]


async def test_without_the_mask_no_channel_is_switched(hass, board):
    board.quirks.set(refused(r"\$016"))
    entry = await add(hass, board)

    with raises("rejected"):
        await act(hass, entry, "enabled_0", "turn_off")

    assert (numbers(hass, entry), board.settings.enabled) == (ALL, 0xFF)
    assert state(hass, entry, "enabled_0") == "unknown"


@pytest.mark.parametrize("lacks", ["M0|M1|F", "M0|M$"])
async def test_it_is_known_by_its_name_or_its_location(hass, board, lacks):
    board.quirks.set(refused(rf"\$01({lacks})"))

    entry = await add(hass, board)

    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert (entry.title, device.model) == ("ED-549", "ED-549")
    assert (entry.unique_id, numbers(hass, entry)) == (board.mac.lower(), ALL)
    assert "$01M0" in listed(entry)


async def test_another_model_is_not_taken_for_it(hass, board, entry):
    board.quirks.set(Quirk(match="M0", reply="!01ED-593"))
    await hass.config_entries.async_reload(entry.entry_id)

    assert entry.error_reason_translation_key == "wrong_board"


@pytest.mark.parametrize(
    ("settings", "names"),
    [({"web": "not_found"}, ["devinfo.xml"]), ({"web": "closed"}, [])],
)
async def test_a_page_is_odd_if_its_server_answers(hass, board, entry, names):
    for _ in range(odd_values.STRIKES):
        await entry.runtime_data.async_read_settings()

    assert (listed(entry), numbers(hass, entry)) == (names, ALL)


@pytest.mark.parametrize(
    "settings", [{"modules": [module(2, "ADAM-4017+", ranges={0: "0D", 1: "0D"})]}]
)
async def test_a_module_is_odd_only_in_what_it_has(hass, board):
    board.quirks.set(
        Quirk(match="8C0", reply="?02"),
        Quirk(match=r"\$022", find="FF", replace="08"),
        Quirk(match=r"\$02M", reply="?02"),
    )

    entry = await add(hass, board, "02")

    assert numbers(hass, entry) == [None, *signals(2)[1:]]
    assert shown(hass, entry, "analog_1")[1] == "mA"
    assert (entry.title, listed(entry)) == ("Analog module at 02", ["$02M", "$028C0"])


@pytest.mark.parametrize("settings", [{"enabled": 0x7F, "disabled_style": "zeros"}])
@pytest.mark.parametrize("at_set_up", [False, True])
@pytest.mark.parametrize("instead", ["", " " * 7])
async def test_a_dropped_reading_shifts_no_channel(hass, board, at_set_up, instead):
    quirk = Quirk(match="#01", find=r"\+03\.000", replace=instead)
    board.quirks.set(*[quirk] * at_set_up)
    entry = await add(hass, board)
    board.quirks.set(quirk)
    await refresh(entry)
    assert (numbers(hass, entry), listed(entry)) == ([None] * 8, ["#01"])
    board.quirks.set()
    await refresh(entry)
    assert numbers(hass, entry) == [*ALL[:7], None]


@pytest.mark.parametrize("settings", [{"enabled": 0x7F, "disabled_style": "omitted"}])
async def test_zeros_are_a_reading_where_disabled_channels_are_omitted(hass, board):
    board.set_analog(6, 0)
    assert numbers(hass, await add(hass, board)) == [*ALL[:6], 0, None]


@pytest.mark.parametrize("model", ["ED549", "E1"])
async def test_an_odd_model_makes_no_other_board(hass, board, model):
    board.quirks.set(Quirk(match=r"\$01M0", reply=f"!01{model}"))
    board.configure(device_name="Tank")
    entry = await add(hass, board)
    assert (entry.unique_id, numbers(hass, entry)) == (board.mac.lower(), ALL)
