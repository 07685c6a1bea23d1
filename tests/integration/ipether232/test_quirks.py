"""One odd value of an ipEther232.IO costs one entity."""

import logging
from math import inf
import re
import time

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.ethernet_io.boards.ipether232.entities import MODE_KEYS
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from custom_components.ethernet_io.protocol import odd_values
from custom_components.ethernet_io.protocol.ipether232 import Setting, client, feed
from ethernet_io_emulator import Quirk
from tests.integration import quirks
from tests.integration.common import (
    act,
    overview,
    place,
    raises,
    requests,
    state,
    until,
    until_state,
)
from tests.integration.quirks import ESSENTIAL, Subject, each_part, play_quirks
from tests.integration.subentries.common import Rig

pytestmark = pytest.mark.usefixtures("impatient")

COUNTS = {0: 17, 1: 29, 2: 3051, 3: 44, 4: 1234, 5: 70000}
LEVELS = [f"{kind}_{pin}" for kind in ("input", "relay") for pin in range(6)]
PINS = [*LEVELS, *(f"counter_{pin}" for pin in range(6))]
COSTS = {setting.command: [setting.name.lower()] for setting in Setting}
COSTS |= {"Mode": MODE_KEYS, "Open": ESSENTIAL}
HARMLESS = ("padded", "other_case", "indented", "line_end", "nul")


class Board(Subject):
    sample = 7
    moving = "(?i)number"
    # A message with stray bytes counts as lost until they have come three times.
    tolerances = (("lost_messages", inf),)

    def match(self, command):
        return f"^{re.escape(command)}$"

    def field_pattern(self, command):
        return {
            "message": r"(\w[\w ]*= ?)(\w+)(\n)",
            "?": r"( [Vv])([\d.]+)()",
        }.get(command, r"([ ,]|^(?=\w+$))(\w+)()")

    def refusal(self, command):
        return "error"

    def family(self, case):
        if case.command == "message" and case.field:
            return re.sub(r"\d", "", case.field[1])
        return case.command

    def cost(self, case):
        if case.mutation in HARMLESS:
            return ()
        if case.command == "message":
            return self.cost_in_message(case)
        if (case.command[:6], case.mutation) == ("Output", "refused"):
            return None
        return COSTS.get(case.command, ())

    def cost_in_message(self, case):
        if case.field is None:
            return ESSENTIAL if case.mutation == "silence" else PINS
        if pin := re.search(r"\d", case.field[1]):
            return [f"counter_{pin[0]}"]
        return LEVELS if "pattern" in case.field[1].lower() else ()

    def switch_on(self):
        self.board.pins.switch(self.relay, True, "test")
        self.board.set_counter(self.relay, COUNTS[self.relay])

    async def read_again(self):
        """Also let enough messages come for an odd part to count."""
        await super().read_again()
        for _ in range(2 * odd_values.STRIKES):
            self.board.transmit()


@each_part
@pytest.mark.parametrize(
    ("firmware", "layout"), [("12.1", "plain"), ("12.1", "spaced"), ("11.01", "terse")]
)
async def test_generated(hass, add, monkeypatch, firmware, layout, part):
    monkeypatch.setattr(feed, "HOLD", 0.05)
    board, entry = await add(
        firmware=firmware,
        layout=layout,
        has_output=firmware == "12.1",
        sample_rate=7,
        transmit_rate=55,
        debounce=2,
        mode="19200,7,e,2",
        rx_rate=450,
        char_timeout=25,
        message_number=0xABC0,
        event_number=0xA0,
        inputs={3: True, 5: True},
        # A full list of events, so that each field keeps its place.
        repeated_events=32,
    )
    await hass.config_entries.async_unload(entry.entry_id)
    subject = Board(hass, board, entry, place("ipether232", board))
    if board.has_output:
        subject.relay = 1
        subject.switch_on()
    board.toggle(2, 32)
    for pin, count in COUNTS.items():
        board.set_counter(pin, count)
    await hass.config_entries.async_setup(entry.entry_id)
    # Each layout draws its own sample.
    monkeypatch.setattr(quirks, "SEED", f"{quirks.SEED} {layout}")
    await play_quirks(subject, part, monkeypatch)


