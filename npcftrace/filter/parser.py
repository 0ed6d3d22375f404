"""Parses a filter into a test of a message.

    filter  = either { ("||" | "or") either }
    either  = both { ("^^" | "xor") both }
    both    = term { ("&&" | "and") term }
    term    = ("!" | "not") term | "(" filter ")" | operand [ sign literal | ["not"] "in" set ]
    operand = field | ("len" | "count" | "lower" | "upper") "(" field ")"
    set     = "{" literal [".." literal] { [","] literal [".." literal] } "}"
    sign    = "==" | "!=" | "===" | "!==" | "<" | "<=" | ">" | ">=" | "contains" | "matches"

A field has any number of values, and the items of a JSON array are values. As in Wireshark, a test
holds if any value passes, but `!=`, `===` and `not in` ask it of all. With no value, none holds.
"""

import difflib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Final, NamedTuple

from npcftrace.filter.comparisons import Check, check_for
from npcftrace.filter.fields import (
    ALIASES,
    FIELDS,
    FLAG,
    JSON,
    NUMBER,
    TEXT,
    Field,
    field_named,
)
from npcftrace.filter.tokens import END, SIGN, STRING, WORD, FilterError, Token, tokens_in
from npcftrace.views.message import MessageView

Test = Callable[[MessageView], bool]
Quantifier = Callable[[Iterable[bool]], bool]

_SPELLINGS: Final = {
    "or": "||", "xor": "^^", "and": "&&", "not": "!", "eq": "==", "any_eq": "==", "ne": "!=",
    "all_ne": "!=", "all_eq": "===", "any_ne": "!==", "lt": "<", "le": "<=", "gt": ">", "ge": ">=",
    "~": "matches",
}  # fmt: skip
_JOINTS: Final[tuple[tuple[str, Quantifier], ...]] = (
    ("||", any),
    ("^^", lambda results: sum(results) % 2 == 1),
    ("&&", all),
)
_EQUALITIES: Final[dict[str, Quantifier]] = {
    "==": any,
    "===": all,
    "!=": lambda results: not any(results),
    "!==": lambda results: not all(results),
}
_SIGNS: Final = (*_EQUALITIES, "<", "<=", ">", ">=", "contains", "matches")
_FUNCTIONS: Final[dict[str, tuple[str, Callable[[Sequence[Any]], list[Any]]]]] = {
    "len": (NUMBER, lambda values: [len(v) for v in values if type(v) in (str, list, dict)]),
    "count": (NUMBER, lambda values: [len(_items(values))]),
    "lower": (TEXT, lambda values: [v.lower() for v in _items(values) if type(v) is str]),
    "upper": (TEXT, lambda values: [v.upper() for v in _items(values) if type(v) is str]),
}
_DEEPEST: Final = 50


class Filter(NamedTuple):
    text: str
    matches: Test
    of_findings: bool
    """It can be applied only once the findings of a message are known."""


def parse_filter(text: str) -> Filter:
    """Raises `FilterError`."""
    parser = _Parser(tokens_in(text))
    test = parser.joined(0)
    parser.expect("", "&&, || or the end")
    return Filter(text, test, parser.of_findings)


def field_at(token: Token) -> Field:
    """Raises `FilterError`."""
    field = field_named(token.text)
    if field is None:
        raise FilterError(f"There is no field {token.text}. {_nearest(token.text)}", token)
    return field


