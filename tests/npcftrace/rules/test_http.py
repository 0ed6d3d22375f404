import gzip
import json

import pytest

from dissect.sbi.messages import Endpoint
from dissect.sbi.writer import CLIENT, SERVER, PcapWriter, TcpWriter
from npcftrace import analyze
from samples.scenario import ABSENT, AMF, PCF

RFSP = {"triggers": ["RFSP_CH"], "rfsp": 2}


def test_http_1_is_judged_but_not_allowed(am, tmp_path):
    am.create()
    am.delete()
    assert am.findings() == []
    with (tmp_path / "http1.pcap").open("wb") as file:
        tcp = TcpWriter(PcapWriter(file), Endpoint(AMF.address, 40000), PCF.endpoint, 1.0)
        tcp.send(CLIENT, f"DELETE {am.path} HTTP/1.1\r\nHost: {PCF.endpoint}\r\n\r\n".encode(), 2.0)
        tcp.send(SERVER, b"HTTP/1.1 204 No Content\r\n\r\n", 2.1)
    [finding] = analyze(tmp_path / "http1.pcap").findings
    assert (finding.rule, finding.clause) == ("not-http2", "TS 29.507 5.2.1")


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_an_update_is_a_post(am, method):
    am.create()
    am.update(RFSP, answer={"rfsp": 2})
    assert am.findings() == []
    headers = {":method": method, "content-type": "application/json"}
    update = am.update(RFSP, headers=headers, status=405, answer_headers={"allow": "POST"})
    assert am.findings() == [("method-not-allowed", update.frame, None)]


@pytest.mark.parametrize(
    ("path", "severity"),
    [
        ("/npcf-am-policy-control/v2/policies", "error"),
        ("/npcf-am-policy-control/v1/policy", "error"),
        ("/npcf-am-policy-control/v1/policies/", "warning"),
    ],
)
def test_a_path_must_name_a_resource(am, path, severity):
    am.prefix = "/core/pcf"
    am.create()
    assert am.findings() == []
    am.create(headers={":path": path}, status=404)
    found = [(f.rule, f.severity) for f in am.report().findings if f.severity != "note"]
    assert found == [("path-not-defined", severity)]


@pytest.mark.parametrize("media", [ABSENT, "text/plain", "application/problem+json"])
def test_a_request_is_json(am, media):
    am.create(headers={"content-type": "Application/JSON; charset=utf-8"})
    assert am.findings() == []
    create = am.create(headers={"content-type": media})
    assert am.findings() == [("content-type-wrong", create.frame, None)]


def test_problem_details_have_their_own_content_type(am):
    am.create(status=400, cause="USER_UNKNOWN")
    am.create(status=500, answer=None)
    assert am.findings() == []
    create = am.create(status=400, answer_headers={"content-type": "application/json"})
    assert am.findings() == [("content-type-wrong", create.answer_frame, None)]


def test_an_update_that_changes_nothing_is_still_answered_with_a_body(am):
    am.create()
    am.update({"traceReq": None})
    assert am.findings() == []
    update = am.update({"traceReq": None}, answer=None)
    assert am.findings() == [("body-missing", update.answer_frame, "")]


def test_a_termination_needs_a_body(am):
    am.create()
    terminate = am.terminate(None, status=400)
    assert am.findings() == [("body-missing", terminate.frame, "")]


def test_a_delete_and_a_204_have_no_body(am):
    am.create()
    am.notify({"rfsp": 1})
    assert am.findings() == []
    notify = am.notify({"rfsp": 2}, answer={})
    delete = am.to_pcf("DELETE", am.path, {}, (204, None, {}))
    assert [(f.rule, f.frame, f.severity) for f in am.report().findings] == [
        ("body-unexpected", notify.answer_frame, "error"),
        ("body-unexpected", delete.frame, "warning"),
    ]