def in_message(find, replace):
    return Quirk(match="^message$", find=find, replace=replace)


def listed(hass):
    """Return the names in the repair issue."""
    issues = list(ir.async_get(hass).issues.values())
    assert [issue.translation_key for issue in issues] in ([], ["odd_values"])
    text = "".join(issue.translation_placeholders["values"] for issue in issues)
    return re.findall(r"^- `(.*?):", text, re.MULTILINE)


def warnings(caplog):
    records = (r for r in caplog.records if r.name.startswith("custom_components"))
    return [r.getMessage() for r in records if r.levelno >= logging.WARNING]


async def send(board, entry, times=1):
    """Have messages sent, and wait until they have been handled."""
    for _ in range(times):
        board.transmit()
    tracker, number = entry.runtime_data.client.feed.tracker, board.pins.message_number
    await until(lambda: tracker.last and tracker.last.number >= number - 1)
    await entry.runtime_data.hass.async_block_till_done()


async def heartbeats(board, count):
    opened = requests(board).count(b"Open")
    await until(lambda: requests(board).count(b"Open") >= opened + count)


@pytest.fixture
def later(monkeypatch):
    """Give a function after which odd values are asked for again."""
    skipped = []
    monkeypatch.setattr(
        odd_values, "monotonic", lambda: time.monotonic() + sum(skipped)
    )
    return lambda: skipped.append(odd_values.RETRY_DELAYS[-1])


async def test_odd_counter_is_reported_once_and_costs_only_itself(hass, add, caplog):
    quirk = in_message("Counter4=.*", "Counter4=12 pulses")
    board, entry = await add(
        quirks=[quirk], inputs={2: True}, counters={3: 7}, transmit_rate=0
    )
    await send(board, entry, 110)
    shown = [state(hass, entry, key) for key in ("input_2", "counter_3", "counter_4")]
    assert shown == ["on", "7", "unknown"]
    assert listed(hass) == ["Message/Counter4"]
    with pytest.raises(HomeAssistantError, match="can only be set to 0"):
        await act(hass, entry, "counter_4", "ethernet_io.set_counter", value=5)

    board.quirks.set()
    await send(board, entry, 110)
    assert (state(hass, entry, "counter_4"), listed(hass)) == ("0", [])
    (odd,) = (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]
    assert re.fullmatch(r"(?s)\[Info\].*Counter4=12 pulses\n.*", odd["received"])
    (warning,) = warnings(caplog)
    assert "Message/Counter4" in warning


async def test_counters_in_an_unforeseen_line_are_reported(hass, add):
    quirk = in_message(r"(?s)\[Counters\].*Counter5=\d+", "Totals=0/0/0/0/0/0")
    board, entry = await add(quirks=[quirk], inputs={2: True})
    await send(board, entry, 3)
    assert state(hass, entry, "input_2") == "on"
    assert listed(hass) == ["Message/Counters"]
    await act(hass, entry, "send_counters", "turn_off")
    await send(board, entry)
    assert not listed(hass)


@pytest.mark.parametrize("repeated_events", [0, 4])
@pytest.mark.parametrize(
    ("find", "replace"),
    [
        ("State=", "Edge="),
        ("State=1", "State=rising"),
        (r"(?s)\[Events\].*", "[Log]\nz=17\n"),
    ],
)
async def test_odd_events_cost_no_press_and_keep_one_issue(
    hass, add, record, caplog, find, replace, repeated_events
):
    board, entry = await add(
        quirks=[in_message(find, replace)],
        on_change=False,
        repeated_events=repeated_events,
    )
    presses, seen = record(entry, "input_event_2"), []

    async def press():
        for edges in (1, 1, 0, 2, 0):
            if edges:
                board.toggle(2, edges)
            await send(board, entry)
            assert (state(hass, entry, "input_2") == "on") == board.inputs[2]
            seen.append(listed(hass))

    for _ in range(3):
        await press()
    raised = seen.index(["Message/Events"])
    assert seen[raised:] == [["Message/Events"]] * (len(seen) - raised)
    board.quirks.set()
    await press()
    assert len(presses) == 8
    assert not listed(hass)
    assert len(warnings(caplog)) == 1


