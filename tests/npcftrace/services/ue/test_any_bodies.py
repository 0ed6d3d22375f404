"""Random bodies in random order: no rule fails, and none cites the specification of another API."""

import json
from random import Random

import pytest

from npcftrace.model import load_model
from samples.ampa import AmpaConversation
from samples.ue import UeConversation
from tests.npcftrace.model.generate import changed, lawful


def random_body(name, random, **fixed):
    if name is None:
        return None
    type_ = load_model(18).type(name)
    value = lawful(type_, random) | fixed
    return json.dumps(changed(type_, value, random) if random.random() < 0.5 else value).encode()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("conversation", [UeConversation, AmpaConversation])
def test_no_body_breaks_a_rule(scenario, conversation, seed):
    random, service = Random(seed), conversation.service
    for _ in range(25):
        peer = conversation(scenario)
        peer.create(features=" ".join(f.name for f in service.features if random.random() < 0.7))
        for kind in random.choices(service.operations, k=6):
            status = random.choice([*kind.answers, *kind.answers, 400, 504])
            named = {kind.reference: peer.uri + kind.reference_suffix} if kind.callback else {}
            request = random_body(kind.request, random, **named)
            answer = status, random_body(kind.answers.get(status), random), {"location": peer.uri}
            if kind.callback:
                peer.to_consumer(kind.path, request, answer)
            else:
                path = f"/{service.api}/v1{kind.path.format(id=peer.id)}"
                peer.to_pcf(kind.method, path, request, answer)
    findings = scenario.report().findings
    assert len({finding.rule for finding in findings}) > 12
    others = {"TS 29.507", "TS 29.512", "TS 29.514", "TS 29.525", "TS 29.534"} - {service.spec}
    # A type that the API borrows is defined where it comes from.
    cited = {(f.rule, f.clause) for f in findings if f.clause[:9] in others}
    assert {(rule, clause) for rule, clause in cited if " 5.6." not in clause} == set()
