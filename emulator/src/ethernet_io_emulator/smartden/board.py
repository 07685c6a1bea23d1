"""A board of the smartDEN family."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

from ..board import Board
from ..channels import Group, Span, require
from ..dael import compile_file, compile_source
from ..dael.values import Number
from ..dael.variables import CUSTOM, checked
from ..errors import EmulatorError, SettingError
from ..kinds import choose_model
from ..listeners import HttpListener, Listener
from ..schema import arguments, choose, inside
from .editor import Editor
from .inputs import AnalogInputs, DigitalInputs
from .models import MODELS, Model
from .outputs import AnalogOutputs, Relays
from .program import Program
from .schedule import follow_schedule
from .settings import NO_PROGRAM, ROWS, Count, SmartDENSettings
from .web import BROWSER, Web


class SmartDEN(Board[SmartDENSettings]):
    """An IP-PLC, or the sister that `model` names.

    Voltage inputs take volts. The probes after them take °C, or None for no probe.
    """

    kind = "smartden"
    model = "smartDEN IP-PLC"
    models = tuple(MODELS)
    mac_prefix = "E8:EA:DA"
    settings_type = SmartDENSettings
    input_numbers = output_numbers = analog_numbers = range(1, 9)
    analog_output_numbers = range(1, 3)
    spec: Model

    def __init__(self, **settings: Any) -> None:
        """Check the settings and the program."""
        super().__init__(**settings)
        for number in self.spec.probe_numbers:
            self.analog[number] = self.settings.analog.get(number)
        self.clock_offset = timedelta()
        """How far a sister's Date and Time are ahead of the emulator's clock."""
        self.web = Web(self)
        self.digital = DigitalInputs(self)
        self.counters = self.digital.counters
        self.measurements = AnalogInputs(self)
        self.relays: Relays = Relays(self)
        self.dac: AnalogOutputs = AnalogOutputs(self)
        self.program = Program(self)
        self.editor = Editor(self)
        self._load_program()
        for name, value in self.settings.variables.items():
            with inside("variables", name):
                self.set_variable(name, value)

    def take_settings(self, given: Mapping[str, Any]) -> SmartDENSettings:
        """Take the model's channels, and its defaults for what is not given."""
        checked = arguments(SmartDENSettings, given)
        name = choose_model(checked.get("model", SmartDENSettings.model), MODELS)
        self.spec = spec = MODELS[name]
        self.model = spec.title
        self.input_numbers = spec.numbers("inputs")
        self.output_numbers = spec.numbers("outputs")
        self.analog_numbers = spec.numbers("analog")
        self.analog_output_numbers = spec.numbers("analog_outputs")
        return super().take_settings({**spec.defaults, **checked, "model": name})

    def _load_program(self) -> None:
        source, path = self.settings.program, self.settings.program_file
        if not path and source is None:
            return
        try:
            code = compile_file(path) if path else compile_source(source or "")
        except EmulatorError as err:
            raise SettingError(str(err), "program_file" if path else "program") from err
        self.program.load(code, autostart=self.settings.run)

    def listeners(self) -> Mapping[str, Listener]:
        """Return the web server."""
        return {"http": HttpListener(self.web.handle, limit=self.settings.connections)}

    def power_on(self) -> None:
        """Read the inputs, restore the outputs, then start the program."""
        for part in self.digital, self.measurements, self.relays, self.dac:
            part.power_on()
        self.program.power_on()
        follow_schedule(self)

    def power_off(self) -> None:
        """Clear everything that is not in non-volatile memory."""
        for part in self.program, self.relays, self.dac, self.digital:
            part.power_off()
        self.web.log_out()

    def input_changed(self, number: int, value: bool) -> None:
        """Filter and count the edge, and pass it to the relays and the program."""
        self.digital.changed(number, value)

    def analog_changed(self, number: int, value: float | None) -> None:
        """Measure again, for the relays and the program."""
        self.measurements.changed()

    def label(self, group: Group, number: int) -> str:
        """Return a channel's description."""
        key, _ = ROWS[group]
        name: str | None = getattr(self.settings, key)[number].name
        factory: str = getattr(self.spec, group)[number - 1]
        return factory if name is None else name

    def span(self, group: Group, number: int) -> Span:
        """Return an analog channel's range."""
        if group == "analog_outputs":
            return self.spec.analog_output_span
        probe = number in self.spec.probe_numbers
        return Span(-55, 155, "°C") if probe else super().span(group, number)

    @property
    def variables(self) -> dict[str, Number | str]:
        """Every DAEL variable's value, by name."""
        return self.program.memory.shown() if self.spec.programmable else {}

    def set_variable(self, name: str, value: float) -> None:
        """Set one of VAR_I1 to VAR_I8 and VAR_F1 to VAR_F8."""
        if not self.spec.programmable:
            raise EmulatorError(NO_PROGRAM)
        name = choose(name, CUSTOM, "variable")
        self.program.memory.write[name](checked(name, value))
        self.program.wake()

    def set_counter(self, number: int, value: Count) -> None:
        """Set a digital input's counter."""
        require(self.counters, number, "counter")
        self.counters[number] = value
        self.program.wake()

    def web_login(self) -> None:
        """Log in to the board's web page, as its owner does in a browser."""
        self.web.log_in(BROWSER)

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        """Return the program editor's actions, and those of the other web pages."""
        return {
            **(self.editor.actions() if self.spec.programmable else {}),
            **({"set_counter": self.set_counter} if self.counters else {}),
            "web_login": self.web_login,
            "web_logout": self.web.log_out,
        }

    def details(self) -> dict[str, Any]:
        """Return the program's state, the counters and who is logged in."""
        return {
            **({"program": self.program.status()} if self.spec.programmable else {}),
            "counters": dict(self.counters),
            "session": self.web.session,
        }