async def test_noise_changes_no_state_and_raises_no_issue(hass, add, record):
    board, entry = await add(on_change=False, inputs={3: True}, counters=COUNTS)
    changes = record(entry, "input_3", "relay_0", "counter_3", "counter_4")
    presses = record(entry, "input_event_2")
    for _ in range(60):
        board.faults.next("garbage", port="io")
        board.toggle(2, 2)
        board.transmit()
        await send(board, entry)
        assert not listed(hass)
    assert (changes, len(presses)) == ([], 60)


async def test_meter_goes_on_when_its_counter_is_understood_again(hass, add):
    board, entry = await add(counters={4: 100})
    meter = await Rig(hass, board, entry).add(
        "water", counter="counter_4", factor=1, update_interval=0
    )
    board.quirks.set(in_message("Counter4=1", "Counter4=1,"))
    board.toggle(4, 10)
    await until_state(hass, entry, "counter_4", "unknown")
    board.quirks.set()
    board.toggle(4, 4)
    await until_state(hass, entry, "counter_4", "107")
    assert float(state(hass, entry, meter)) == 107


async def test_hexadecimal_counter_is_not_taken_for_decimal_later(hass, add):
    board, entry = await add()
    for text, shown in (("9", "9"), ("F", "unknown"), ("10", "unknown"), ("0", "0")):
        board.quirks.set(in_message("Counter4=.*", f"Counter4={text}"))
        await send(board, entry)
        assert state(hass, entry, "counter_4") == shown


@pytest.mark.parametrize(
    ("command", "reply", "key"),
    [
        ("CharTimeout", "error", "char_timeout"),
        ("FAF", "", "fire_and_forget"),
        ("TransmitRate", "TransmitRate 2 s", "transmit_rate"),
        ("Mode", "Mode 9600,8,n,1,none", "baud_rate"),
    ],
)
async def test_odd_setting_is_left_alone_for_a_while(
    hass, add, caplog, later, command, reply, key
):
    board, entry = await add(quirks=[Quirk(match=f"^{command}$", reply=reply)])
    coordinator, link = entry.runtime_data, entry.runtime_data.link
    assert (state(hass, entry, key), listed(hass)) == ("unknown", [command])
    (odd,) = (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]
    assert (odd["sent"], odd["received"]) == (command, reply)

    asked, session = requests(board).count(command.encode()), link.session
    await coordinator.async_read_settings()
    await heartbeats(board, 2)
    assert requests(board).count(command.encode()) == asked
    later()
    await coordinator.async_read_settings()
    assert requests(board).count(command.encode()) > asked
    assert (link.session, link.is_shaky) == (session, False)

    board.quirks.set()
    later()
    await coordinator.async_read_settings()
    await until(lambda: state(hass, entry, key) != "unknown")
    assert not listed(hass)
    assert len(warnings(caplog)) == 1


async def test_restart_is_noticed_without_the_usual_heartbeat(hass, add):
    board, entry = await add(quirks=[Quirk(match="^FAF$", reply="error")])
    await board.reboot()
    board.toggle(2)
    await until_state(hass, entry, "input_2", "on")
    assert listed(hass) == ["FAF"]


async def test_lost_replies_make_no_setting_odd(hass, add):
    board, entry = await add(transmit_rate=50)
    board.faults.next("lost_reply", 10000, port="control")
    await until_state(hass, entry, "debounce", "unavailable")
    assert not (await async_get_config_entry_diagnostics(hass, entry))["odd_values"]


