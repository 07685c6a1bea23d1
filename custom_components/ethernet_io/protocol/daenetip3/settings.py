"""Changing many settings: all are checked first, and written in a harmless order."""

from collections.abc import Mapping
from typing import Any

from ..errors import BoardError, InvalidValueError, NoReplyError, RejectedError
from .client import ATTEMPTS, DAEnetIP3
from .codes import CODES, INPUTS, Trait, accept, code_of, named
from .errors import CutShortError
from .kinds import Value

type Settings = dict[str, Value]

_LIMITS = ("CL", "CO", "CH", "CG")
_WEP_LENGTHS = {"wep64": 5, "wep128": 13}
_ORDER = {code: index for index, code in enumerate(CODES)}


def cuts_connection(code: str) -> bool:
    """Return whether changing a setting can make a board unreachable."""
    return Trait.CONNECTION in CODES[code].traits


async def read_all(client: DAEnetIP3) -> Settings:
    """Return every setting of a board that is not secret."""
    codes = [
        code
        for code, function in CODES.items()
        if Trait.BACKUP in function.traits and client.info.has(code)
    ]
    return await client.read(codes, ATTEMPTS)


async def plan(client: DAEnetIP3, typed: Mapping[str, object]) -> Settings:
    """Check settings, and return those that differ, in the order to write them."""
    wanted = {code: accept(code, v, Trait.SETTING) for code, v in typed.items()}
    if lacking := [code for code in wanted if not client.info.has(code)]:
        raise InvalidValueError(f"this model or firmware lacks {named(*lacking)}")
    limited = [n for n in INPUTS if any(code_of(p, n) in wanted for p in _LIMITS)]
    related = [code_of(prefix, n) for n in limited for prefix in _LIMITS]
    if wanted.keys() & {"WEP", "WOD"}:
        related.append("WOD")
    current = await client.read(dict.fromkeys((*wanted, *related)), ATTEMPTS)

    after: dict[str, Any] = current | wanted
    for channel in limited:
        _check_limits(channel, *(after[code_of(p, channel)] for p in _LIMITS))
    if "WEP" in wanted:
        _check_wifi_password(after["WOD"], after["WEP"])
    changed = [code for code in wanted if wanted[code] != current[code]]
    # A backup may hold an empty text, but the manual has no command without data.
    if emptied := [code for code in changed if wanted[code] == ""]:
        raise InvalidValueError(f"{named(*emptied)} cannot be made empty")
    changed.sort(key=lambda c: (_stage(c, current, after, client.wire.keys), _ORDER[c]))
    return {code: wanted[code] for code in changed}


def _check_limits(
    channel: int, low: int, low_hysteresis: int, high: int, high_hysteresis: int
) -> None:
    """Check an analog input's thresholds against the three rules (manual, 9.8)."""
    low_edge = f"the low threshold ({low}) {{}} its hysteresis ({low_hysteresis})"
    high_edge = f"the high threshold ({high}) {{}} its hysteresis ({high_hysteresis})"
    if low - low_hysteresis <= 0:
        broken = f"{low_edge.format('minus')} must be above 0"
    elif high + high_hysteresis >= 1023:
        broken = f"{high_edge.format('plus')} must be below 1023"
    elif high - high_hysteresis <= low + low_hysteresis:
        broken = f"{high_edge.format('minus')} must be above {low_edge.format('plus')}"
    else:
        return
    raise InvalidValueError(f"on analog input {channel}, {broken}")


def _check_wifi_password(security: str, password: str) -> None:
    if (length := _WEP_LENGTHS.get(security, len(password))) != len(password):
        raise InvalidValueError(
            f"{named('WEP')} must have {length} characters with {security}"
        )


def _stage(
    code: str,
    current: Mapping[str, Any],
    after: Mapping[str, Any],
    keys: tuple[str, ...],
) -> int:
    """Return a change's place in the order of writing.

    Logic that is switched off goes first and logic that is switched on late, so none
    runs on half its settings. Hystereses shrink before thresholds move and grow after,
    and the threshold that makes room moves first, so the rules hold at every step.
    """
    prefix = CODES[code].prefix
    if prefix in ("AM", "BM", "CM"):
        if after[code] in ("on_off", "none"):
            return 0
        return 7 if prefix == "AM" else 6
    if prefix in ("CO", "CG"):
        return 1 if after[code] < current[code] else 5
    if prefix == "CH":
        return 2 if after[code] > current[code] else 4
    if code in keys:
        return 9
    return 8 if cuts_connection(code) else 3


async def apply(client: DAEnetIP3, changes: Mapping[str, Value]) -> None:
    """Write planned changes. If one of several fails, the error lists what was done."""
    codes = list(changes)
    for done, code in enumerate(codes):
        try:
            await _write(client, code, changes[code])
        except BoardError as err:
            if len(codes) == 1:
                raise
            raise CutShortError(codes[:done], codes[done:], err) from err


async def _write(client: DAEnetIP3, code: str, value: Value) -> None:
    try:
        answer = await client.write(code, value)
    except NoReplyError as lost:
        try:
            await client.reconnect(lost)
            answer = (await client.read([code]))[code]
        except BoardError:
            raise lost from None
        if answer != value:
            raise
    if answer != value and Trait.BACKUP in CODES[code].traits:
        raise RejectedError(f"it keeps {answer} for {code}")
