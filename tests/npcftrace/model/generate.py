"""Random values of a type: lawful ones, and ones with a single random change."""

import copy

from npcftrace.model.strings import proper_key, string_fault

STRINGS = [
    *("", "x", "0a", "01", "001", "000a", "00000a", "123456", "000000a", "00000000a"),
    *("0000000000a", "0123456789ABCDEF", "0123456789ABCDEF0123", "1E-6", "1.5 Mbps", "NULL"),
    *("192.0.2.1", "192.0.2.0/24", "2001:db8::1", "2001:db8::/64", "2001:DB8::1", "1::2::3"),
    *("00-00-5e-00-53-01", "amf.example.org", "amf", "0000000a-001-01-0b", "00101-00000a"),
    *("MacroNGeNB-0001a", "MacroeNB-0001a", "001-01-0000000a-v1", "AAEC", "AAE=", "AAE"),
    *("2024-05-17T09:30:00Z", "2023-02-29T09:30:00Z", "2024-05-17"),
    "123e4567-e89b-42d3-a456-426614174000",
]
NUMBERS = [-40000, -1, 0, 1, 1.0, 1.5, 8, 9, 22, 128, 255, 256, 257, 4096, 2**32, 2**64]
JUNK = [None, True, False, [], {}, [None], [{}], {"x": 1}, {"x": None}, *NUMBERS, *STRINGS]


def lawful(type_, random, depth=0):
    if type_.nullable and depth and random.random() < 0.1:
        return None
    match type_.kind:
        case "object":
            return _object(type_, random, depth)
        case "array":
            return [lawful(type_.item, random, depth + 1) for _ in range(type_.low or 1)]
        case "map":
            entry = lawful(type_.item, random, depth + 1)
            member = (entry or {}).get(type_.key_member) if type_.key_member else None
            return {"1" if member is None else proper_key(member): entry}
        case "enum":
            return random.choice(list(type_.values))
        case "string":
            return random.choice([text for text in STRINGS if not string_fault(type_, text)])
        case "boolean":
            return random.random() < 0.5
    return random.choice([bound for bound in (type_.low, type_.high) if bound is not None] or [7])


def _object(type_, random, depth):
    shape = type_.shape()
    share = min(0.5, 4 / len(shape.attributes)) if depth < 8 else 0.1
    while True:
        value = {
            name: lawful(attribute.type, random, depth + 1)
            for name, attribute in shape.attributes.items()
            if attribute.required or random.random() < share
        }
        if all(constraint.holds(value) for constraint in shape.constraints):
            return value


def changed(type_, value, random):
    """The value with one member replaced, removed, added or repeated."""
    holder = [copy.deepcopy(value)]
    container, key, type_ = random.choice(list(_places(holder, 0, type_)))
    target, move = container[key], random.random()
    if move < 0.4 and type_.kind == "object" and target:
        name = random.choice(list(type_.attributes))
        target[name] = lawful(type_.attributes[name].type, random, 1)
    elif move < 0.4 and type_.kind == "array" and target:
        target *= 3
    elif move < 0.55 and container is not holder:
        del container[key]
    else:
        near = {"string": STRINGS, "integer": NUMBERS, "number": NUMBERS}.get(type_.kind, JUNK[:9])
        container[key] = random.choice(near if move < 0.85 else JUNK)
    return holder[0]


def _places(container, key, type_):
    yield container, key, type_
    value = container[key]
    if isinstance(value, list | dict):
        for inner in value if isinstance(value, dict) else range(len(value)):
            yield from _places(value, inner, type_.item or type_.attributes[inner].type)
