"""The lifecycle of an application AM context, and its callbacks, which take no suffix."""

import pytest

from samples.ampa import COVERAGE, AmpaConversation, reports
from samples.scenario import ABSENT, PCF, SCP, Node


@pytest.mark.parametrize("scp", [None, SCP])
def test_long_lawful_life(scenario, am, scp):
    ampa = AmpaConversation(scenario, supi=am.supi, scp=scp)
    am.create()
    ampa.create({"expiry": 60}, events="SAC_CH", answer={"repEvents": reports("SAC_CH")})
    ampa.notify("SAC_CH")
    ampa.update({"expiry": None, "highThruInd": True})
    ampa.unsubscribe()
    ampa.subscribe("SAC_CH", first=True)
    ampa.subscribe("SAC_CH PDUID_CH")
    ampa.notify("PDUID_CH SAC_CH")
    ampa.update({"evSubsc": None})
    ampa.read()
    ampa.terminate()
    ampa.delete()
    scenario.wait(20)
    report = ampa.report()
    (context,) = [each for each in report.associations if each.key == "ampa-1"]
    assert report.findings == []
    assert (context.state, context.supi, context.bound_to) == ("deleted", am.supi, "am-1")
    assert context.policy == {"covReq": [COVERAGE], "highThruInd": True}
    assert len(context.events) == 11


def test_one_uri_may_serve_both_callbacks(ampa):
    ampa.create({"evSubsc": ampa.subscription("SAC_CH") | {"eventNotifUri": ampa.callback_uri}})
    ampa.notify("SAC_CH", uri=ampa.callback_uri)
    ampa.terminate()
    report = ampa.report()
    assert report.findings == []
    assert [e.operation for e in report.associations[0].events] == ["create", "notify", "terminate"]


def test_callback_takes_no_suffix_and_its_own_uri(ampa):
    ampa.create(events="SAC_CH")
    suffixed = ampa.notify("SAC_CH", uri=ampa.events_uri + "/notify")
    confused = ampa.notify("SAC_CH", uri=ampa.callback_uri)
    assert ampa.findings() == [
        ("notification-uri-wrong", suffixed.frame, None),
        ("notification-uri-wrong", confused.frame, None),
    ]


def test_patch_moves_the_callbacks(ampa):
    ampa.create(events="SAC_CH")
    moved = f"http://192.0.2.18:8080/{ampa.supi}"
    ampa.update({"termNotifUri": moved + "/end", "evSubsc": {"eventNotifUri": moved}})
    ampa.notify("SAC_CH", uri=moved)
    stale = ampa.terminate()
    assert ampa.findings() == [("notification-uri-wrong", stale.frame, None)]


def test_patch_that_cannot_be_read_may_have_moved_them(ampa):
    ampa.create()
    patch = ampa.update(b'{"termNotifUri":')
    ampa.terminate(uri="http://192.0.2.18:8080/elsewhere")
    assert [(rule, frame) for rule, frame, _ in ampa.findings()] == [("invalid-json", patch.frame)]


@pytest.mark.parametrize("below", ["", "/sessions"])
def test_other_apis_may_share_the_uri(ampa, below):
    ampa.create(events="SAC_CH")
    path = ampa.events_uri.removeprefix(ampa.consumer.root) + below
    smf = Node("SMF", PCF.address)
    ampa.scenario.request(smf, ampa.consumer, "POST", path, {"notifId": "1"}).answer(204)
    report = ampa.report()
    assert (report.findings, len(report.associations[0].events)) == ([], 1)


def test_context_must_be_deleted_after_its_termination(ampa):
    ampa.create()
    terminate = ampa.terminate()
    ampa.scenario.wait(20)
    assert ampa.findings() == [("termination-without-delete", terminate.frame, None)]


def test_schema_and_content_type(ampa):
    create = ampa.create({"covReq": ABSENT})
    patch = ampa.update({"termNotifUri": None}, answer={"termNotifUri": ampa.callback_uri})
    plain = ampa.update({"highThruInd": True}, headers={"content-type": "application/json"},
                        answer={"termNotifUri": ampa.callback_uri})  # fmt: skip
    assert [(rule, frame) for rule, frame, _ in ampa.findings()] == [
        ("attribute-combination-invalid", create.frame),
        ("null-not-allowed", patch.frame),
        ("content-type-wrong", plain.frame),
    ]


@pytest.mark.parametrize("status", [204, 404])
def test_context_that_is_only_a_subscription_may_go_with_it(ampa, status):
    located = {"location": ampa.uri + "/events-subscription"}
    ampa.create({"covReq": ABSENT}, events="PDUID_CH", answer_headers=located)
    ampa.notify("PDUID_CH")
    ampa.unsubscribe()
    ampa.scenario.wait(20)
    assert ampa.findings() == []
    ampa.delete(status=status)
    assert ampa.findings() == []


def test_such_a_context_may_also_stay(ampa):
    ampa.create({"covReq": ABSENT}, events="PDUID_CH")
    ampa.unsubscribe()
    ampa.subscribe("PDUID_CH", first=True)
    report = ampa.report()
    assert (report.findings, report.associations[0].state) == ([], "active")


def test_context_with_requirements_outlives_its_subscription(ampa):
    ampa.create(events="SAC_CH")
    ampa.unsubscribe()
    lost = ampa.delete(status=404)
    assert ampa.findings() == [("live-association-not-found", lost.answer_frame, None)]


def test_context_from_before_the_capture_stays_active_without_its_subscription(ampa):
    ampa.unsubscribe()
    assert ampa.report().associations[0].state == "active"


def test_patch_may_be_confirmed_without_a_body(ampa):
    ampa.create()
    ampa.update({"highThruInd": True}, status=204, answer=None)
    report = ampa.report()
    assert (report.findings, report.associations[0].policy["highThruInd"]) == ([], True)


def test_context_with_an_expiry_may_be_gone(ampa):
    ampa.create({"expiry": 5})
    ampa.update({"expiry": None})
    lost = ampa.read(status=404)
    ampa.update({"expiry": 5})
    ampa.scenario.wait(6)
    ampa.read(status=404)
    assert ampa.findings() == [("live-association-not-found", lost.answer_frame, None)]
