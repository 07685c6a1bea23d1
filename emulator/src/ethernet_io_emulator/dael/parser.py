"""Parses source into a tree, or reports what was expected."""

from collections.abc import Collection
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from .errors import Place, SourceError
from .hints import hint_near, named

MAX_LENGTH = 10_000

_END = "$END"

# A terminal stands for its whole class: where "if" may come, any statement may.
_CLASSES = (
    ("IF", "a statement"),
    ("NUMBER", "a value"),
    ("EQUAL", "'='"),
    ("LPAR", "'('"),
    ("NAME", "an output"),
    ("SEMICOLON", "';'"),
    ("RPAR", "')'"),
)


@cache
def _parser() -> Lark:
    return Lark.open_from_package(
        __name__, "grammar.lark", start="program", parser="lalr", lexer="basic"
    )


def place_of(token: Token) -> Place:
    """Return where a token starts."""
    return Place(token.line or 1, token.column or 1)


def _after(token: Token) -> Place:
    return Place(token.end_line or 1, token.end_column or 1)


def _expected(accepted: Collection[str]) -> str:
    first = next(words for terminal, words in _CLASSES if terminal in accepted)
    if "RBRACE" in accepted:
        return f"{first} or '}}'"
    return f"{first} or an operator" if "PLUS" in accepted else first


def parse(source: str) -> Tree[Token]:
    """Return the tree of a program whose lines end in line feeds."""
    if len(source) > MAX_LENGTH:
        lines = source[:MAX_LENGTH].split("\n")
        raise SourceError(
            Place(len(lines), len(lines[-1]) + 1),
            f"the program has {len(source):,} characters; "
            f"the board takes at most {MAX_LENGTH:,}, comments included",
        )
    # Lark leaves most of its interactive parser untyped.
    parser: Any = _parser().parse_interactive(source)
    last = Token("", "")
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):
            parser.feed_token(token)
            last = token
        tree: Tree[Token] = parser.feed_eof(last)
    except UnexpectedCharacters as err:
        place, found = Place(err.line, err.column), named(err.char)
        hint = hint_near(source, err.pos_in_stream or 0, last)
    except UnexpectedToken as err:
        if err.token.type == _END:
            place, found = _after(last), "the end of the program"
            hint = hint_near(source, len(source), last)
        else:
            place, found = place_of(err.token), f"'{err.token}'"
            hint = hint_near(source, err.token.start_pos or 0, last)
    else:
        return tree
    accepted = parser.accepts()
    if "IF" not in accepted and place.line > _after(last).line:
        # What is missing belongs at the end of the unfinished line.
        place, found = _after(last), f"{found} on line {place.line}"
    message = f"expected {_expected(accepted)}, found {found}"
    raise SourceError(place, f"{message}; {hint}" if hint else message)
