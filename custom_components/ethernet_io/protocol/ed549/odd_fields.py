"""Placing the readings of a reply in which some are not readings.

Fields have no separator. Those before the odd part are counted from the left, and those
after it from the right. Disabled channels may or may not have a field, so there are two
ways to count, and a channel gets a field only if no way that fits gives it another.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from string import hexdigits

from .ranges import Format
from .readings import ODD, Layout, LayoutError, is_zeros, plain


def cut(layout: Layout, data: str) -> list[str]:
    """Cut data into fields, with `ODD` for each that is not certain."""
    with suppress(LayoutError):
        return layout.split(data)
    ways = [layout.place(fields) for fields in _ways(layout, plain(data))]
    choices = ({way[channel] for way in ways} for channel in layout.measured)
    return [fields.pop() if len(fields) == 1 else ODD for fields in choices]


def _ways(layout: Layout, data: str) -> Iterator[list[str]]:
    """List the ways in which data can be the fields of the channels."""
    form, cuts = layout.format, range(len(data) + 1)
    head = _first_that_fits((data[:at] for at in reversed(cuts)), layout)
    rest = data.removeprefix("".join(head))
    tail = _first_that_fits((rest[at:] for at in cuts), layout)
    odd_part = rest.removesuffix("".join(tail))
    # A digit too many or too few in hexadecimal could be anywhere.
    if layout.enabled is None or (form is Format.HEX and not odd_part.strip(hexdigits)):
        return
    for count in {len(layout.channels), len(layout.measured)}:
        if (missing := count - len(head) - len(tail)) < 0:
            continue
        fields = [*head, *[ODD] * missing, *tail]
        if not missing:
            # The odd part belongs to a neighbour. A sign shows where the next begins.
            before, after = len(head) - 1, len(head)
            suspects = [before] if head and form is not Format.HEX else [before, after]
            fields = [ODD if at in suspects else f for at, f in enumerate(fields)]
        if count < len(layout.channels) or all(
            layout.is_enabled(channel) or field == ODD or is_zeros(field)
            for channel, field in enumerate(fields)
        ):
            yield fields


def _first_that_fits(parts: Iterable[str], layout: Layout) -> list[str]:
    for part in filter(None, parts):
        with suppress(LayoutError):
            return layout.split(part)
    return []
