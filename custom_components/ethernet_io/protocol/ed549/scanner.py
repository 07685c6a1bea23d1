"""Polling all channels in few exchanges, while their settings can change.

Anyone can change a range, the format or the enabled channels on the board's web page,
and the readings do not show it. Reading all settings takes ten exchanges, so they are
checked only for a channel whose reading has changed:

- before it is published, if a change of settings or a fault could explain the change;
- otherwise right afterwards, in `audit`, so that a real change is not delayed;
- a change within the noise is held back, and each audit publishes one such channel.

Each audit also reads the faults, and one more setting in rotation.

Readings that do not fit have all settings checked. Those that still do not fit become
odd values, and cost no further checks while they last.
"""

from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, product
import math

from ..errors import BadReplyError, RejectedError
from ..odd_values import STRIKES
from ..phrase import Phrase
from . import commands
from .client import ED549, READ_ANYTHING, Feature
from .family import Model
from .odd_fields import cut
from .ranges import BY_CODE, PERCENT_DECIMALS, RANGES, Format, Range
from .readings import (
    CHANNELS,
    ODD,
    Layout,
    LayoutError,
    Reading,
    decode,
    is_near_zeros,
    is_zeros,
)
from .thermometer import ThermometerLayout

MAX_ATTEMPTS = 4
# A move of less than the board's accuracy, as a share of the span, is noise.
NOISE = 0.0005
# How much a signal may have drifted while its range was changed.
DRIFT = 0.05

_SIZES = {"V": 1000, "mV": 1, "mA": 1}
_READ_SAMPLE = replace(commands.READ_SAMPLE, shape=f"[01]{commands.ANYTHING}")

type _Check = Callable[[], Awaitable[None]]


@dataclass(frozen=True, slots=True)
class Scan:
    """The readings of all channels, with the settings that they were taken under."""

    layout: Layout
    readings: tuple[Reading, ...]


