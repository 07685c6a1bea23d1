"""The predefined variables, which are the only ones (manual, table 7.2)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from ..schema import Range, convert
from .values import MAX_FLOAT, Number, Type


@dataclass(frozen=True)
class Variable:
    """A variable's name is its family and, unless that is 0, its number."""

    family: str
    number: int
    type: Type = Type.INTEGER
    low: float = 0
    high: float = 1
    writable: bool = False

    @property
    def unsigned(self) -> bool:
        """Whether it has 32 bits and no sign; expressions still read it as signed."""
        return self.high == 2**32 - 1


CLOCK: Mapping[str, Callable[[datetime], int]] = {
    "DATE": datetime.toordinal,
    "TIME": lambda now: now.hour * 60 + now.minute,
    "DAYOFWEEK": lambda now: now.isoweekday() % 7 + 1,
    "YEAR": lambda now: now.year,
    "MONTH": lambda now: now.month,
    "DAY": lambda now: now.day,
    "HOUR": lambda now: now.hour,
    "MIN": lambda now: now.minute,
}

# The last variable of each family, in the order of program.json.
_FAMILIES = (
    Variable("DIN", 8),
    Variable("DINS", 0, high=255),
    Variable("REL", 8, writable=True),
    Variable("RELS", 0, high=255, writable=True),
    Variable("AIN", 8, Type.FLOAT, -9999.9, 9999.9),
    Variable("CNT", 8, high=2**32 - 1, writable=True),
    Variable("AOUT", 2, high=1023, writable=True),
    *(Variable(name, 0, Type.__members__.get(name, Type.INTEGER)) for name in CLOCK),
    Variable("TIMER", 0, high=2**32 - 1, writable=True),
    Variable("VAR_I", 8, Type.INTEGER, -(2**31), 2**31 - 1, writable=True),
    Variable("VAR_F", 8, Type.FLOAT, -MAX_FLOAT, MAX_FLOAT, writable=True),
)

VARIABLES = {
    f"{last.family}{number or ''}": replace(last, number=number)
    for last in _FAMILIES
    for number in range(1, last.number + 1) or [0]
}
CUSTOM = tuple(name for name in VARIABLES if name.startswith("VAR_"))
LOCKABLE = tuple(name for name, x in VARIABLES.items() if x.family in ("REL", "AOUT"))
OUTPUTS = (*LOCKABLE, "RELS")


def checked(name: str, value: object) -> Number:
    """Return a value that comes from outside the program, or raise SettingError."""
    variable = VARIABLES[name]
    number: Number = convert(float if variable.type is Type.FLOAT else int, value)
    Range(variable.low, variable.high).check(number)
    return number
