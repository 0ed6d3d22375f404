"""Each service's own turns, from a capture to a replay against its stand-in."""

import copy

import pytest

from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.flows.extraction import Selection, extract
from npcftrace.flows.violations import LiveRules
from replay import flowfile
from replay.anonymize import anonymized
from samples.am import CELL, AmConversation
from samples.ampa import AmpaConversation
from samples.busy import busy_core
from samples.pa import PaConversation
from samples.scenario import ABSENT, SCP
from samples.sm import SmConversation, install
from samples.ue import UeConversation
from tests.replay.peers import differences, replay, standing_in


@pytest.fixture
def extracted(tmp_path):
    def run(scenario, wanted=None):
        source = Source([str(scenario.save(tmp_path / "capture.pcap"))])
        return extract(source, Options(), Selection(wanted))

    return run


def played(flows, **options):
    """The live exchanges, once they have proved the same as recorded, and as lawful."""
    rules, live = LiveRules(flows, Options(), "nobody", "warning"), []

    class Recorder:
        on_request, on_exchange = live.append, lambda *_: None

    with standing_in(flows) as stand_in:
        watch = {"witness": rules.analyzer, "judge": rules.judge, "recorder": Recorder()}
        run = replay(flows, stand_in.url, **watch, **options)
    steps = [step for flow in run.flows for step in flow.steps]
    assert differences(run) == differences(stand_in.run) == []
    assert [step for step in steps if step.violations or step.skipped] == []
    assert len(steps) == options.get("repeat", 1) * sum(len(flow.steps) for flow in flows)
    return live


def call_on(sm):
    pa = PaConversation(sm.scenario)
    pa.ue_address = sm.ue_address
    return pa


def causes(flows):
    return {f.key: [s.caused_by for s in f.steps if s.sender == "pcf"] for f in flows}


def test_busy_core_through_an_scp_anonymized_and_repeated(extracted):
    flows = extracted(busy_core(2, ues=3, scp=SCP)).flows
    assert len(flows) == 9
    played(flowfile.parse(anonymized(flows).decode()), repeat=2)


def test_ue_policy(extracted, scenario):
    ue = UeConversation(scenario)
    ue.create()
    ue.notify({"triggers": ["LOC_CH"]})
    ue.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    ue.terminate()
    ue.delete()
    assert len(played(extracted(scenario).flows)) == 5


def test_application_am_context_named_by_its_uri_or_by_its_plain_id(extracted, scenario):
    am = AmConversation(scenario)
    ampa = AmpaConversation(scenario, supi=am.supi)
    am.create()
    ampa.create()
    am.notify({"rfsp": 3})
    ampa.subscribe("SAC_CH", first=True)
    ampa.notify("SAC_CH")
    ampa.unsubscribe()
    am.delete()
    ampa.terminate({"appAmContextId": ampa.id})
    ampa.delete()
    flows = extracted(scenario).flows
    assert causes(flows) == {"am-1": ["ampa-1"], "ampa-1": [None, "am-1"]}
    assert b'"appAmContextId":"live-2"' in played(flows)[-2].request.body


def test_second_app_session_is_sent_to_the_first_with_303(extracted, sm):
    first, second = call_on(sm), call_on(sm)
    sm.create()
    first.create()
    second.create(status=303, answer_headers={"location": first.uri})
    first.delete()
    _, created, referred, _ = played(extracted(sm.scenario).flows)
    assert referred.response.headers["location"] == created.response.headers["location"]


def test_create_that_is_answered_with_the_uri_of_its_subscription(extracted, sm):
    pa = call_on(sm)
    sm.create()
    location = {"location": f"{pa.uri}/events-subscription"}
    pa.create({"medComponents": ABSENT}, events="QOS_NOTIF", answer_headers=location)
    pa.unsubscribe()
    flows = extracted(sm.scenario).flows
    assert flows[1].id == pa.id
    _, created, ended = played(flows)
    assert created.response.headers["location"].endswith(ended.request.headers[":path"])


@pytest.fixture
def subscribed(extracted, sm):
    pa = call_on(sm)
    sm.create()
    pa.create()
    pa.subscribe("QOS_NOTIF", first=True)
    pa.notify("QOS_NOTIF")
    pa.unsubscribe()
    pa.delete()
    return extracted(sm.scenario).flows


def test_location_of_a_subscription_does_not_move_its_app_session(subscribed):
    _, created, put, _, ended, deleted = played(subscribed)
    session = created.response.headers["location"]
    assert put.response.headers["location"] == f"{session}/events-subscription"
    assert put.response.headers["location"].endswith(ended.request.headers[":path"])
    assert f"{session}/delete".endswith(deleted.request.headers[":path"])


@pytest.mark.parametrize("tail", ["/other/events-subscription", "/{id}", "/{id}/events"])
def test_changed_location_of_a_subscription_is_a_difference(subscribed, tail):
    changed = copy.deepcopy(subscribed)
    pa = changed[1]
    collection = pa.steps[0].response.headers["location"].rpartition("/")[0]
    pa.steps[1].response.headers["location"] = collection + tail.format(id=pa.id)
    with standing_in(changed) as stand_in:
        run = replay(subscribed, stand_in.url)
    assert differences(run) == [("pa-1", "subscribe", "location")]


def test_cause_of_a_notification_is_an_app_session_bound_to_that_very_association(extracted, sm):
    other, pa = SmConversation(sm.scenario, supi=sm.supi), call_on(sm)
    other.pdu_session, other.ue_address = 6, "198.51.100.78"
    sm.create()
    other.create()
    pa.create()
    sm.notify(install())
    other.notify(install())
    sm.scenario.wait(3)
    sm.notify(install("video", 11))
    flows = extracted(sm.scenario).flows
    assert causes(flows) == {"sm-1": ["pa-1", None], "sm-2": [None], "pa-1": []}
    assert {flow.ue for flow in flows} == {sm.supi}


def test_ues_that_had_one_address_in_turn_are_played_in_turn(extracted, scenario):
    for _ in range(3):
        sm = SmConversation(scenario)
        pa = call_on(sm)
        sm.create()
        pa.create()
        sm.notify(install())
        pa.delete()
        sm.delete()
    live = played(extracted(scenario).flows)
    assert [exchange.response.headers[":status"] for exchange in live] == (
        ["201", "201", "204", "204", "204"] * 3
    )


def test_what_an_af_needs_and_the_flows_lack_is_told(extracted, sm):
    pa = call_on(sm)
    sm.create()
    pa.create()
    pa.restore()
    restoration, session = extracted(sm.scenario, lambda found: found.key == "pa-1").notes()
    assert restoration.startswith("Left out 1 pcscf-restoration request")
    assert "missing for 1 flow of an AF" in session
    assert list(extracted(sm.scenario).notes()) == [restoration]
