"""Changing many settings: all are checked first, and written in a harmless order."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import BoardError, InvalidValueError, NoReplyError, RejectedError
from ..phrase import Phrase
from .client import ATTEMPTS, DAEnetIP3
from .codes import CODES, INPUTS, Trait, accept, accept_saved, code_of, described, named
from .errors import CutShortError
from .kinds import Value
from .models import Info

type Settings = dict[str, Value]

_LIMITS = ("CL", "CO", "CH", "CG")
_WEP_LENGTHS = {"wep64": 5, "wep128": 13}
_WPA_KEY_SOURCES = {"WSI", "WEP"}
_ORDER = {code: index for index, code in enumerate(CODES)}


def cuts_connection(code: str) -> bool:
    """Return whether changing a setting can make a board unreachable."""
    return Trait.CONNECTION in CODES[code].traits


def backup_codes(info: Info) -> list[str]:
    """Return the codes of all settings that a board has, but for the secret ones."""
    return [c for c, f in CODES.items() if Trait.BACKUP in f.traits and info.has(c)]


async def read_all(client: DAEnetIP3) -> Settings:
    """Return every setting of a board that is neither secret nor odd."""
    values = await client.read_optional(backup_codes(client.info), ATTEMPTS)
    return {code: value for code, value in values.items() if value is not None}


async def plan(client: DAEnetIP3, typed: Mapping[str, object]) -> Settings:
    """Check settings, and return those that differ, in the order to write them."""
    saved = {code: accept_saved(code, value) for code, value in typed.items()}
    _check_known(code for code in saved if not client.info.has(code))
    limited = [n for n in INPUTS if any(code_of(p, n) in saved for p in _LIMITS)]
    related = [code_of(prefix, n) for n in limited for prefix in _LIMITS]
    if saved.keys() & _WPA_KEY_SOURCES:
        related.append("WOD")
    current = await client.read_optional(dict.fromkeys((*saved, *related)), ATTEMPTS)
    _check_known(code for code in saved if code in client.refused)

    wanted = {c: _writable(c, v) for c, v in saved.items() if v != current[c]}
    changed = {code for code in wanted if wanted[code] != current[code]}
    after: dict[str, Any] = current | wanted
    for channel in limited:
        codes = [code_of(prefix, channel) for prefix in _LIMITS]
        if changed.intersection(codes) and None not in (
            limits := [after[c] for c in codes]
        ):
            _check_limits(channel, *limits)
    if changed & _WPA_KEY_SOURCES and _needs_new_key(after):
        changed.add("WOD")
    if "WEP" in saved:
        _check_wifi_password(after["WOD"], after["WEP"])
    order = sorted(
        changed, key=lambda c: (_stage(c, current, after, client.wire.keys), _ORDER[c])
    )
    return {code: after[code] for code in order}


def _check_known(lacking: Iterable[str]) -> None:
    if codes := list(lacking):
        raise InvalidValueError(
            Phrase(
                f"this model or firmware lacks {named(*codes)}",
                "lacks_settings",
                settings=list(map(described, codes)),
            )
        )


def _writable(code: str, value: Value) -> Value:
    """Return a value that is to be written. The web page can store more than that."""
    # The manual has no command without data.
    if value == "":
        raise InvalidValueError(
            Phrase(
                f"{named(code)} cannot be made empty",
                "empty_setting",
                setting=described(code),
            )
        )
    try:
        return accept(code, value)
    except InvalidValueError as err:
        raise InvalidValueError(
            Phrase(
                f"{err}; enter any other on the web page", "web_page_only", problem=err
            )
        ) from None


def _needs_new_key(after: Mapping[str, Any]) -> bool:
    """Return whether the board uses a WPA key, which only `WOD` makes (17.8.7)."""
    if after["WOD"] is None:
        raise InvalidValueError(
            Phrase(
                f"{named('WOD')} cannot be read, so give it too",
                "wifi_security_unknown",
            )
        )
    return after["WOD"] not in _WEP_LENGTHS


def _check_limits(
    channel: int, low: int, low_hysteresis: int, high: int, high_hysteresis: int
) -> None:
    """Check an analog input's thresholds against the three rules (manual, 9.8)."""
    low_edge = f"the low threshold ({low}) {{}} its hysteresis ({low_hysteresis})"
    high_edge = f"the high threshold ({high}) {{}} its hysteresis ({high_hysteresis})"
    if low - low_hysteresis <= 0:
        key = "threshold_too_low"
        broken = f"{low_edge.format('minus')} must be above 0"
    elif high + high_hysteresis >= 1023:
        key = "threshold_too_high"
        broken = f"{high_edge.format('plus')} must be below 1023"
    elif high - high_hysteresis <= low + low_hysteresis:
        key = "thresholds_overlap"
        broken = f"{high_edge.format('minus')} must be above {low_edge.format('plus')}"
    else:
        return
    raise InvalidValueError(
        Phrase(
            f"on analog input {channel}, {broken}",
            key,
            channel=channel,
            low=low,
            low_hysteresis=low_hysteresis,
            high=high,
            high_hysteresis=high_hysteresis,
        )
    )


def _check_wifi_password(security: str, password: str) -> None:
    if (length := _WEP_LENGTHS.get(security, len(password))) != len(password):
        raise InvalidValueError(
            Phrase(
                f"{named('WEP')} must have {length} characters with {security}",
                "wep_length",
                length=length,
                security=security,
            )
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
        return 1 if after[code] < (current[code] or 0) else 5
    if prefix == "CH":
        return 2 if after[code] > (current[code] or 0) else 4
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
        raise RejectedError(
            Phrase(
                f"it keeps {answer} for {code}",
                "value_kept",
                setting=described(code),
                value=answer,
            )
        )
