"""Bodies against the data model. The model finds the problems, and these rules name them."""

from collections.abc import Iterator
from typing import Final

from npcftrace.model import Problem
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.echo import own_problems
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

_BY_KIND: Final[dict[str, Rule]] = {}


def _rule(kinds: str, name: str, severity: str, category: str, clause: str, text: str) -> Rule:
    rule = Rule(name, severity, category, clause, text)
    _BY_KIND.update(dict.fromkeys(kinds.split(), rule))
    return rule


_rule(
    "invalid-json",
    "invalid-json",
    ERROR,
    "schema",
    "TS 29.500 5.4",
    """
    The body is not JSON.

    It was captured whole and does not parse as JSON in UTF-8. A body that the capture damaged is
    never reported.
    """,
)
_rule(
    "duplicate-key",
    "duplicate-key",
    ERROR,
    "schema",
    "TS 29.501 6.2",
    """
    A name occurs twice in one JSON object.

    Most parsers silently keep one of the two, so the receiver loses an attribute or a map entry and
    ordinary tools do not show it. The analysis goes on with the last.
    """,
)
_rule(
    "wrong-type",
    "wrong-type",
    ERROR,
    "schema",
    "TS 29.507 A.2",
    """
    A value has the wrong JSON type.

    A number is sent as a string, for example, or one object in place of an array. Annex A decides
    the encoding where the tables of the specification differ from it.
    """,
)
VALUE_MALFORMED = _rule(
    "pattern format length",
    "value-malformed",
    ERROR,
    "schema",
    "TS 29.571 5.2",
    """
    A string does not have the pattern, format or length of its type.

    Typical cases are a bit rate without its unit, a slice differentiator that is not six hex
    digits, and a time without a zone.
    """,
)
_rule(
    "range",
    "value-out-of-range",
    ERROR,
    "schema",
    "TS 29.571 5.2",
    """
    A number is outside the range of its type.

    An RFSP index is 1 to 256, for example. Zero is often a default that should have been left out.
    """,
)
_rule(
    "cardinality",
    "cardinality-wrong",
    ERROR,
    "schema",
    "TS 29.507 A.2",
    """
    An array or a map has too few or too many entries.

    Nearly all need at least one. With nothing to say, the sender must leave the attribute out.
    """,
)
_rule(
    "missing",
    "required-attribute-missing",
    ERROR,
    "schema",
    "TS 29.507 A.2",
    """
    A mandatory attribute is absent.

    The schema requires it in every value of this type, whatever the features and the procedure.
    """,
)
_rule(
    "presence",
    "attribute-combination-invalid",
    ERROR,
    "schema",
    "TS 29.507 A.2",
    """
    An object holds a combination of attributes that its type rules out.

    Some types need exactly one of several attributes, or two together, or forbid one beside
    another, such as maxNumOfTAs with NOT_ALLOWED_AREAS.
    """,
)
_rule(
    "closed-enum",
    "enum-value-invalid",
    ERROR,
    "schema",
    "TS 29.571 5.4.3",
    """
    A value is not one of a closed enumeration.

    A few enumerations, such as AccessType, cannot be extended, so any other string is invalid.
    """,
)
_rule(
    "unknown-enum",
    "enum-value-unknown",
    WARNING,
    "schema",
    "TS 29.501 5.3.12",
    """
    A value of an open enumeration is in no known release.

    The schema admits any string so that later releases can add values, and the receiver ignores
    what it does not know. It is most likely a typo; the finding gives the nearest known value.
    """,
)
_rule(
    "misspelt",
    "attribute-misspelt",
    WARNING,
    "schema",
    "TS 29.500 6.6.2",
    """
    An unknown attribute differs from a known one only by case or a slip.

    Unknown attributes are lawful and are ignored without a word, so the value never arrives.
    """,
)
_rule(
    "later-release",
    "attribute-of-later-release",
    NOTE,
    "schema",
    "TS 29.500 6.6.2",
    """
    An attribute belongs to a later release than the one chosen with --release.

    It is lawful, because a receiver ignores what it does not know. For that reason it has no effect
    on a peer of the chosen release.
    """,
)
_rule(
    "map-key",
    "map-key-mismatch",
    ERROR,
    "conditional",
    "TS 29.507 5.6.2",
    """
    The key of a map entry differs from the identifier inside it.

    pras is keyed by praId, and slice maps by the S-NSSAI as a string such as "1-0000a1". Later
    changes and removals go by the key, so the two sides may come to disagree.
    """,
)
_rule(
    "null",
    "null-not-allowed",
    ERROR,
    "null",
    "TS 29.507 4.2.3.3.1",
    """
    An attribute that is not nullable is null.

    Null means "remove", and only attributes that the schema marks as nullable can be removed. One
    with no value must be left out. Policies such as rfsp can be changed but never removed.
    """,
)
_rule(
    "false-null",
    "removal-not-by-null",
    ERROR,
    "null",
    "TS 29.507 4.2.3.3.1",
    """
    A removal is written as "NULL", [], {} or "" in place of null.

    Where the specification says NULL it means JSON's null. These values are invalid for the type,
    so the receiver may reject the message or keep what was to be removed.
    """,
)
_rule(
    "null-word",
    "null-as-string",
    WARNING,
    "null",
    "TS 29.501 5.3.12",
    """
    An enumeration holds the string "NULL".

    An open enumeration admits any string, but this one is nearly always a serializer's name for
    "no value". The attribute should be absent, or null where it is to be removed.
    """,
)

RULES: Final = frozenset(_BY_KIND.values())


def fault_of(problem: Problem) -> tuple[Rule, Fault] | None:
    rule = _BY_KIND.get(problem.kind)
    if rule is None:
        return None
    return (rule, Fault(problem.message, problem.pointer, problem.clause or None))


def faults(scene: Scene) -> Iterator[tuple[Rule, Fault]]:
    part = scene.part
    media = part.message.headers.get("content-type", "")
    if not part.readable and not _should_be_json(scene, media):
        return
    for problem, maybe_echoed in own_problems(scene):
        found = fault_of(problem)
        if found is not None and maybe_echoed:
            message = f"{problem.message} The PCF may only repeat a request that the capture lacks."
            yield found[0], found[1]._replace(message=message, severity=NOTE)
        elif found is not None:
            yield found


def _should_be_json(scene: Scene, media: str) -> bool:
    """Otherwise the content type, or the body's mere presence, is the fault."""
    if media and "json" not in media.lower():
        return False
    if scene.is_request:
        return scene.operation.type.request is not None
    status = scene.operation.status or 0
    return bool(media) if status >= 300 else status != 204
