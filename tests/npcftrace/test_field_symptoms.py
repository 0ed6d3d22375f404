"""Faults that deployed cores are known to send, and traffic that has upset them or other tools."""

import json
import re

import h2.connection
from scapy.layers.inet import IP, TCP
from scapy.utils import wrpcap

from samples.am import AmConversation
from samples.pa import audio, flow
from samples.scenario import ABSENT, AMF, PCF, Node
from samples.sm import SmConversation, install, remove
from tests.needs import program
from tests.npcftrace.cli.flow_commands import LAWFUL, run

DECISION = "/smPolicyDecision"
COMPONENT = "/ascReqData/medComponents/1"


def test_am_policy_with_null_where_a_value_is_due(am):
    created = am.create(answer={"rfsp": None, "servAreaRes": None})
    assert am.findings() == [
        ("null-not-allowed", created.answer_frame, "/rfsp"),
        ("null-not-allowed", created.answer_frame, "/servAreaRes"),
    ]


def test_am_policy_that_arms_an_empty_list(am):
    created = am.create(answer={"triggers": []})
    assert am.findings() == [("cardinality-wrong", created.answer_frame, "/triggers")]


def test_am_update_answered_with_the_whole_association(am):
    am.create()
    association = {"resourceUri": ABSENT, "request": am.usual_create(), "suppFeat": "0", "rfsp": 2}
    update = am.update({"triggers": ["RFSP_CH"], "rfsp": 2}, answer=association)
    assert ("required-attribute-missing", update.answer_frame, "/resourceUri") in am.findings()


def test_offer_of_no_features_as_an_empty_string_is_lawful(am):
    create = am.create({"suppFeat": ""}, status=400, cause="MANDATORY_IE_INCORRECT")
    assert am.findings() == []
    assert ("empty-feature-string", create.frame, "/suppFeat") in am.findings(notes=True)


def test_am_create_that_omits_the_serving_network_is_noted(am):
    """It is due only when the AMF has it, which a capture cannot show."""
    create = am.create({"servingPlmn": ABSENT})
    assert am.findings() == []
    assert am.findings(notes=True) == [("attribute-not-available", create.frame, "/servingPlmn")]


def test_second_delete_of_an_am_association(am):
    am.create()
    am.delete()
    again = am.delete(status=404, cause="POLICY_ASSOCIATION_NOT_FOUND")
    assert am.findings() == [("use-after-delete", again.frame, None)]


def test_update_of_a_deleted_am_association(am):
    am.create()
    am.delete()
    late = am.update({"triggers": ["RFSP_CH"], "rfsp": 2}, status=404)
    assert ("use-after-delete", late.frame, None) in am.findings()


def test_pcf_that_hangs_up_on_a_create(am):
    create = am.create(hold=True)
    create.close_connection()
    assert am.findings() == [("request-unanswered", create.frame, None)]
    assert [each.state for each in am.report().associations] == ["unconfirmed"]


def test_two_rules_and_their_qos_under_one_key(sm):
    sm.create()
    first, second = install("one", 10), install("two", 20)
    decision = {kind: first[kind] | second[kind] for kind in ("pccRules", "qosDecs")}
    decision["traffContDecs"] = first["traffContDecs"]
    text = json.dumps({"resourceUri": sm.uri, "smPolicyDecision": decision})
    sent = sm.notify(None, text.replace('"two"', '"one"').encode())
    assert sm.findings() == [
        ("duplicate-key", sent.frame, f"{DECISION}/pccRules/one"),
        ("duplicate-key", sent.frame, f"{DECISION}/qosDecs/one"),
    ]


def test_rule_stays_until_a_notification_sets_it_to_null(sm):
    sm.create()
    sm.notify(install("voice", 10))
    sm.notify(install("video", 20))
    assert sm.report().associations[0].policy["pccRules"].keys() == {"voice", "video"}
    sm.notify(remove("voice"))
    assert sm.report().associations[0].policy["pccRules"].keys() == {"video"}
    assert sm.findings(notes=True) == []


def test_flow_that_only_has_a_direction(sm):
    sm.create()
    sent = sm.notify(install(flowInfos=[{"flowDirection": "DOWNLINK"}]))
    pointer = f"{DECISION}/pccRules/voice/flowInfos/0/flowDescription"
    assert sm.findings() == [("flow-without-filter", sent.frame, pointer)]


def test_server_error_with_an_empty_body_is_lawful(sm):
    """TS 29.501 4.8.2 lets the status speak for itself."""
    sm.create(status=500, answer=None)
    [note] = sm.report().findings
    assert (note.rule, note.severity) == ("request-rejected", "note")
    assert "500 and no ProblemDetails" in note.message


