"""The four types, and their arithmetic as a 32-bit C compiler does it.

A date is held as its ordinal and a time as its minute, so both compare as numbers.
"""

from collections.abc import Callable, Mapping
from datetime import date
from enum import Enum
import math
import operator
import struct
from typing import Any

Number = int | float
Operation = Callable[[Any, Any], Number]

# The shortest decimal that rounds to the largest single-precision number.
MAX_FLOAT = 3.4028235e38

_SINGLE = struct.Struct("<f")


class Type(Enum):
    """A type; the value names it in a sentence."""

    INTEGER = "an integer"
    FLOAT = "a float"
    DATE = "a date"
    TIME = "a time"


NUMERIC = frozenset({Type.INTEGER, Type.FLOAT})


def wrap(value: int) -> int:
    """Wrap around to a signed 32-bit integer."""
    return (value + 0x8000_0000 & 0xFFFF_FFFF) - 0x8000_0000


def single(value: Number) -> float:
    """Round to single precision, or raise OverflowError."""
    if abs(value) > MAX_FLOAT:
        raise OverflowError("the result is too large for a float")
    rounded: float = _SINGLE.unpack(_SINGLE.pack(value))[0]
    return rounded


def present(kind: Type, value: Number, *, unsigned: bool = False) -> Number | str:
    """Return a value as people write it: 0.1, not 0.10000000149011612."""
    match kind:
        case Type.DATE:
            return f"{date.fromordinal(int(value)):%d/%m/%Y}"
        case Type.TIME:
            return f"{value // 60:02}:{value % 60:02}"
        case Type.FLOAT if value % 1:
            decimals = (float(f"{value:.{digits}g}") for digits in range(1, 10))
            return next(decimal for decimal in decimals if single(decimal) == value)
    return value % 2**32 if unsigned else value


def _divisor(value: Number) -> Number:
    if not value:
        raise ZeroDivisionError("division by zero")
    return value


def _float(operation: Operation) -> Operation:
    return lambda a, b: single(operation(single(a), single(b)))


def _comparison(holds: Callable[[Any, Any], bool]) -> Mapping[Type, Operation]:
    return dict.fromkeys(Type, lambda a, b: int(holds(a, b))) | {
        Type.FLOAT: lambda a, b: int(holds(single(a), single(b)))
    }


COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

# Each operator by the type of its operands. A double holds a quotient of two 32-bit
# integers closely enough to truncate it, and their remainder exactly.
OPERATIONS: Mapping[str, Mapping[Type, Operation]] = {
    "+": {Type.INTEGER: lambda a, b: wrap(a + b), Type.FLOAT: _float(operator.add)},
    "-": {Type.INTEGER: lambda a, b: wrap(a - b), Type.FLOAT: _float(operator.sub)},
    "*": {Type.INTEGER: lambda a, b: wrap(a * b), Type.FLOAT: _float(operator.mul)},
    "/": {
        Type.INTEGER: lambda a, b: wrap(int(a / _divisor(b))),
        Type.FLOAT: _float(lambda a, b: a / _divisor(b)),
    },
    "%": {Type.INTEGER: lambda a, b: int(math.fmod(a, _divisor(b)))},
    "&": {Type.INTEGER: operator.and_},
    "|": {Type.INTEGER: operator.or_},
    "^": {Type.INTEGER: operator.xor},
    **{symbol: _comparison(holds) for symbol, holds in COMPARISONS.items()},
}