async def test_relays_work_while_no_setting_can_be_read(hass, add):
    quirk = Quirk(match=r"^\w+$", find=" ", replace="=")
    board, entry = await add(quirks=[quirk], inputs={2: True})
    assert len(listed(hass)) == len(Setting) + 1
    assert {"relay_0", "input_0"} <= overview(hass, entry).keys()
    for action, level in (("turn_on", True), ("turn_off", False)):
        await act(hass, entry, "relay_0", action)
        assert board.outputs[0] is level


async def test_odd_echo_is_reported_and_messages_confirm(hass, add):
    quirk = Quirk(match="^Output", find=".+", replace="ok")
    board, entry = await add(quirks=[quirk], transmit_rate=50)
    for action in ("turn_off", "turn_on", "turn_off"):
        await act(hass, entry, "relay_0", action)
        assert board.outputs[0] is (action == "turn_on")
    assert (state(hass, entry, "relay_0"), listed(hass)) == ("off", ["Output"])


async def test_writes_to_odd_settings(hass, add):
    board, entry = await add(quirks=[Quirk(match="^(Mode|Debounce)$", reply="error")])
    with raises("outcome_unknown"):
        await act(hass, entry, "debounce", "set_value", value=9)
    with raises("invalid_value"):
        await act(hass, entry, "baud_rate", "set_value", value=4800)
    assert (board.settings.debounce, board.settings.mode) == (9, "9600,8,n,1")


@pytest.mark.parametrize(
    ("match", "name"),
    [("^TransmitRate$", "TransmitRate"), ("^TransmitRate ", "TransmitRate 50")],
)
async def test_board_that_cannot_be_hurried(hass, add, monkeypatch, later, match, name):
    monkeypatch.setattr(client, "MAX_CYCLE", 50)
    quirk = Quirk(match=match, reply="error")
    board, entry = await add(
        quirks=[quirk], greets=False, transmit_rate=0, inputs={2: True}
    )
    await heartbeats(board, 2)
    assert (state(hass, entry, "input_2"), listed(hass)) == ("unknown", [name])
    assert name.endswith("50") or not requests(board, b"TransmitRate ")
    await act(hass, entry, "relay_0", "turn_off")

    board.quirks.set()
    later()
    await until_state(hass, entry, "input_2", "on")
    await until(lambda: board.settings.transmit_rate == 0)


async def test_stored_rate_waits_until_the_boards_can_be_read(
    hass, hass_storage, add, later
):
    board, entry = await add(transmit_rate=50)
    key = f"ethernet_io.{entry.entry_id}.transmit_rate"
    hass_storage[key] = {"version": 1, "key": key, "data": {"rate": 700}}
    board.quirks.set(Quirk(match="^TransmitRate$", reply="error"))
    assert await hass.config_entries.async_reload(entry.entry_id)
    assert board.settings.transmit_rate == 50
    board.quirks.set()
    later()
    await entry.runtime_data.async_read_settings()
    assert board.settings.transmit_rate == 700


@pytest.mark.parametrize(
    "lines",
    [
        "[Events]\nIO=3",
        "[Events]\nInputs=001000",
        "[Event1]\nPattern=000100",
        "[Counters]\nPins=6",
        "[Info]\nInputs=6\nID=7",
    ],
)
async def test_a_plain_pattern_stands_beside_lines_that_resemble_one(hass, add, lines):
    board, entry = await add(quirks=[in_message(r"\Z", lines + "\n")], inputs={4: True})
    await send(board, entry)
    inputs = [state(hass, entry, f"input_{n}") for n in range(2, 6)]
    assert inputs == ["off", "off", "on", "off"]


async def test_a_message_number_that_never_changes_costs_only_itself(hass, add):
    board, entry = await add(quirks=[in_message("(?<=MessageNumber=).*", "0x0000")])
    board.toggle(3)
    await until_state(hass, entry, "input_3", "on")
    for _ in range(odd_values.STRIKES):
        board.transmit()
    await until(lambda: listed(hass) == ["Message/Number"])
    assert state(hass, entry, "counter_3") == "1"