def test_rejection_that_names_no_cause_is_lawful(sm):
    """By TS 29.512 5.7.3 it is due only for certain reasons, and the reason is not on the wire."""
    sm.create(status=403)
    [note] = sm.report().findings
    assert (note.rule, note.severity) == ("request-rejected", "note")
    assert "403 and no cause" in note.message


def test_pcf_that_has_forgotten_every_session(scenario):
    sessions = [SmConversation(scenario) for _ in range(3)]
    for each in sessions:
        each.create()
    scenario.close()
    deletes = [each.delete(status=404, cause="POLICY_ASSOCIATION_NOT_FOUND") for each in sessions]
    assert scenario.findings() == [
        ("live-association-not-found", delete.answer_frame, None) for delete in deletes
    ]


def test_sm_termination_that_is_empty(sm):
    sm.create()
    sent = sm.terminate(None)
    sm.delete()
    assert sm.findings() == [("body-missing", sent.frame, "")]


def test_app_session_termination_that_is_empty(pa):
    pa.create()
    sent = pa.terminate(None)
    pa.delete()
    assert pa.findings() == [("body-missing", sent.frame, "")]


def test_unset_enumeration_that_comes_back_as_a_word(pa):
    context = {"notifUri": pa.callback_uri, "ueIpv4": pa.ue_address, "suppFeat": "8000000"}
    echo = context | {"medComponents": audio(fStatus="NULL")}
    create = pa.create({"medComponents": audio(fStatus=ABSENT)}, answer={"ascReqData": echo})
    assert pa.findings() == [("null-as-string", create.answer_frame, f"{COMPONENT}/fStatus")]


def test_af_that_gives_a_bare_path_for_its_callbacks(pa):
    create = pa.create({"notifUri": "/callbacks/7"})
    assert pa.findings() == [("callback-uri-invalid", create.frame, "/ascReqData/notifUri")]


def test_bandwidth_that_is_only_a_number(pa):
    create = pa.create({"medComponents": audio(marBwDl="64000")})
    assert pa.findings() == [("value-malformed", create.frame, f"{COMPONENT}/marBwDl")]


def test_flow_number_with_a_capital_letter(pa):
    create = pa.create({"medComponents": audio(medSubComps=flow(fNum=ABSENT, FNum=1))})
    pointer = f"{COMPONENT}/medSubComps/1/fNum"
    assert pa.findings() == [("required-attribute-missing", create.frame, pointer)]
    assert "FNum" in pa.report().findings[0].message


def test_optional_attribute_with_a_capital_letter(pa):
    create = pa.create({"medComponents": audio(marBwUl=ABSENT, MarBwUl="64 Kbps")})
    assert pa.findings() == [("attribute-misspelt", create.frame, f"{COMPONENT}/MarBwUl")]


def test_tshark_engine_gives_every_body_of_a_shared_packet(tmp_path):
    """Two requests in one segment, of which pyshark's own decoding shows only the first."""
    program("tshark")
    client = h2.connection.H2Connection()
    client.initiate_connection()
    fields = [(":method", "POST"), (":scheme", "http"), (":authority", str(PCF.endpoint))]
    fields += [(":path", AmConversation.collection), ("content-type", "application/json")]
    supis = ["imsi-001010000000001", "imsi-001010000000002"]
    for stream, supi in zip((1, 3), supis, strict=True):
        body = AmConversation(supi=supi).usual_create() | {"suppFeat": "0"}
        client.send_headers(stream, fields)
        client.send_data(stream, json.dumps(body).encode(), end_stream=True)
    segment = IP(src=AMF.address, dst=PCF.address) / TCP(sport=40000, dport=PCF.port, flags="PA")
    wrpcap(str(tmp_path / "one.pcap"), segment / client.data_to_send())
    result = run("analyze", tmp_path / "one.pcap", "--engine", "tshark", "--format", "json")
    assert [each["supi"] for each in json.loads(result.stdout)["associations"]] == supis


def test_service_on_a_port_of_another_protocol():
    am = AmConversation(pcf=Node("PCF", PCF.address, 25))
    am.create()
    assert [each.state for each in am.report().associations] == ["active"]


def test_replay_of_one_extracted_association_sends_no_other(tmp_path):
    flows = tmp_path / "flows.json"
    run("extract", LAWFUL, "--supi", "001010000000002", "-o", flows)
    planned = run("replay", flows, "--pcf", "http://127.0.0.1:7777", "--dry-run").stdout
    assert set(re.findall(r"imsi-\d+", planned)) == {"imsi-001010000000002"}