class Scanner:
    """Keeps `scan` up to date. It is the same object while nothing changes."""

    def __init__(
        self, client: ED549, features: Collection[Feature], model: Model | None = None
    ) -> None:
        """Initialize the scanner. Call `load` first."""
        self._client = client
        self._features = features
        kind = ThermometerLayout if model and model.is_thermometer else Layout
        self._layout: Layout = kind(
            has_fault_bits=Feature.FAULTS in features,
            channels=model.channels if model else CHANNELS,
        )
        self.scan = Scan(self._layout, (Reading(),) * len(CHANNELS))
        # Readings whose settings are still to be checked: published, and held back.
        self._unconfirmed: list[int] = []
        self._held: dict[int, Reading] = {}
        self._range_checks: list[_Check] = [
            partial(self._check_range, channel)
            if Feature.RANGES in features
            else self._check_configuration
            for channel in CHANNELS
        ]
        self._reads = self._published_read = 0
        """Readings are numbered, since a poll and a write may both be reading."""
        self._fills_disabled: bool | None = None
        """Whether disabled channels have fields, once a reply under this mask tells."""
        self._rotation = cycle(self._checks(CHANNELS))

    async def load(self) -> None:
        """Read all settings, then the channels."""
        await self._check(self._checks(CHANNELS))
        await self.read()

    async def read(self) -> None:
        """Read the channels: one exchange, unless settings may have changed."""
        changing = Phrase("the module's settings keep changing", "settings_changing")
        error, is_checked = LayoutError(changing), False
        for _ in range(MAX_ATTEMPTS + STRIKES):
            try:
                if await self._attempt(is_checked):
                    return
            except LayoutError as err:
                error, is_checked = err, True
                await self._check(self._checks(CHANNELS))
        raise error

    async def audit(self) -> None:
        """Check the settings behind the last readings; read again if they changed."""
        scan, readings = self.scan, list(self.scan.readings)
        channels = list(self._unconfirmed)
        if self._held:
            channel = next(iter(self._held))
            readings[channel] = self._held.pop(channel)
            channels.append(channel)
        checks = (
            check
            for n in channels
            for check in self._checks_for_reading(n, readings[n])
        )
        await self._check(dict.fromkeys((*checks, next(self._rotation))))
        if self._layout != scan.layout:
            await self.read()
        elif self.scan is scan:
            self._unconfirmed = []
            self._publish(readings)

    async def sample(self) -> Scan:
        """Read what the module stored at the last `SAMPLE_ALL`."""
        is_new, data = await self._client.run(_READ_SAMPLE)
        if not is_new:
            raise BadReplyError(
                Phrase(
                    "the module missed the command to take a sample", "sample_missed"
                )
            )
        # The manual's only example is hexadecimal, and does not say under which format.
        form = self._layout.format if "." in data else Format.HEX
        layout = replace(self._layout, format=form)
        readings, problems = _decode(layout, cut(layout, data))
        if problem := self._new_problem(problems):
            raise LayoutError(problem)
        return Scan(layout, readings)

    async def discard_sample(self) -> None:
        """Read a stored sample, if any, so that it is not mistaken for the next."""
        with suppress(RejectedError):
            await self._client.run(_READ_SAMPLE)

    @property
    def _request(self) -> str:
        """Return the command for readings, after which their odd values are named."""
        return f"#{self._client.address:02X}"

    def _new_problem(self, problems: Mapping[str, str]) -> str | None:
        """Return a problem with the readings that is not an odd value yet, if any."""
        odd_values = self._client.link.odd_values
        new = (part for part in problems if self._request + part not in odd_values)
        return next(map(problems.get, new), None)

    async def _attempt(self, is_checked: bool) -> bool:
        """Read the channels, and return whether the layout stayed the same."""
        layout = self._layout
        fields = await self._client.read_fields(
            READ_ANYTHING, layout.format, partial(cut, layout)
        )
        read = self._reads = self._reads + 1
        if await self._lacks_a_reading(fields):
            fields = [ODD] * len(fields)
        readings, problems = _decode(layout, fields)
        # A misfit counts against a reading only once the settings have been checked.
        if is_checked or not self._new_problem(problems):
            self._client.link.odd_values.review(self._request, problems)
        if problem := self._new_problem(problems):
            raise LayoutError(problem)
        changed = [n for n in CHANNELS if self._has_changed(n, readings[n])]
        is_suspect = bool(self._unconfirmed) or any(
            _is_suspect(layout, n, self.scan.readings[n], readings[n], fields)
            for n in changed
        )
        if is_suspect:
            await self._check(self._checks(changed))
        elif len(fields) < len(layout.channels):
            # Only the mask tells which channels these are.
            await self._check_enabled()
        if self._layout != layout:
            return False
        if read < self._published_read:
            return True
        self._published_read = read
        shown = [
            readings[n] if n in changed else self.scan.readings[n] for n in CHANNELS
        ]
        # Channels that have been held back keep their place in the queue.
        self._held = {
            n: readings[n] for n in (*self._held, *CHANNELS) if readings[n] != shown[n]
        }
        self._unconfirmed = [] if is_suspect else changed
        self._publish(shown)
        return True

    async def _lacks_a_reading(self, fields: list[str]) -> bool:
        """Return whether a reply only seems to omit the disabled channels.

        It may as well have zeros for those, and lack as many readings.
        """
        layout = self._layout
        disabled = len(layout.channels) - len(layout.measured)
        if not disabled or ODD in fields:
            return False
        if len(fields) != len(layout.measured):
            if len(fields) == len(layout.channels):
                self._fills_disabled = True
            return False
        if self._fills_disabled is None:
            zeros = [n for n, field in layout.place(fields).items() if is_zeros(field)]
            self._fills_disabled = len(zeros) >= disabled and any(
                [await self._has_signal(channel) for channel in zeros]
            )
        return self._fills_disabled

    async def _has_signal(self, channel: int) -> bool:
        """Return whether a channel, read alone, is clearly not at zeros."""
        field = await self._client.try_command(commands.read_channel(channel))
        return field is not None and not is_near_zeros(field, self._layout.format)

    def _publish(self, readings: Iterable[Reading]) -> None:
        if (scan := Scan(self._layout, tuple(readings))) != self.scan:
            self.scan = scan

    def _has_changed(self, channel: int, reading: Reading) -> bool:
        """Return whether the published reading has to be replaced."""
        before, scale = self.scan.readings[channel], self._layout.ranges[channel]
        if channel in self._unconfirmed or scale != self.scan.layout.ranges[channel]:
            return True
        if before.fault != reading.fault:
            return True
        if before.value is None or reading.value is None or scale is None:
            return before != reading
        return abs(reading.value - before.value) > NOISE * scale.span

    def _checks(self, channels: Iterable[int]) -> Iterable[_Check]:
        """List the checks of all settings that these channels depend on."""
        ranges = (self._range_checks[channel] for channel in channels)
        return dict.fromkeys((self._check_configuration, self._check_enabled, *ranges))

    def _checks_for_reading(self, channel: int, reading: Reading) -> Iterable[_Check]:
        """List the checks of the settings that a reading's digits do not prove."""
        scale, form = self._layout.ranges[channel], self._layout.format
        yield self._range_checks[channel]
        # Percentages look like engineering units with two decimals.
        if form is Format.PERCENT or not scale or scale.decimals == PERCENT_DECIMALS:
            yield self._check_configuration
        # A disabled channel may read as zeros.
        if not scale or reading.value == scale.from_percent(0):
            yield self._check_enabled

    async def _check(self, checks: Iterable[_Check]) -> None:
        """Read the faults, then run these checks."""
        if Feature.FAULTS in self._features:
            faults = await self._client.ask_optional(commands.FAULTS)
            if faults != self._layout.faults:
                self._layout = replace(self._layout, faults=faults)
        for check in checks:
            await check()

    async def _check_configuration(self) -> None:
        settings = await self._client.ask(commands.CONFIGURATION)
        ranges = self._layout.ranges
        if Feature.RANGES not in self._features:
            ranges = (BY_CODE.get(settings.type_code),) * len(CHANNELS)
        self._layout = replace(
            self._layout, format=settings.format, ranges=ranges, flags=settings.flags
        )

    async def _check_enabled(self) -> None:
        enabled = await self._client.ask_optional(commands.ENABLED)
        if enabled != self._layout.enabled:
            self._fills_disabled = None
        self._layout = replace(self._layout, enabled=enabled)

    async def _check_range(self, channel: int) -> None:
        command = commands.type_code(channel)
        if Feature.ED549 in self._features:
            command = replace(command, parse=_known_type_code)
        code = await self._client.ask_optional(command)
        ranges = list(self._layout.ranges)
        ranges[channel] = None if code is None else BY_CODE.get(code)
        odd = self._layout.odd_ranges & ~(1 << channel) | (code is None) << channel
        self._layout = replace(self._layout, ranges=tuple(ranges), odd_ranges=odd)


