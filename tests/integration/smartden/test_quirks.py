"""One odd value of a smartDEN costs one entity: the generated test."""

from datetime import timedelta
import re
from types import SimpleNamespace

from homeassistant.util import dt as dt_util
import pytest

from custom_components.ethernet_io.boards.smartden import coordinator
from custom_components.ethernet_io.boards.smartden.program import VARIABLE_KEYS
from ethernet_io_emulator import ManualClock
from tests.integration.common import add_smartden, place
from tests.integration.quirks import ESSENTIAL, Subject, each_part, play_quirks

RELAY = 3
PROGRAM = ["program_state", "program", "program_problem"]
PROGRAM_PAGE = [*VARIABLE_KEYS.values(), "clock_drift"]

# By a field's place without its number, the keys that depend on it.
COSTS = {
    "DigitalInput/Value": ["input_{}"],
    "DigitalInput/Count": ["counter_{}"],
    "AnalogInput/Measure": ["analog_{}"],
    "TemperatureInput/Value": ["analog_{}"],
    **dict.fromkeys(("Relay/Value", "Relay/State", "Output/Value"), ("relay_{}",)),
    "PWM/Value": ["pwm_{}"],
    "AnalogOutput/Value": ["analog_output_{}"],
    "Device/ProgramState": PROGRAM,
    "Device/sysUpTime": ["last_boot"],
    "program/VAR_I": ["var_i_{}"],
    "program/VAR_F": ["var_f_{}"],
    "program/DATE": ["clock_drift"],
    "program/TIME": ["clock_drift"],
}
PARTS = ["[A-Za-z]+Input", "(?:Analog)?Output", "Relay", "PWM", "Auto-reboot", "Device"]
FIELDS = {"json": r'("\w+": ?")([^"]*)(",?)', "xml": r"(<\w+>)([^<]*)(</\w+>)"}


def locate(case):
    """Return a field's place without its number, and that number."""
    key = re.search(r"\w+", case.field[1])[0]
    if case.command.startswith("/program"):
        return f"program/{key.rstrip('12345678')}", key[-1]
    before = case.reply[: case.field.start()]
    *_, part = re.finditer(rf'["<]({"|".join(PARTS)})(\d*)(?=": ?[\[{{]|>\r)', before)
    number = int(part[2] or before[part.end() :].count("{"))
    return f"{part[1]}/{key}", number + 8 * (part[1] == "TemperatureInput")


class Board(Subject):
    sample = 24
    relay = RELAY
    # Without the converter's step, volts have one decimal.
    tolerances = (("analog_1", 0.06),)

    def match(self, command):
        return re.escape(command.partition("?")[0])

    def field_pattern(self, command):
        return FIELDS[self.entry.options["format"]]

    def refusal(self, command):
        return "<html>File not found</html>"

    def family(self, case):
        if case.field is None:
            return self.match(case.command)
        where, number = locate(case)
        return where, where.startswith("AnalogInput") and number > 4

    def cost(self, case):
        if case.field is None:
            if case.mutation not in ("refused", "silence"):
                return []
            return PROGRAM_PAGE if "program" in case.command else ESSENTIAL
        where, number = locate(case)
        if (where, case.mutation) == ("program/VAR_F", "out_of_range"):
            return None
        if case.mutation in ("padded", "other_case"):
            return []
        return [key.format(number) for key in COSTS.get(where, ())]

    def switch_on(self):
        self.board.relays.write(RELAY, 1, "command")


@each_part
@pytest.mark.parametrize("form", ["json", "xml"])
async def test_generated(hass, emulator, monkeypatch, form, part):
    now, clock = dt_util.now(), ManualClock()
    standing_still = SimpleNamespace(now=lambda: now, utcnow=lambda: now)
    monkeypatch.setattr(coordinator, "dt_util", standing_still)
    board, entry = await add_smartden(
        emulator,
        hass,
        {"format": form, "timeout": 0.2},
        clock=clock,
        mac="E8:EA:DA:0A:BC:1F",
        inputs={1: True, 4: True, 6: True},
        analog={1: 5.03, 2: 2, 3: 3, 4: 4, 5: 21.9, 6: -7.5, 7: 60, 8: 33},
        relays={1: {"name": "Pump"}, 4: {"name": "Gate"}},
        digital_inputs={n: {"count": 11 * n} for n in range(1, 9)},
        analog_inputs={n: {"max": 10 * n, "label": "bar"} for n in (2, 3, 4)},
        analog_outputs={1: {"units": 300}, 2: {"units": 700}},
        program="while (1) { delay(60000); }",
        variables={name: n for n, name in enumerate(VARIABLE_KEYS, -5)},
    )
    clock.advance(4000)
    clock.set_wall(now.replace(tzinfo=None) + timedelta(minutes=7))
    for number in (RELAY, 5, 8):
        board.relays.write(number, 1, "command")
    subject = Board(hass, board, entry, place("smartden", board))
    await play_quirks(subject, part, monkeypatch)


@each_part
@pytest.mark.parametrize("form", ["json", "xml"])
@pytest.mark.parametrize("model", ["IP-16R", "IP-32IN", "DAEnetIP4"])
async def test_generated_on_sisters(hass, emulator, monkeypatch, model, form, part):
    board, entry = await add_smartden(
        emulator, hass, {"format": form, "timeout": 0.2}, model=model
    )
    for n in board.outputs:
        board.relays.write(n, n % 3 == 0, "command")
    for n in board.inputs:
        board.set_input(n, n % 3 == 0)
        board.set_counter(n, 11 * n)
    for n in board.analog:
        board.set_analog(n, 0.6 * n)
    for n in board.analog_outputs:
        board.dac.write(n, 30 * n, "command")
    subject = Board(hass, board, entry, place("smartden", board))
    subject.sample, subject.relay = 3, RELAY if board.outputs else None
    await play_quirks(subject, part, monkeypatch)