@pytest.mark.parametrize(("status", "name"), [(201, "location"), (307, "location"), (405, "allow")])
def test_a_status_needs_its_header(am, status, name):
    am.create(status=status, answer_headers={name: am.uri if name == "location" else "GET"})
    assert am.findings() == []
    create = am.create(status=status, answer_headers={name: ABSENT})
    assert am.findings() == [("header-missing", create.answer_frame, None)]


@pytest.mark.parametrize(
    ("faulty", "lawful"),
    [
        (
            "http://pcf.example.com/npcf-am-policy-control/v1/1",
            "https://pcf.example.com/a/npcf-am-policy-control/v1/policies/1",
        ),
        ("/npcf-am-policy-control/v1/policies/", "/npcf-am-policy-control/v1/policies/1"),
        ("1", "policies/1"),
    ],
)
def test_a_location_is_the_collection_and_an_id(am, faulty, lawful):
    am.create(answer_headers={"location": lawful})
    assert am.findings() == []
    create = am.create(answer_headers={"location": faulty})
    assert am.findings() == [("location-malformed", create.answer_frame, None)]


@pytest.mark.parametrize(
    "uri",
    [
        "",
        "/callbacks/1",
        "amf.example.com/cb",
        "ftp://amf/cb",
        "http://me@amf/cb",
        "http://amf/cb#1",
    ],
)
def test_a_callback_uri_is_absolute(am, uri):
    am.create({"notificationUri": "https://[2001:db8::1]:8443/"})
    assert am.findings() == []
    create = am.create({"notificationUri": uri})
    assert am.findings() == [("callback-uri-invalid", create.frame, "/notificationUri")]


def test_a_query_in_a_callback_uri_is_ruled_out_from_release_18(am):
    create = am.create({"notificationUri": f"{AMF.root}/cb?ue=1"})
    assert am.findings() == am.findings(notes=True, release=17) == []
    expected = [("callback-uri-invalid", create.frame, "/notificationUri")]
    assert am.findings(notes=True) == am.findings(release=18) == expected


def test_a_wrong_method_is_one_fault(am):
    refusal = {"status": 405, "answer_headers": {"allow": "POST"}}
    listing = am.create(None, headers={":method": "GET"}, **refusal)
    am.create()
    patch = am.to_pcf("PATCH", am.path + "/update", RFSP, (200, None, {}), **refusal)
    assert am.findings() == [("method-not-allowed", call.frame, None) for call in (listing, patch)]


@pytest.mark.parametrize(("status", "severity"), [(404, "error"), (503, "warning")])
def test_a_gateway_failure_in_plain_text_may_be_a_sidecars(am, status, severity):
    am.create(status=status, answer=b"no upstream", answer_headers={"content-type": "text/plain"})
    found = [(f.rule, f.severity) for f in am.report().findings if f.severity != "note"]
    assert found == [("content-type-wrong", severity)]


def test_content_length_must_be_that_of_the_body(am):
    body = json.dumps({"resourceUri": am.uri, "rfsp": 2}).encode()
    packed = gzip.compress(body)
    am.create()
    am.notify(body, headers={"content-length": str(len(body))})
    am.notify(body, headers={"content-length": f"0{len(body)}, {len(body)}"})
    am.notify(packed, headers={"content-length": str(len(packed)), "content-encoding": "gzip"})
    am.notify(body, answer_headers={"content-length": "9"})
    assert am.findings() == []
    wrong = am.notify(body, headers={"content-length": str(len(body) + 1)})
    assert am.findings() == [("content-length-wrong", wrong.frame, None)]


def test_body_that_a_trace_tool_may_have_shortened_is_not_invalid_json(am):
    am.create()
    short = am.update(b'{"triggers":["RF', headers={"content-length": "900"})
    whole = am.update(b'{"triggers":["RF', headers={"content-length": "16"})
    assert am.findings() == [
        ("content-length-wrong", short.frame, None),
        ("invalid-json", whole.frame, ""),
    ]