def _decode(
    layout: Layout, fields: list[str]
) -> tuple[tuple[Reading, ...], dict[str, str]]:
    """Return the readings and their problems: by channel, or one if none is left."""
    readings, problems = layout.read_each(fields)
    if len(problems) > 1 and all(reading.value is None for reading in readings):
        return readings, {"": problems[min(problems)]}
    return readings, {f" channel {n}": problem for n, problem in problems.items()}


def _known_type_code(data: str) -> int:
    if (code := int(data, 16)) not in BY_CODE:
        raise BadReplyError(f"the manual has no type code {data}")
    return code


def _is_suspect(
    layout: Layout, channel: int, before: Reading, now: Reading, fields: list[str]
) -> bool:
    """Return whether something other than the signal could have moved a reading."""
    scale = layout.ranges[channel]
    if scale is None or before.value is None or now.value is None:
        return True
    # A faulted channel reads one end of its range, and a disabled one zero.
    if now.value == 0 or not scale.low < now.value < scale.high:
        return True
    return any(
        math.isclose(value, before.value, rel_tol=DRIFT, abs_tol=NOISE * scale.span)
        for value in _other_interpretations(layout.place(fields)[channel], scale)
        if not math.isclose(value, now.value)
    )


def _other_interpretations(field: str, scale: Range) -> Iterable[float]:
    """List what a field is under each range and format, in the unit of `scale`."""
    for other, form in product(RANGES, Format):
        if (other.unit == "mA") != (scale.unit == "mA"):
            continue
        with suppress(LayoutError):
            if (value := decode(field, other, form).value) is not None:
                yield value * _SIZES[other.unit] / _SIZES[scale.unit]
