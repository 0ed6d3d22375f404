"""Splits a filter into words, strings and signs."""

import re
from typing import Final, NamedTuple

WORD: Final = "word"
STRING: Final = "string"
SIGN: Final = "sign"
END: Final = "end"

_TOKEN: Final = re.compile(
    r"""(?P<string>[rR]?(?:"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'))"""
    r"|(?P<sign>[=!]==?|[<>]=?|&&|\|\||\^\^|\.\.|[!~(){},])"
    r"""|(?P<word>(?:[^\s"'=!<>&|^~(){},.“”]|\.(?!\.))+)"""
    r"|\S",
    re.DOTALL,
)
_ESCAPE: Final = re.compile(r"\\(x[0-9A-Fa-f]{2}|u[0-9A-Fa-f]{4}|.)", re.DOTALL)
_ESCAPED: Final = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "'": "'", "\\": "\\"}
_SLIPS: Final = {
    "=": "Write == to compare.",
    "&": "Write && for and.",
    "|": "Write || for or.",
    "^": "Write ^^ for exclusive or.",
    '"': "This string has no closing quote.",
    "'": "This string has no closing quote.",
}


class Token(NamedTuple):
    kind: str
    text: str
    """Of a string, without its quotes and escapes."""
    start: int
    end: int


class FilterError(ValueError):
    """A mistake, and the characters of the filter that it is in."""

    def __init__(self, message: str, token: Token) -> None:
        super().__init__(message)
        self.start, self.end = token.start, token.end


def tokens_in(text: str) -> list[Token]:
    """The last is END."""
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        token = Token(kind, _unquoted(match[0]) if kind == STRING else match[0], *match.span())
        if not kind:
            raise FilterError(_SLIPS.get(token.text, 'Write a plain quote: ".'), token)
        tokens.append(token)
    return [*tokens, Token(END, "", len(text), len(text) + 1)]


def _unquoted(string: str) -> str:
    if string[0] in "rR":
        return string[2:-1]
    return _ESCAPE.sub(_unescaped, string[1:-1])


def _unescaped(match: re.Match[str]) -> str:
    """Any other escape stays as it is, so that a pattern can be written as "\\d+"."""
    code = match[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, match[0])
