"""Polling all channels in few exchanges, while their settings can change.

Anyone can change a range, the format or the enabled channels on the board's web page,
and the readings do not show it. Reading all settings takes ten exchanges, so they are
checked only for a channel whose reading has changed:

- before it is published, if a change of settings or a fault could explain the change;
- otherwise right afterwards, in `audit`, so that a real change is not delayed;
- a change within the noise is held back, and each audit publishes one such channel.

Each audit also reads the faults, and one more setting in rotation.
"""

from collections.abc import Awaitable, Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, product
import math

from ..errors import BadReplyError, RejectedError
from . import commands
from .client import ED549, Feature
from .ranges import BY_CODE, PERCENT_DECIMALS, RANGES, Format, Range
from .readings import CHANNELS, Layout, LayoutError, Reading, decode, split

MAX_ATTEMPTS = 4
# A move of less than the board's accuracy, as a share of the span, is noise.
NOISE = 0.0005
# How much a signal may have drifted while its range was changed.
DRIFT = 0.05

_SIZES = {"V": 1000, "mV": 1, "mA": 1}

type _Check = Callable[[], Awaitable[None]]


@dataclass(frozen=True, slots=True)
class Scan:
    """The readings of all channels, with the settings that they were taken under."""

    layout: Layout
    readings: tuple[Reading, ...]


class Scanner:
    """Keeps `scan` up to date. It is the same object while nothing changes."""

    def __init__(self, client: ED549, features: Collection[Feature]) -> None:
        """Initialize the scanner. Call `load` first."""
        self._client = client
        self._features = features
        self._layout = Layout()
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
        self._rotation = cycle(self._checks(CHANNELS))

    async def load(self) -> None:
        """Read all settings, then the channels."""
        await self._check(self._checks(CHANNELS))
        await self.read()

    async def read(self) -> None:
        """Read the channels: one exchange, unless settings may have changed."""
        error = LayoutError("the module's settings keep changing")
        for _ in range(MAX_ATTEMPTS):
            try:
                if await self._attempt():
                    return
            except LayoutError as err:
                error = err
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
        is_new, data = await self._client.run(commands.READ_SAMPLE)
        if not is_new:
            raise BadReplyError("the module missed the command to take a sample")
        # The manual's only example is hexadecimal, and does not say under which format.
        form = self._layout.format if "." in data else Format.HEX
        layout = replace(self._layout, format=form)
        return Scan(layout, layout.read(split(data, form)))

    async def discard_sample(self) -> None:
        """Read a stored sample, if any, so that it is not mistaken for the next."""
        with suppress(RejectedError):
            await self._client.run(commands.READ_SAMPLE)

    async def _attempt(self) -> bool:
        """Read the channels, and return whether the layout stayed the same."""
        layout = self._layout
        fields = await self._client.read_fields(commands.READ_ALL, layout.format)
        readings, placed = layout.read(fields), layout.place(fields)
        changed = [n for n in CHANNELS if self._has_changed(n, readings[n])]
        is_suspect = bool(self._unconfirmed) or any(
            _is_suspect(
                layout, n, self.scan.readings[n], readings[n], placed.get(n, "")
            )
            for n in changed
        )
        if is_suspect:
            await self._check(self._checks(changed))
        elif len(fields) < len(CHANNELS):
            # Only the mask tells which channels these are.
            await self._check_enabled()
        if self._layout != layout:
            return False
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

    def _publish(self, readings: Iterable[Reading]) -> None:
        if (scan := Scan(self._layout, tuple(readings))) != self.scan:
            self.scan = scan

    def _has_changed(self, channel: int, reading: Reading) -> bool:
        """Return whether the published reading has to be replaced."""
        before, scale = self.scan.readings[channel], self._layout.ranges[channel]
        if channel in self._unconfirmed or scale != self.scan.layout.ranges[channel]:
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
            faults = await self._client.ask(commands.FAULTS)
            if faults != self._layout.faults:
                self._layout = replace(self._layout, faults=faults)
        for check in checks:
            await check()

    async def _check_configuration(self) -> None:
        settings = await self._client.ask(commands.CONFIGURATION)
        ranges = self._layout.ranges
        if Feature.RANGES not in self._features:
            ranges = (BY_CODE.get(settings.type_code),) * len(CHANNELS)
        self._layout = replace(self._layout, format=settings.format, ranges=ranges)

    async def _check_enabled(self) -> None:
        enabled = await self._client.ask(commands.ENABLED)
        self._layout = replace(self._layout, enabled=enabled)

    async def _check_range(self, channel: int) -> None:
        scale = BY_CODE.get(await self._client.ask(commands.type_code(channel)))
        if scale is not self._layout.ranges[channel]:
            ranges = list(self._layout.ranges)
            ranges[channel] = scale
            self._layout = replace(self._layout, ranges=tuple(ranges))


def _is_suspect(
    layout: Layout, channel: int, before: Reading, now: Reading, field: str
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
        for value in _other_interpretations(field, scale)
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
