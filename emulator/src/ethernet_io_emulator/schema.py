"""Checks values from rig files, the control API and Python against type hints.

A dataclass or a function's signature is the whole schema. Understood are bool, int,
float, str, bytes, Path, datetime, Literal, Enum, unions, list, tuple[X, ...], set,
dict, nested dataclasses, and Annotated with Range or Matches. Keys and choices may be
in any letter case, and numbers in quotes.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, is_dataclass
from datetime import datetime
import difflib
from enum import Enum
import inspect
import math
from pathlib import Path
import re
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from .errors import SettingError

T = TypeVar("T")

_TRUTH = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


@dataclass(frozen=True)
class Range:
    """Limits a number, both ends included."""

    low: float
    high: float = math.inf

    def check(self, value: float) -> None:
        """Refuse a number outside the range."""
        if not self.low <= value <= self.high:
            raise SettingError(f"{value} is not between {self.low} and {self.high}")


@dataclass(frozen=True)
class Matches:
    """Limits a text to a regular expression, which `meaning` describes."""

    pattern: str
    meaning: str

    def check(self, value: str) -> None:
        """Refuse other text, without repeating it: it may be a password."""
        if not re.fullmatch(self.pattern, value):
            raise SettingError(f"expected {self.meaning}")


@contextmanager
def inside(*path: str | int) -> Iterator[None]:
    """Prepend `path` to the path of any SettingError raised within."""
    try:
        yield
    except SettingError as err:
        raise SettingError(err.cause, *path, *err.path) from None


def normal_key(key: object) -> str:
    """Normalize a key or a choice for comparison."""
    return re.sub(r"[-\s]", "_", str(key).strip().lower())


def choose(value: object, choices: Iterable[T], what: str = "value") -> T:
    """Return the choice that matches `value`."""
    known = {normal_key(choice): choice for choice in choices}
    if (key := normal_key(value)) in known:
        return known[key]
    if close := difflib.get_close_matches(key, known, 1, 0.75):
        raise SettingError(f"unknown {what} {value!r}; did you mean {close[0]}?")
    listed = ", ".join(map(str, known.values())) or "none"
    raise SettingError(f"unknown {what} {value!r}; known: {listed}")


def _bool(value: Any) -> bool:
    return _TRUTH[str(value).strip().lower()]


def _float(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(number := float(value)):
        raise ValueError
    return number


def _int(value: Any) -> int:
    if isinstance(value, str) and value.strip().lower().startswith("0x"):
        return int(value, 16)
    if not (number := _float(value)).is_integer():
        raise ValueError
    return value if isinstance(value, int) else int(number)


def _str(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise TypeError
    return str(value)


def _bytes(value: Any) -> bytes:
    return value if isinstance(value, bytes) else _str(value).encode("latin-1")


def _datetime(value: Any) -> datetime:
    return datetime.fromisoformat(str(value).strip()).replace(tzinfo=None)


_SCALARS: dict[object, tuple[Callable[[Any], object], str]] = {
    bool: (_bool, "true or false"),
    int: (_int, "a whole number"),
    float: (_float, "a number such as 1.5"),
    str: (_str, "text in quotes"),
    bytes: (_bytes, "Latin-1 text in quotes"),
    Path: (Path, "a file name in quotes"),
    datetime: (_datetime, "a date and time such as 2026-01-05T12:00:00"),
}


def _scalar(hint: Any, value: Any) -> Any:
    parse, expected = _SCALARS[hint]
    try:
        return parse(value)
    except (KeyError, OverflowError, TypeError, ValueError):
        found = "" if hint is str else f", not {value!r}"
        raise SettingError(f"expected {expected}{found}") from None


def _annotated(hint: Any, value: Any) -> Any:
    base, *limits = get_args(hint)
    if (result := convert(base, value)) is not None:
        for limit in limits:
            limit.check(result)
    return result


def _union(hint: Any, value: Any) -> Any:
    options = get_args(hint)
    if type(value) in options and not isinstance(value, float):
        return value
    *others, last = (option for option in options if option is not NoneType)
    for option in others:
        with suppress(SettingError):
            return convert(option, value)
    return convert(last, value)


def _collection(hint: Any, value: Any) -> Any:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise SettingError("expected a list such as [1, 2]")
    items = []
    for index, item in enumerate(value):
        with inside(index):
            items.append(convert(get_args(hint)[0], item))
    return get_origin(hint)(items)


def _table(value: Any) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise SettingError("expected a table of keys and values")
    return value


def _dict(hint: Any, value: Any) -> Any:
    key_hint, item_hint = get_args(hint)
    result = {}
    for raw_key, item in _table(value).items():
        with inside(str(raw_key)):
            if (key := convert(key_hint, raw_key)) in result:
                raise SettingError("given twice")
            result[key] = convert(item_hint, item)
    return result


_GENERICS: dict[object, Callable[[Any, Any], Any]] = {
    Annotated: _annotated,
    Literal: lambda hint, value: choose(value, get_args(hint)),
    Union: _union,
    UnionType: _union,
    dict: _dict,
    **dict.fromkeys((list, tuple, set, frozenset), _collection),
}


def convert(hint: Any, value: Any) -> Any:
    """Return `value` as the type `hint`, or raise SettingError."""
    if hint in _SCALARS:
        return _scalar(hint, value)
    if generic := _GENERICS.get(get_origin(hint)):
        return generic(hint, value)
    if hint is Any or isinstance(value, get_origin(hint) or hint):
        return value
    if isinstance(hint, type) and issubclass(hint, Enum):
        return hint[choose(value, hint.__members__)]
    if isinstance(hint, type) and is_dataclass(hint):
        return call(hint, value)
    raise SettingError(f"expected a {hint.__name__}")


def arguments(target: Callable[..., Any], values: Any) -> dict[str, Any]:
    """Check a table against the parameters of a function or dataclass."""
    hints = get_type_hints(target, include_extras=True)
    parameters = inspect.signature(target).parameters
    result: dict[str, Any] = {}
    for key, value in _table(values).items():
        with inside(str(key)):
            if (name := choose(key, parameters, "key")) in result:
                raise SettingError("given twice")
            result[name] = convert(hints.get(name, Any), value)
    for name, parameter in parameters.items():
        if name not in result and parameter.default is parameter.empty:
            raise SettingError(f"the key {name} is missing")
    return result


def call(target: Callable[..., T], values: Any) -> T:
    """Call a function, or build a dataclass, from a table of unchecked values."""
    return target(**arguments(target, values))