def _nearest(name: str) -> str:
    first, _, rest = name.partition(".")
    near = difflib.get_close_matches(name.lower(), [*FIELDS, *ALIASES], 1, 0.7)
    family = difflib.get_close_matches(first.lower(), ("header", "body", "request", "response"), 1)
    if rest and family and field_named(meant := f"{family[0]}.{rest}"):
        near = [meant]
    if near:
        return f"Did you mean {near[0]}?"
    if rest or not name[0].isalpha():
        return "`npcftrace messages --fields` lists them."
    return f"Did you mean {'header' if '-' in name else 'body'}.{name}?"


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._position = 0
        self._depth = 0
        self.of_findings = False

    def joined(self, level: int) -> Test:
        if level == len(_JOINTS):
            return self._term()
        sign, quantifier = _JOINTS[level]
        tests = [self.joined(level + 1)]
        while self._take(sign):
            tests.append(self.joined(level + 1))
        if len(tests) == 1:
            return tests[0]
        return lambda message: quantifier(test(message) for test in tests)

    def expect(self, sign: str, wording: str) -> None:
        if not self._take(sign):
            raise self._unexpected(wording)

    def _term(self) -> Test:
        opening = self._take("!", "(")
        if opening is None:
            return self._comparison()
        self._depth += 1
        if self._depth > _DEEPEST:
            raise FilterError(f"The filter nests deeper than {_DEEPEST} levels.", opening)
        inner = self._term() if opening.text == "!" else self.joined(0)
        self._depth -= 1
        if opening.text == "!":
            return lambda message: not inner(message)
        self.expect(")", "&&, || or )")
        return inner

    def _comparison(self) -> Test:
        field = self._operand()
        if sign := self._take(*_SIGNS):
            quantifier = _EQUALITIES.get(sign.text, any)
            sign = sign._replace(text="==") if sign.text in _EQUALITIES else sign
            return _test(field, quantifier, check_for(field, sign, self._literal()))
        if negation := self._take("!"):
            self.expect("in", "in")
        if negation or self._take("in"):
            return _test(field, _EQUALITIES["!=" if negation else "=="], self._set(field))
        if self._token.kind == WORD and not self._is_at("&&", "||", "^^"):
            near = difflib.get_close_matches(self._token.text, (*_SIGNS, "in"), 1)
            raise self._unexpected(near[0] if near else "a comparison, such as ==")
        if field.kind == FLAG:
            return lambda message: any(field.values(message))
        return lambda message: bool(field.values(message))

    def _operand(self) -> Field:
        name = self._next((WORD,), "the name of a field")
        if name.text not in _FUNCTIONS or not self._take("("):
            field = field_at(name)
            self.of_findings |= field.of_findings
            return field
        inner = field_at(self._next((WORD,), "the name of a field"))
        self.of_findings |= inner.of_findings
        if name.text != "count" and inner.kind not in (TEXT, JSON):
            raise FilterError(f"{name.text} takes text, which {inner.name} is not.", name)
        self.expect(")", ")")
        kind, apply = _FUNCTIONS[name.text]
        return Field(f"{name.text}({inner.name})", kind, "", lambda m: apply(inner.values(m)))

    def _set(self, field: Field) -> Check:
        self.expect("{", "a set, like {400, 500..599}")
        checks = [self._member(field)]
        while not self._take("}"):
            if self._token.kind == END:
                raise self._unexpected("}")
            self._take(",")
            checks.append(self._member(field))
        return lambda value: any(check(value) for check in checks)

    def _member(self, field: Field) -> Check:
        first = self._literal()
        dots = self._take("..")
        if dots is None:
            return check_for(field, first._replace(text="=="), first)
        low = check_for(field, dots._replace(text=">="), first)
        high = check_for(field, dots._replace(text="<="), self._literal())
        return lambda value: low(value) and high(value)

    def _literal(self) -> Token:
        literal = self._next((WORD, STRING), "a value")
        if literal.kind == WORD and "." in literal.text and field_named(literal.text):
            raise FilterError("A field is compared with a value, not with a field.", literal)
        return literal

    @property
    def _token(self) -> Token:
        return self._tokens[self._position]

    def _is_at(self, *signs: str) -> str | None:
        word = self._token.text.lower()
        sign = _SPELLINGS.get(word, word)
        return sign if self._token.kind != STRING and sign in signs else None

    def _take(self, *signs: str) -> Token | None:
        token, sign = self._token, self._is_at(*signs)
        if sign is None:
            return None
        self._position += 1
        return token._replace(kind=SIGN, text=sign)

    def _next(self, kinds: tuple[str, ...], wording: str) -> Token:
        token = self._token
        if token.kind not in kinds or self._is_at("&&", "||"):
            raise self._unexpected(wording)
        self._position += 1
        return token

    def _unexpected(self, wording: str) -> FilterError:
        ending = ", but the filter ends." if self._token.kind == END else " here."
        return FilterError(f"Expected {wording}{ending}", self._token)


def _items(values: Sequence[Any]) -> list[Any]:
    return [item for value in values for item in (value if type(value) is list else [value])]


def _test(field: Field, quantifier: Quantifier, check: Check) -> Test:
    def test(message: MessageView) -> bool:
        values = _items(field.values(message))
        return bool(values) and quantifier(map(check, values))

    return test
