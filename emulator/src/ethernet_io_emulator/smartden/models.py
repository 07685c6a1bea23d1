"""What sets the boards of the smartDEN family apart.

The IP-PLC's sisters follow other people's clients and published replies. Each ignores
the parameters of the other models. These points are guesses:

- Sessions, limits, filters and relay modes are the IP-PLC's. So are a probe's raw Value
  and the rounding of Measure.
- PulseOffN switches the relay off and then on, whatever its state was.
- The DAEnetIP4 counts pulses in tenths of a second. Its analog inputs span 0 to 10 V.
- The JSON pages, channel counts and channel names of the IP-Watchdog and the Opener.
- The factory's device names, except on the IP-16R, IP-32IN, Logger and the -MQ boards.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final, Literal

from ..channels import Group, Span

MAX_UNITS = 1023

Block = Literal[
    "inputs",
    "analog",
    "voltages",
    "probes",
    "relays",
    "relay_states",
    "channels",
    "analog_outputs",
    "pwm",
    "auto_reboot",
    "opener",
    "device",
]


@dataclass(frozen=True, kw_only=True)
class Model:
    """One board. Its channels are given by their factory names, from number 1."""

    title: str
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    voltages: tuple[str, ...] = ()
    probes: tuple[str, ...] = ()
    analog_outputs: tuple[str, ...] = ()
    analog_output_units: int = MAX_UNITS
    analog_output_span: Span = Span(0, 10, "V")  # noqa: RUF009
    voltage_label: str = "Volt"

    page: tuple[Block, ...]
    xml_page: tuple[Block, ...] | None = None
    """Where the XML is not the JSON in another notation."""
    line_end: str = "\r\n"
    parameters: tuple[str, ...] = ()
    """Apart from those that settings choose."""
    toggles: bool = False
    programmable: bool = False
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """The settings in which it differs from the IP-PLC."""

    @property
    def analog(self) -> tuple[str, ...]:
        """The analog inputs: probes follow the voltage inputs."""
        return self.voltages + self.probes

    @property
    def probe_numbers(self) -> range:
        """The analog inputs that are temperature probes."""
        return self.numbers("analog")[len(self.voltages) :]

    def numbers(self, group: Group) -> range:
        """Return the numbers of a group's channels."""
        return range(1, len(getattr(self, group)) + 1)


def _names(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}{number}" for number in range(1, count + 1))


def _variant(base: Model, title: str, *parameters: str, **defaults: Any) -> Model:
    return replace(
        base,
        title=title,
        parameters=base.parameters + parameters,
        defaults={**base.defaults, **defaults},
    )


_SISTER: Final = {
    "pad_device_name": True,
    "device_fields": ("Name", "MAC"),
    "xml_indent": "spaces",
}

_PLC = Model(
    title="smartDEN IP-PLC",
    inputs=_names("DIN", 8),
    outputs=_names("REL", 8),
    voltages=_names("AIN", 4),
    probes=_names("TIN", 4),
    analog_outputs=_names("AOUT", 2),
    page=("inputs", "analog", "relays", "analog_outputs", "device"),
    parameters=("Relay", "SetAll", "Count"),
    toggles=True,
    programmable=True,
)
_MAXI = replace(
    _PLC,
    title="smartDEN IP-Maxi",
    analog_outputs=_names("", 2),
    programmable=False,
    defaults={"device_name": "SD_IP-MAXI", "pad_device_name": True},
)
_16R = Model(
    title="smartDEN IP-16R",
    outputs=_names("RELAY", 16),
    page=("relays", "auto_reboot", "device"),
    xml_page=("relay_states", "auto_reboot", "device"),
    parameters=("Relay", "SetAll"),
    defaults=_SISTER | {"device_name": "SMARTDEN_IP-16R", "relay_list": "Output"},
)
_16R_MT = _variant(
    _16R,
    "smartDEN IP-16R-MT",
    "Date",
    "Time",
    device_name="SD_IP-16R-MT",
    device_fields=("Name", "MAC", "Date", "Time"),
)
_32IN = Model(
    title="smartDEN IP-32IN",
    inputs=_names("DI", 16),
    voltages=_names("AI", 8),
    probes=_names("TI", 8),
    voltage_label="V",
    page=("inputs", "voltages", "probes", "device"),
    defaults=_SISTER | {"device_name": "SMARTDEN_IP32IN", "temperature_form": "C"},
)

MODELS: Final = {
    "IP-PLC": _PLC,
    "IP-16R": _16R,
    "IP-16R-MT": _16R_MT,
    "IP-16R-MQ": _variant(
        _16R_MT,
        "smartDEN IP-16R-MQ",
        "Description",
        device_name="SD_IP-16R-MQ",
        pulse_parameter="PulseOn",
    ),
    "IP-Maxi": _MAXI,
    "IP-Maxi-MT": _variant(
        _MAXI,
        "smartDEN IP-Maxi-MT",
        device_name="SD_IP-MAXI-MT",
        analog_output_parameter="AOS",
    ),
    "IP-Maxi-MQ": _variant(
        _MAXI,
        "smartDEN IP-Maxi-MQ",
        device_name="SD_IP-MAXI-MQ",
        analog_output_parameter="AOS",
        device_fields=("Name", "MAC", "sysUpTime", "Date", "Time"),
    ),
    "IP-32IN": _32IN,
    "Notifier": _variant(
        _32IN, "smartDEN Notifier", device_name="NOTIFIER", no_probe="--- C"
    ),
    "Logger": _variant(
        replace(_32IN, inputs=_names("DIn", 16), probes=_names("TIn", 8)),
        "smartDEN Logger",
        device_name="LOGGER",
        temperature_form="bare",
        show_count=False,
        show_measure=False,
    ),
    "DAEnetIP4": Model(
        title="DAEnetIP4",
        inputs=_names("DI", 8),
        outputs=_names("DO", 16),
        voltages=_names("AI", 8),
        analog_outputs=_names("PWM", 2),
        analog_output_units=100,
        analog_output_span=Span(0, 100, "%"),
        page=("inputs", "analog", "relays", "pwm", "device"),
        parameters=("Output", "PWM", "SetAll", "Count"),
        toggles=True,
        defaults=_SISTER
        | {
            "device_name": "DAEnetIP4",
            "device_fields": (),
            "relay_list": "Output",
            "analog_output_parameter": "none",
        },
    ),
    "IP-Watchdog": Model(
        title="smartDEN IP-Watchdog",
        outputs=_names("CH", 16),
        page=("channels", "device"),
        parameters=("Relay",),
        defaults=_SISTER | {"device_name": "IP-WATCHDOG", "pulse_parameter": "none"},
    ),
    "Opener": Model(
        title="smartDEN Opener",
        inputs=_names("DI", 2),
        outputs=_names("RELAY", 2),
        voltages=_names("AI", 1),
        probes=_names("TI", 1),
        voltage_label="V",
        page=("opener", "relay_states", "device"),
        line_end="\n",
        parameters=("R",),
        defaults=_SISTER
        | {"device_name": "OPENER", "pulse_parameter": "none", "temperature_form": "C"},
    ),
}
