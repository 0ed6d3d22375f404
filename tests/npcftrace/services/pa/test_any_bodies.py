"""Random bodies in random order: no rule fails, and each cites this API's specification."""

import json
from random import Random

import pytest

from npcftrace.model import load_model
from npcftrace.services.pa import PA
from samples.pa import PaConversation
from samples.scenario import Scenario
from tests.npcftrace.model.generate import changed, lawful

ON_A_SESSION = [kind for kind in PA.operations if not kind.standalone]
FEATURES = " ".join(feature.name for feature in PA.features)


def body(name, random):
    if name is None:
        return None
    type_ = load_model(18).type(name)
    value = lawful(type_, random)
    return changed(type_, value, random) if random.random() < 0.5 else value


def perform(pa, kind, random):
    status = random.choice([*kind.answers, *kind.answers, 403, 504])
    request, answer = body(kind.request, random), body(kind.answers.get(status), random)
    if kind.callback and isinstance(request, dict):
        request[kind.reference] = pa.uri + kind.reference_suffix
    outcome = (status, answer, {"location": pa.uri})
    data = None if request is None else json.dumps(request).encode()
    if kind.callback:
        pa.to_consumer(kind.path, data, outcome)
    else:
        path = f"/{PA.api}/v1{kind.path.format(id=pa.id)}"
        pa.to_pcf(kind.method, path, data, outcome)


@pytest.mark.parametrize("seed", range(3))
def test_no_body_breaks_a_rule(seed):
    random, scenario = Random(seed), Scenario()
    for _ in range(20):
        pa = PaConversation(scenario)
        if random.random() < 0.7:
            pa.create(features=FEATURES, events="PLMN_CHG")
        for kind in random.choices(ON_A_SESSION, k=6):
            perform(pa, kind, random)
    findings = scenario.report().findings
    assert len({finding.rule for finding in findings}) > 15
    assert [finding for finding in findings if "29.507" in finding.clause] == []
