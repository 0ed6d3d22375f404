"""The 3gpp-Sbi headers on each leg of an operation (TS 29.500 5.2.3)."""

import re
from typing import Final, NamedTuple

from npcftrace.lifecycle.operation import Leg, Operation, Part
from npcftrace.lifecycle.values import either, quote
from npcftrace.masking import masked_header
from npcftrace.records import ERROR, PROXY, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.sbi_grammar import GRAMMARS
from npcftrace.rules.scene import Scene

_BINDINGS: Final = ("3gpp-sbi-binding", "3gpp-sbi-routing-binding")
_NEXT_BINDING: Final = re.compile(r",[ \t]*+(?=bl=)")
_PARAMETER_NAME: Final = re.compile(r";[ \t]*+([a-z]++)=")
# By binding level: one parameter of each inner tuple.
_ENTITIES: Final = {
    "nf-instance": (("nfinst",),),
    "nf-set": (("nfset",),),
    "nfservice-set": (("nfserviceset",),),
    "nfservice-instance": (("nfservinst",), ("nfinst", "nfserviceset")),
}

HEADER_MALFORMED = Rule(
    "header-malformed",
    ERROR,
    "http",
    "TS 29.500 5.2.3",
    """
    The value of a 3gpp-Sbi header does not follow its grammar.

    A receiver may reject the message, or ignore the header and so lose a binding or an overload
    signal. The grammars have changed between releases. A value that has the header's outline but
    departs from Release 18 in a detail is a note, unless --release is 18 or later.
    """,
)

BINDING_INCOMPLETE = Rule(
    "binding-incomplete",
    WARNING,
    "http",
    "TS 29.500 5.2.3.2.5",
    """
    A binding indication does not name the entity of its level.

    bl=nf-set needs nfset, for example, and bl=nfservice-instance needs nfservinst with nfinst or
    nfserviceset. Without it the peer cannot reselect. Early versions named these parameters
    otherwise, hence a warning.
    """,
)


class HeaderFault(NamedTuple):
    leg: Leg
    part: Part
    sender: str
    rule: Rule
    fault: Fault


def faults(operation: Operation) -> list[HeaderFault]:
    """Each is charged to the first that sent it, so a proxy answers only for what it wrote."""
    found: list[HeaderFault] = []
    for leg in operation.legs:
        for part in (leg.request, leg.response):
            if part is not None and _may_have_custom_header(part):
                for name, value in part.message.headers.items():
                    flaw = _flaw(name, value) if name in GRAMMARS else None
                    if flaw and (sender := _author(operation, leg, part, name)):
                        rule, fault = flaw
                        text = f"The {operation.service.name_of(sender)} sends {fault.message}"
                        found.append(
                            HeaderFault(leg, part, sender, rule, fault._replace(message=text))
                        )
    return found


def _may_have_custom_header(part: Part) -> bool:
    return any(name and ord(name[0]) == ord("3") for name in part.message.headers)


def _flaw(name: str, value: str) -> tuple[Rule, Fault] | None:
    grammar = GRAMMARS[name]
    if not grammar.exact(value):
        rule, due = HEADER_MALFORMED, f"It must be {grammar.form}"
        release = 18 if grammar.outline(value) else None
    elif name in _BINDINGS and (lack := _lack_in_binding(value)):
        rule, due, release = BINDING_INCOMPLETE, lack, None
    else:
        return None
    seen = f"{grammar.name} {quote(masked_header(name, value))}"
    return rule, Fault(f"{seen}. {due}.", None, grammar.clause, release=release)


def _lack_in_binding(value: str) -> str | None:
    for binding in _NEXT_BINDING.split(value.lower()):
        level = binding.partition(";")[0].strip().removeprefix("bl=")
        names = set(_PARAMETER_NAME.findall(binding))
        for choice in _ENTITIES.get(level, ()):
            if names.isdisjoint(choice):
                return f"The level {level} needs {either(choice)}"
    return None


def _author(operation: Operation, leg: Leg, part: Part, name: str) -> str | None:
    """None when the header was only passed on from a leg that shows it too."""
    index, is_request = operation.legs.index(leg), part is leg.request
    if is_request:
        upstream = [each.request.message for each in operation.legs[:index] if each.request]
    else:
        upstream = [each.response.message for each in operation.legs[index + 1 :] if each.response]
    if any(message.headers.get(name) == part.message.headers[name] for message in upstream):
        return None
    if any(message.headers_complete or name in message.headers for message in upstream):
        return PROXY
    if is_request:
        return operation.sender
    return PROXY if GRAMMARS[name].from_proxy and leg.to_proxy else operation.answerer


CALLBACK_HEADER_MISSING = Rule(
    "callback-header-missing",
    ERROR,
    "http",
    "TS 29.500 6.10.7",
    """
    A notification goes through an SCP or a SEPP without 3gpp-Sbi-Callback.

    The proxy tells a callback from a service request by this header. Without it, the proxy may ask
    for an access token that does not exist, or apply the wrong protection policy.
    """,
)


@CALLBACK_HEADER_MISSING.check(
    "request", where=lambda _, operation: operation.callback is not None, reads_body=False
)
def _unmarked_callback(scene: Scene) -> Fault | None:
    message = scene.part.message
    if "3gpp-sbi-callback" not in message.headers and message.headers_complete:
        if scene.operation.legs[0].to_proxy:
            name = scene.operation.type.name
            return Fault(f"The PCF sends the {name} through a proxy without 3gpp-Sbi-Callback.")
    return None
