"""The PCF's calls to the UDR, BSF and CHF belong to the association that they serve."""

import npcftrace
from samples.scenario import AF, PCF, SCP, Node
from tests.needs import shared

UDR, BSF, CHF = (Node(name, f"192.0.2.{40 + n}") for n, name in enumerate(("UDR", "BSF", "CHF")))
BINDINGS = "/nbsf-management/v1/pcfBindings"


def query(conversation, data, client=PCF, server=UDR):
    path = f"/nudr-dr/v2/policy-data/ues/{conversation.supi}/{data}"
    return conversation.scenario.request(client, server, "GET", path)


def calls(scenario):
    return [
        [(call.api, call.method, call.status) for call in association.related]
        for association in scenario.report().associations
    ]


def test_rejection_is_traced_to_the_query_that_failed(am):
    create = am.create(status=400, cause="USER_UNKNOWN", hold=True)
    failed = query(am, "am-data").answer(404, {"cause": "USER_NOT_FOUND"})
    create.finish()
    report = am.report()
    (call,) = report.associations[0].related
    assert (call.request_frame, call.during, call.failed) == (failed.frame, create.frame, True)
    assert f"am-data (frame {failed.frame}) got 404 USER_NOT_FOUND" in report.findings[0].message


def test_query_that_is_still_unanswered(am):
    create = am.create(status=504, hold=True)
    query(am, "am-data")
    create.finish()
    assert am.report().findings[0].message.endswith("got no answer.")


def test_each_call_goes_to_its_own_ue_and_service(am, sm):
    sm.supi = am.supi
    creates = am.create(hold=True), sm.create(hold=True)
    query(am, "sm-data?dnn=internet").answer(200, {})
    am.scenario.request(PCF, UDR, "GET", "/nudr-dr/v2/policy-data/ues/imsi-001019/am-data")
    for create in creates:
        create.finish()
    assert calls(am.scenario) == [[], [("nudr-dr", "GET", 200)]]


def test_binding_is_followed_by_its_id_after_the_delete(sm):
    create = sm.create(hold=True)
    registration = sm.scenario.request(PCF, BSF, "POST", BINDINGS, {"supi": sm.supi})
    registration.answer(201, {}, {"location": f"{BSF.root}{BINDINGS}/b7"})
    create.finish()
    sm.scenario.request(AF, BSF, "GET", f"{BINDINGS}?ipv4Addr={sm.ue_address}").answer(200, {})
    sm.delete()
    sm.scenario.request(PCF, BSF, "DELETE", f"{BINDINGS}/b7").answer(204)
    assert calls(sm.scenario) == [
        [("nbsf-management", "POST", 201), ("nbsf-management", "DELETE", 204)]
    ]


def test_spending_limit_subscription(sm):
    create = sm.create(hold=True)
    path = "/nchf-spendinglimitcontrol/v1/subscriptions"
    sm.scenario.request(PCF, CHF, "POST", path, {"supi": sm.supi}).answer(400, {"status": 400})
    create.finish()
    assert calls(sm.scenario) == [[("nchf-spendinglimitcontrol", "POST", 400)]]


def test_call_through_an_scp_is_listed_once(sm):
    create = sm.create(hold=True)
    outer = query(sm, "sm-data?dnn=a&snssai=1", server=SCP)
    query(sm, "sm-data?snssai=1&dnn=a", client=SCP).answer(200, {})
    outer.answer(200, {})
    create.finish()
    assert [call.request_frame for call in sm.report().associations[0].related] == [outer.frame]


def test_real_timeout_is_traced_to_a_discovery_that_found_no_udr():
    report = npcftrace.analyze(shared("captures/lab-visiting-ue.pcap"))
    (rejected,) = (each for each in report.associations if each.events[0].status == 504)
    assert [(call.api, call.request_frame) for call in rejected.related] == [("nnrf-disc", 233)]


def test_real_voice_call_is_one_story():
    report = npcftrace.analyze(shared("captures/open5gs-2.5.5-vonr-n5-direct.pcap"))
    by_key = {each.key: each for each in report.associations}
    assert {each.supi for each in report.associations} == {"imsi-999700000021309"}
    session = by_key[by_key["pa-1"].bound_to]
    assert [call.request_frame for call in session.related] == [903, 908, 1085]
