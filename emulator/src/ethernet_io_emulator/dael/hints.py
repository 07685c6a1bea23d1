"""Names the likely cause of an error: habits from C, and from word processors."""

import difflib
import re
import unicodedata

from .variables import VARIABLES

_KEYWORDS = ("if", "else", "while", "delay", "lock", "unlock")

# Tried in order; the first whose match touches the place of the error wins.
_HINTS = {
    "[\u2018-\u201f\u00ab\u00bb\u2033]": 'replace curly quotes with straight ones (")',
    "[\u2010-\u2015\u2212]": "replace the dash with a minus sign (-)",
    "'": 'dates and times take double quotes (")',
    r'"(?=[^"\n]*(\n|$))(?<!\d")': "the closing quote is missing",
    r"/\*|#": "comments begin with //",
    r"\+\+|--|[-+*/%&|^]=": "write it out, as in VAR_I1 = VAR_I1 + 1",
    r"<<|>>": "there are no shifts; multiply or divide by a power of two",
    r"!(?!=)": "there is no '!'; compare with 0 instead",
    r"~": "there is no '~'; use ^ 0xFF to invert eight bits",
    r"(?<=\d),(?=\d)": "the decimal mark is a point",
    r"(?<=\d):(?=\d)": 'a time goes in double quotes, as in "06:30"',
    r"(?<![=!<>])=(?!=)": "an assignment is a statement of its own; compare with ==",
    r"==": "assign with =",
}
_FOREIGN_WORDS = {
    **dict.fromkeys(("for", "do", "break", "continue"), "the only loop is while"),
    **dict.fromkeys(("switch", "elif", "elseif"), "write if (...) ... else if (...)"),
    **dict.fromkeys(("int", "float", "var"), "use VAR_I1 to 8 and VAR_F1 to 8"),
    **dict.fromkeys(("true", "on"), "write 1"),
    **dict.fromkeys(("false", "off"), "write 0"),
    "and": "write &&",
    "or": "write ||",
}


def named(character: str) -> str:
    """Show a character so that it can be told from those that look alike."""
    if character.isascii() and character.isprintable():
        return f"'{character}'"
    return f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()


def hint_for_word(word: str) -> str | None:
    """Explain a word that DAEL does not know, if it resembles one that it does."""
    if word in _KEYWORDS or word in VARIABLES:
        return None
    if word.upper() in VARIABLES:
        return f"variable names are upper case: write {word.upper()}"
    if word.lower() in _KEYWORDS:
        return f"keywords are lower case: write {word.lower()}"
    if hint := _FOREIGN_WORDS.get(word.lower()):
        return hint
    # program.json calls the relays OUT1 to OUT8.
    stem = re.sub("^OUT", "REL", word.upper()).rstrip("0123456789")
    if family := [n for n, x in VARIABLES.items() if x.number and x.family == stem]:
        return f"there are {family[0]} to {family[-1]}"
    close = difflib.get_close_matches(word, [*VARIABLES, *_KEYWORDS], 1, 0.75)
    return f"did you mean {close[0]}?" if close else None


def hint_near(source: str, position: int, last_token: str) -> str | None:
    """Explain a syntax error at a position, which follows the last good token."""
    for pattern, hint in _HINTS.items():
        for start in range(max(position - 1, 0), position + 1):
            match = re.compile(pattern).match(source, start)
            if match and match.end() > position:
                return hint
    words = (last_token, *re.findall(r"^\w+", source[position:]))
    return next(filter(None, map(hint_for_word, filter(str.isidentifier, words))), None)
