"""Warns of likely mistakes that the board accepts silently."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, partial
from itertools import product

from .code import Code, Expression, Instruction, Op, Readers
from .compiler import compile_source
from .errors import DaelError, Diagnostic, Place
from .values import COMPARISONS, Type
from .variables import CLOCK, OUTPUTS, VARIABLES

Finding = tuple[Place, str]

# Clock variables that limit each other. A test that mixes groups is not checked.
_TIME_OF_DAY = frozenset({"TIME", "HOUR", "MIN"})
_GROUPS = (_TIME_OF_DAY, {"MONTH", "DAY"}, {"DAYOFWEEK"}, {"YEAR"}, {"DATE"})

_EPOCH = datetime(2000, 1, 1)
_YEARS = 200
_ENDS = (
    "the program ends after this, and the board then switches all relays off "
    "and zeroes the analog outputs; keep it in a while (1) loop"
)
_NEVER = "this condition can never be true"
_NEVER_HINTS = {
    "TIME": "for a period across midnight, join its two ends with ||",
    "HOUR": "HOUR is 0 to 23; across midnight, join the two ends with ||",
    "DAYOFWEEK": "DAYOFWEEK is 1 (Sunday) to 7 (Saturday)",
}


def check_source(source: str) -> list[Diagnostic]:
    """Return a program's first error or, if it has none, its warnings."""
    try:
        return warnings(compile_source(source))
    except DaelError as err:
        return [err.diagnostic]


def warnings(code: Code) -> list[Diagnostic]:
    """Return the warnings in the order of the source."""
    steps = code.instructions
    found = [*_lost_writes(steps), *_impossible_times(steps), *_dropped_outputs(steps)]
    return [Diagnostic.at("warning", code.source, *x) for x in sorted(found)]


def _constant(value: Expression) -> float | None:
    with suppress(ArithmeticError):
        return None if value.names else value.evaluate({})
    return None


def _lost_writes(steps: Sequence[Instruction]) -> Iterator[Finding]:
    for step in steps:
        if step.op is not Op.ASSIGN:
            continue
        target = VARIABLES[step.target]
        if not target.writable:
            yield step.place, f"{step.target} is read-only, so this does nothing"
        elif target.family == "REL" and _constant(step.value) not in (None, 0, 1, 2):
            yield step.place, "a relay takes 0, 1 or 2 (toggle), so this does nothing"


def _dropped_outputs(steps: Sequence[Instruction]) -> Iterator[Finding]:
    if not any(step.op is Op.ASSIGN and step.target in OUTPUTS for step in steps):
        return
    reached, pending = {0}, [0]
    while pending:
        step = steps[at := pending.pop()]
        moves = {step.offset}
        if step.op is Op.BRANCH:
            test = _constant(step.value)
            moves = {1, step.offset} if test is None else {1 if test else step.offset}
        following = {at + move for move in moves}
        if len(steps) in following:
            yield step.place, _ENDS
            return
        pending += following - reached
        reached |= following


def _impossible_times(steps: Sequence[Instruction]) -> Iterator[Finding]:
    pending = [step.value for step in steps]
    while pending:
        test = pending.pop()
        if names := _never_true(test):
            hint = _NEVER_HINTS.get(min(names))
            yield test.place, f"{_NEVER}; {hint}" if hint else _NEVER
        else:
            pending += test.operands


def _never_true(test: Expression) -> frozenset[str]:
    """Return the clock variables for which no moment satisfies a test, if any."""
    if test.operator != "&&" and test.operator not in COMPARISONS:
        return frozenset()
    terms = list(_flattened(test, "&&"))
    for group in _GROUPS:
        if own := [term for term in terms if term.names and term.names <= group]:
            names = frozenset().union(*(term.names for term in own))
            moments = _near_dates(own) if "DATE" in names else _moments(names)
            with suppress(ArithmeticError):
                if not any(all(t.evaluate(now) for t in own) for now in moments):
                    return names
    return frozenset()


def _flattened(test: Expression, through: str | None = None) -> Iterator[Expression]:
    """Yield the operands under all operators, or under one only."""
    pending = [test]
    while pending:
        part = pending.pop()
        if part.operands and through in (None, part.operator):
            pending += reversed(part.operands)
        else:
            yield part


def _near_dates(terms: Iterable[Expression]) -> list[Readers]:
    """Return the days on and beside each date that the terms name."""
    first = _EPOCH.toordinal()
    leaves = (leaf for term in terms for leaf in _flattened(term))
    dates = {_constant(leaf) for leaf in leaves if leaf.type is Type.DATE}
    days = {int(d or first) + step for d, step in product(dates, (-1, 0, 1))}
    return [{"DATE": partial(int, day)} for day in days if day >= first]


@cache
def _moments(names: frozenset[str]) -> list[Readers]:
    """Return every combination of values that some clock variables can have."""
    if names <= _TIME_OF_DAY:
        moments = [_EPOCH + timedelta(minutes=n) for n in range(24 * 60)]
    elif "YEAR" in names:
        moments = [_EPOCH.replace(year=_EPOCH.year + n) for n in range(_YEARS)]
    else:
        moments = [_EPOCH + timedelta(days=n) for n in range(366)]
    distinct = {tuple((n, CLOCK[n](now)) for n in names) for now in moments}
    return [{name: partial(int, x) for name, x in values} for values in distinct]
