"""Flattens a program's tree into instructions with jumps."""

from dataclasses import dataclass, replace
from pathlib import Path
import re
from typing import Any

from lark import Token, Tree, v_args
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from ..text import read_text
from . import expressions
from .code import Code, Expression, Instruction, Op
from .errors import DaelError, Diagnostic, SourceError
from .expressions import look_up, nested, numeric
from .parser import parse, place_of
from .values import NUMERIC, Type
from .variables import LOCKABLE


@dataclass(frozen=True)
class _Statement:
    """`opener` is the first token of a block or an if: it decides what nests."""

    steps: tuple[Instruction, ...] = ()
    depth: int = 0
    opener: str = ""

    def depth_under(self, keyword: Token) -> int:
        """Count a body as one level, with or without its braces."""
        if self.opener == "{":
            return self.depth
        return nested(self.depth, place_of(keyword))


def _joined(statements: tuple[_Statement, ...]) -> tuple[Instruction, ...]:
    return tuple(step for statement in statements for step in statement.steps)


@v_args(inline=True)
class _Compiler(Transformer_NonRecursive[Token, Any]):
    """Has a method for each rule of the grammar, and gets its compiled children."""

    number = staticmethod(expressions.number)
    quoted = staticmethod(expressions.quoted)
    variable = staticmethod(expressions.variable)
    group = staticmethod(expressions.group)
    negation = staticmethod(expressions.negation)

    def __default__(self, data: str, children: list[Any], meta: object) -> Expression:
        """Compile any of the rules for binary operators."""
        return expressions.chain(children[1::2], children[::2])

    def program(self, *statements: _Statement) -> tuple[Instruction, ...]:
        return _joined(statements)

    def empty(self, _: Token) -> _Statement:
        return _Statement()

    def block(self, brace: Token, *statements: _Statement) -> _Statement:
        depth = max((statement.depth for statement in statements), default=0)
        return _Statement(_joined(statements), nested(depth, place_of(brace)), brace)

    def assignment(self, name: Token, value: Expression) -> _Statement:
        kind = look_up(name).type
        if kind in NUMERIC:
            numeric(value)
        if kind is Type.INTEGER and value.type is Type.FLOAT:
            exact = value.evaluate
            value = replace(value, type=kind, evaluate=lambda read: int(exact(read)))
        return _Statement((Instruction(Op.ASSIGN, place_of(name), value, str(name)),))

    def delay(self, keyword: Token, period: Expression) -> _Statement:
        return _Statement((Instruction(Op.DELAY, place_of(keyword), numeric(period)),))

    def locking(self, keyword: Token, name: Token) -> _Statement:
        look_up(name)
        if name not in LOCKABLE:
            raise SourceError(
                place_of(name), f"expected REL1 to REL8, AOUT1 or AOUT2, found '{name}'"
            )
        step = Instruction(Op[keyword.type], place_of(keyword), target=str(name))
        return _Statement((step,))

    def loop(self, keyword: Token, test: Expression, body: _Statement) -> _Statement:
        place, size = place_of(keyword), len(body.steps)
        enter = Instruction(Op.BRANCH, place, numeric(test), offset=size + 2)
        repeat = Instruction(Op.JUMP, place, offset=-size - 1)
        return _Statement((enter, *body.steps, repeat), body.depth_under(keyword))

    def branch(
        self,
        keyword: Token,
        test: Expression,
        then: _Statement,
        other: _Statement | None = None,
    ) -> _Statement:
        place, depth = place_of(keyword), then.depth_under(keyword)
        taken, rest = then.steps, other.steps if other else ()
        if other:
            taken += (Instruction(Op.JUMP, place, offset=len(rest) + 1),)
            # However long, a chain of "else if" is one level.
            chained = other.opener == "if"
            depth = max(depth, other.depth if chained else other.depth_under(keyword))
        enter = Instruction(Op.BRANCH, place, numeric(test), offset=len(taken) + 1)
        return _Statement((enter, *taken, *rest), depth, keyword)


def _compile(tree: Tree[Token]) -> tuple[Instruction, ...]:
    try:
        steps: tuple[Instruction, ...] = _Compiler(visit_tokens=False).transform(tree)
    except VisitError as err:
        raise err.orig_exc from None
    return steps


def compile_source(source: str, name: str = "program") -> Code:
    """Compile a program, or raise DaelError for its first error."""
    source = re.sub(r"\r\n?", "\n", source).removeprefix("\ufeff")
    try:
        return Code(source, _compile(parse(source)))
    except SourceError as err:
        found = Diagnostic.at("error", source, err.place, str(err))
        raise DaelError(found, name) from None


def compile_file(path: Path | str) -> Code:
    """Compile a file in any common encoding, or raise an error that names it."""
    return compile_source(read_text(path), str(path))
