"""Compiles the leaves and operators of an expression, and checks their types."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, time
import re

from lark import Token

from .code import Expression, Readers
from .errors import Place, SourceError
from .hints import hint_for_word
from .parser import place_of
from .values import COMPARISONS, NUMERIC, OPERATIONS, Number, Type, single, wrap
from .variables import VARIABLES, Variable

MAX_DEPTH = 64

_FIRST_YEAR = 2000
_DIGITS_THAT_FIT = 10


def nested(depth: int, place: Place) -> int:
    """Return the next depth of nesting, unless it is past the limit."""
    if depth >= MAX_DEPTH:
        raise SourceError(place, f"nested more than {MAX_DEPTH} levels deep")
    return depth + 1


def numeric(value: Expression) -> Expression:
    """Refuse a date or a time where a number belongs."""
    if value.type not in NUMERIC:
        raise SourceError(
            value.place,
            f"expected a number, found {value.type.value}, which can only be compared",
        )
    return value


def look_up(name: Token) -> Variable:
    """Return the variable of a name."""
    if name not in VARIABLES:
        hint = hint_for_word(name) or "DAEL has predefined variables only"
        raise SourceError(
            place_of(name), f"expected a variable, found '{name}'; {hint}"
        )
    return VARIABLES[name]


def _constant(token: Token, kind: Type, value: Number) -> Expression:
    return Expression(place_of(token), kind, lambda _: value)


def number(token: Token) -> Expression:
    """Compile a number. From 2^31 on, an integer stands for its 32 bits."""
    place = place_of(token)
    if re.fullmatch(r"[0-9]*\.[0-9]*", token):
        try:
            return _constant(token, Type.FLOAT, single(float(token)))
        except OverflowError:
            raise SourceError(place, "the number is too large for a float") from None
    if not (match := re.fullmatch(r"(0[xX](?=.)|(?=[0-9]+$))0*([0-9a-fA-F]*)", token)):
        raise SourceError(
            place, f"expected a number such as 12, 0x7E or 3.14, found '{token}'"
        )
    digits = match[2][: _DIGITS_THAT_FIT + 1] or "0"
    if (value := int(digits, 16 if match[1] else 10)) >> 32:
        raise SourceError(place, "the number does not fit in 32 bits")
    return _constant(token, Type.INTEGER, wrap(value))


def quoted(token: Token) -> Expression:
    """Compile a date or a time."""
    try:
        if match := re.fullmatch(r'"([0-9]{2}):([0-9]{2})"', token):
            moment = time(int(match[1]), int(match[2]))
            return _constant(token, Type.TIME, moment.hour * 60 + moment.minute)
        match = re.fullmatch(r'"([0-9]{2})/([0-9]{2})/([0-9]{4})"', token)
        if match and int(match[3]) >= _FIRST_YEAR:
            day = date(int(match[3]), int(match[2]), int(match[1]))
            return _constant(token, Type.DATE, day.toordinal())
    except ValueError:
        pass
    raise SourceError(
        place_of(token),
        'expected a time "HH:MM" from 00:00 to 23:59 or a date "DD/MM/YYYY" '
        f"from the year {_FIRST_YEAR} on",
    )


def variable(token: Token) -> Expression:
    """Compile the reading of a variable."""
    kind, name = look_up(token).type, str(token)
    return Expression(
        place_of(token), kind, lambda read: read[name](), frozenset({name})
    )


def group(parenthesis: Token, inner: Expression) -> Expression:
    """Compile parentheses."""
    return replace(inner, depth=nested(inner.depth, place_of(parenthesis)))


def negation(minus: Token, operand: Expression) -> Expression:
    """Compile a leading minus."""
    place, inner = place_of(minus), numeric(operand).evaluate
    fit = single if operand.type is Type.FLOAT else _wrapped
    return Expression(
        place,
        operand.type,
        lambda read: fit(0 - inner(read)),
        operand.names,
        "-",
        (operand,),
        nested(operand.depth, place),
    )


def _wrapped(value: Number) -> int:
    return wrap(int(value))


def _common_type(left: Type, symbol: Token, right: Type) -> Type:
    """Return the type in which an operator works on its two operands."""
    common = Type.FLOAT if {left, right} == NUMERIC else left
    if (left is right or {left, right} == NUMERIC) and common in OPERATIONS[symbol]:
        return common
    wanted = "numbers" if Type.FLOAT in OPERATIONS[symbol] else "integers"
    if symbol in COMPARISONS:
        wanted = "two numbers, two dates or two times"
    raise SourceError(
        place_of(symbol),
        f"expected {wanted} around '{symbol}', found {left.value} and {right.value}",
    )


def _arithmetic(
    symbols: Sequence[Token], operands: Sequence[Expression]
) -> tuple[Type, Callable[[Readers], Number]]:
    kind, first = operands[0].type, operands[0].evaluate
    rest = []
    for symbol, operand in zip(symbols, operands[1:], strict=True):
        common = _common_type(kind, symbol, operand.type)
        rest.append((OPERATIONS[symbol][common], operand.evaluate))
        kind = Type.INTEGER if symbol in COMPARISONS else common

    def evaluate(read: Readers) -> Number:
        value = first(read)
        for operation, right in rest:
            value = operation(value, right(read))
        return value

    return kind, evaluate


def _logic(
    symbols: Sequence[Token], operands: Sequence[Expression]
) -> tuple[Type, Callable[[Readers], Number]]:
    parts = [numeric(operand).evaluate for operand in operands]
    decisive = symbols[0] == "||"

    def evaluate(read: Readers) -> Number:
        for part in parts:
            if bool(part(read)) is decisive:
                return int(decisive)
        return int(not decisive)

    return Type.INTEGER, evaluate


def chain(symbols: Sequence[Token], operands: Sequence[Expression]) -> Expression:
    """Compile operands that operators of one precedence join, from left to right."""
    build = _arithmetic if symbols[0] in OPERATIONS else _logic
    return Expression(
        operands[0].place,
        *build(symbols, operands),
        frozenset().union(*(operand.names for operand in operands)),
        str(symbols[-1]),
        tuple(operands),
        max(operand.depth for operand in operands),
    )
