import pytest

from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.flows import convert
from npcftrace.flows.extraction import Selection, extract
from replay import anonymize, flowfile
from replay.identities import identities_of
from samples.am import CELL, AmConversation
from samples.scenario import ABSENT, SCP
from tests.needs import shared
from tests.replay.peers import differences, replay, standing_in


@pytest.fixture
def extracted(tmp_path):
    def run(conversation, keep_incomplete=False):
        path = conversation.scenario.save(tmp_path / "capture.pcap")
        return extract(Source([str(path)]), Options(), Selection(), keep_incomplete)

    return run


def lines(flow):
    return [
        f"{step.request.method} {step.request.path} {step.response.status}" for step in flow.steps
    ]


@pytest.mark.parametrize("route", [{}, {"scp": SCP}, {"prefix": "/region-1"}])
def test_one_step_for_each_operation_however_it_was_routed(extracted, route):
    am = AmConversation(**route)
    am.create(answer={"triggers": ["LOC_CH"]})
    am.scenario.wait(5)
    am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    am.notify({"rfsp": 2})
    am.delete()
    [flow] = extracted(am).flows
    assert lines(flow) == [
        "POST /npcf-am-policy-control/v1/policies 201",
        "POST {resource}/update 200",
        "POST {callback}/update 204",
        "DELETE {resource} 204",
    ]
    assert [round(step.at) for step in flow.steps] == [0, 5, 5, 5]
    assert (flow.ue, flow.id, flow.callbacks) == (am.supi, am.id, ["/notificationUri"])


@pytest.mark.parametrize("location", ["/", "/npcf-am-policy-control/v1/policies", "/npcf-am"])
def test_location_that_starts_the_path_of_its_create(extracted, location):
    am = AmConversation()
    am.create(answer_headers={"location": location})
    [flow] = flowfile.parse(flowfile.render(extracted(am).flows).decode())
    assert lines(flow) == ["POST /npcf-am-policy-control/v1/policies 201"]


def test_credentials_are_never_written(extracted):
    am = AmConversation()
    am.create(headers={"authorization": "Bearer SECRET", "3gpp-sbi-client-credentials": "SECRET"})
    assert b"SECRET" not in flowfile.render(extracted(am).flows)


def test_flow_with_no_create_is_left_out_or_keeps_its_notifications(extracted):
    am = AmConversation()
    am.notify({"rfsp": 2})
    am.delete()
    assert (extracted(am).flows, extracted(am).left_out) == ([], {convert.NO_CREATE: 1})
    [flow] = extracted(am, keep_incomplete=True).flows
    assert lines(flow) == [f"POST /callbacks/{am.supi}/am-policy-control/update 204"]


def test_flow_with_an_unanswered_request_is_left_out_or_cut_short(extracted):
    am = AmConversation()
    am.create()
    am.delete(hold=True)
    assert extracted(am).left_out == {convert.NO_ANSWER: 1}
    assert [len(flow.steps) for flow in extracted(am, keep_incomplete=True).flows] == [1]


def test_redirect_is_not_a_step(extracted):
    am = AmConversation()
    am.create()
    am.delete(status=307, answer_headers={"location": am.uri})
    am.delete()
    assert lines(extracted(am).flows[0])[1:] == ["DELETE {resource} 204"]


def test_consumer_that_took_only_the_id_of_a_faulty_location_is_played_so(extracted):
    am = AmConversation()
    am.create(answer_headers={"location": f"{am.pcf.root}/npcf-am-policy-control/v1/other/{am.id}"})
    am.delete()
    assert lines(extracted(am).flows[0])[1] == "DELETE /npcf-am-policy-control/v1/policies/{id} 204"


def test_callback_that_no_service_declares_is_listed_so_that_it_is_rewritten(extracted):
    am = AmConversation()
    am.create({"vendor": [{"callbackUri": "http://192.0.2.99/cb"}]})
    assert extracted(am).flows[0].callbacks == ["/notificationUri", "/vendor/0/callbackUri"]


def test_faults_of_the_recording_are_kept(extracted):
    am = AmConversation()
    am.create(b"{oops", status=400, headers={"content-type": ABSENT})
    [flow] = extracted(am).flows
    assert (flow.steps[0].request.text, flow.steps[0].request.headers["content-type"]) == (
        "{oops",
        "",
    )
    assert flow.findings


REAL = [
    "free5gc-2020-08-testregistration.pcap",
    "lab-am-lifecycle.pcap",
    "lab-visiting-ue.pcap",
    "open5gs-2.5.5-vonr-n5-direct.pcap",
    "open5gs-2.7.5-roaming-hr-filtered.pcapng",
    "open5gs-2.7.6-midconn-dups-ims.pcapng",
    "pcfsim-http1-am-404.pcap",
]


@pytest.mark.parametrize("name", REAL)
def test_real_capture_is_anonymized_and_played_against_its_stand_in(name):
    recorded = extract(Source([str(shared(f"captures/{name}"))]), Options(), Selection()).flows
    text = anonymize.anonymized(recorded).decode()
    assert [value for _, value in identities_of(recorded) if value in text] == []
    flows = flowfile.parse(text)
    with standing_in(flows, once=True) as stand_in:
        run = replay(flows, stand_in.url)
    assert differences(run) == differences(stand_in.run) == []
    played = [step for flow in run.flows for step in flow.steps if step.status]
    assert len(played) == sum(len(flow.steps) for flow in recorded) > 0
