"""The boards that serve a `current_state` page, and how to tell them apart.

No page names its model, and the device's name is the owner's to change. So a model is
recognized by the arrays that its page has.
"""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
import re
from typing import Self

MAX_CHANNELS = 64

_NUMBERED = re.compile(r"(\D*)(\d{1,2})", re.ASCII)
_ARRAYS = ("inputs", "analog_inputs", "probes", "relays", "analog_outputs", "pwm")


@dataclass(frozen=True, slots=True)
class Array:
    """One kind of channel on a page. By default, one that a model does not have."""

    keys: tuple[str, ...] = ()
    """What the page may call it."""
    count: int = 0
    stems: Mapping[str, int] = field(default_factory=dict, hash=False)
    """How the factory's names begin, with what to add to the number in such a name."""

    @property
    def channels(self) -> range:
        """Return the numbers of its channels."""
        return range(1, self.count + 1)

    def channel_named(self, name: str) -> int | None:
        """Return the channel that has this name from the factory, if any."""
        match = _NUMBERED.fullmatch(name.upper())
        if match is None or match[1] not in self.stems:
            return None
        channel = int(match[2]) + self.stems[match[1]]
        return channel if channel in self.channels else None


@dataclass(frozen=True, kw_only=True, slots=True)
class Model:
    """What a board has, and what its requests call it."""

    key: str
    name: str
    sold_as: tuple[str, ...] = ()
    """The boards whose pages look the same. A device's factory name spells one."""

    inputs: Array = Array()
    analog_inputs: Array = Array()
    first_probe: int = MAX_CHANNELS + 1
    """The analog inputs from this one on are temperature probes."""
    probes: Array = Array()
    """Those in an array of their own, which may give no unit."""
    relays: Array = Array()
    analog_outputs: Array = Array()
    pwm: Array = Array()
    is_counted: bool = False
    """The arrays' counts are this very board's, and not just the usual ones."""
    lacks: frozenset[str] = frozenset()
    """The fields that a healthy page may be without."""

    relay_parameter: str = "Relay"
    pulse_parameters: tuple[str, ...] = ("Pulse",)
    """The names under which its firmwares time a pulse, in tenths of a second."""
    analog_output_parameters: tuple[str, ...] = ("AnalogOutput",)
    sets_all: bool = False
    """`SetAll` is known to write 16 relays, with relay 1 in bit 0."""
    sets_counters: bool = True
    has_fine_volts: bool = False
    """A `Measure` in volts is known to be the raw `Value`, rounded."""
    has_regulator_mode: bool = False
    has_program: bool = False

    @property
    def arrays(self) -> dict[str, Array]:
        """Return the arrays that it has, by attribute."""
        return {name: array for name in _ARRAYS if (array := getattr(self, name)).keys}

    def with_counts(self, counts: Mapping[str, int]) -> Self:
        """Return the model with a board's own counts, given by attribute."""
        arrays = {k: replace(v, count=counts[k]) for k, v in self.arrays.items()}
        return replace(self, is_counted=True, **arrays)  # type: ignore[arg-type]

    def shared(self, keys: Set[str]) -> int:
        """Return how many of its arrays are among a page's, given in lower case."""
        return sum(
            any(key.lower() in keys for key in array.keys)
            for array in self.arrays.values()
        )

    def likeness(self, keys: Set[str]) -> int:
        """Return by how many a page's arrays that fit outnumber those that do not."""
        shared, known = self.shared(keys), len(_KNOWN_KEYS.intersection(keys))
        missing, foreign = len(self.arrays) - shared, known - shared
        return shared - missing - foreign


def _array(key: str, count: int, *stems: str) -> Array:
    return Array(tuple(key.split()), count, dict.fromkeys(stems, 0))


IP_PLC = Model(
    key="ip_plc",
    name="smartDEN IP-PLC",
    inputs=_array("DigitalInput", 8, "DIN"),
    analog_inputs=Array(("AnalogInput",), 8, {"AIN": 0, "TIN": 4}),
    first_probe=5,
    relays=_array("Relay Output", 8, "REL"),
    analog_outputs=_array("AnalogOutput", 2, "AOUT", ""),
    is_counted=True,
    has_fine_volts=True,
    has_regulator_mode=True,
    has_program=True,
)
IP_MAXI = replace(
    IP_PLC,
    key="ip_maxi",
    name="smartDEN IP-Maxi",
    sold_as=("smartDEN IP-Maxi-MT", "smartDEN IP-Maxi-MQ"),
    is_counted=False,
    pulse_parameters=("Pulse", "PulseOn"),
    analog_output_parameters=("AnalogOutput", "AOS"),
    has_program=False,
)
IP_16R = Model(
    key="ip_16r",
    name="smartDEN IP-16R",
    sold_as=("smartDEN IP-16R-MT", "smartDEN IP-16R-MQ"),
    relays=_array("Output Relay", 16, "RELAY"),
    lacks=frozenset({"sysUpTime"}),
    pulse_parameters=("Pulse", "PulseOn"),
    sets_all=True,
)
IP_32IN = Model(
    key="ip_32in",
    name="smartDEN IP-32IN",
    sold_as=("smartDEN Notifier", "smartDEN Logger"),
    inputs=_array("DigitalInput", 16, "DI", "DIN"),
    analog_inputs=_array("AnalogInput", 8, "AI", "AIN"),
    probes=_array("TemperatureInput", 8, "TI", "TIN"),
    lacks=frozenset({"Count", "Measure", "sysUpTime"}),
    sets_counters=False,
)
DAENET_IP4 = Model(
    key="daenetip4",
    name="DAEnetIP4",
    inputs=_array("DigitalInput", 8, "DI", "DIN"),
    analog_inputs=_array("AnalogInput", 8, "AI", "AIN"),
    relays=_array("Output", 16, "DO", "DOUT"),
    pwm=_array("PWM", 2, "PWM"),
    lacks=frozenset({"Count", "Measure", "Device", "MAC", "sysUpTime"}),
    relay_parameter="Output",
)

# Of two that are equally like a page, the first is taken. The IP-PLC has the IP-Maxi's
# arrays, and only its `ProgramState` tells it.
MODELS = {model.key: model for model in (IP_16R, IP_32IN, DAENET_IP4, IP_MAXI, IP_PLC)}
# The boards that cannot be used, by a pattern for the keys that only their page has.
UNSUPPORTED = {
    r"channel\d*": "smartDEN IP-Watchdog",
    r"main\w*|(di|ai|ti)\d+": "smartDEN Opener",
}

_KNOWN_KEYS = {
    key.lower()
    for model in MODELS.values()
    for array in model.arrays.values()
    for key in array.keys
}


def recognize(keys: Set[str]) -> Model | None:
    """Return the model that is most like a page with these arrays, in lower case."""
    model = max(MODELS.values(), key=lambda model: model.likeness(keys))
    return model if model.likeness(keys) > 0 else None


def product_named(model: Model, device_name: str) -> str | None:
    """Return the board that a device's name stands for, unless it is the owner's."""

    def plain(name: str) -> str:
        return re.sub(r"^(smartden|sd)?[\W_]*(ip)?|[\W_]", "", name.lower())

    products = {plain(name): name for name in (model.name, *model.sold_as)}
    return products.get(plain(device_name)) if device_name else model.name
