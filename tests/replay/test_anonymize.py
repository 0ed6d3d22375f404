import json
import re
from ipaddress import ip_address, ip_network

import pytest

from replay import anonymize, flowfile
from replay.errors import ReplayError
from replay.flows import Response
from tests.replay.peers import differences, replay, standing_in
from tests.replay.recordings import AM, PCF, SUPI, am_flow, many, voice_call

DIGITS = SUPI.removeprefix("imsi-")


def anonymized(*flows):
    text = anonymize.anonymized(list(flows)).decode()
    return text, flowfile.parse(text)


def with_request(**attributes):
    flow = am_flow()
    flow.steps[0].request.body |= attributes
    return flow


@pytest.mark.parametrize(
    ("name", "value", "secret", "form"),
    [
        ("gpsi", "msisdn-15555550123", "5555550123", r"msisdn-\d{11}"),
        ("gpsi", "extid-jo.doe@example.org", "jo.doe", r"extid-[^@]+@example.org"),
        ("gpsi", "extid-jo@example.org", "jo@", r"extid-[^@]+@example.org"),
        ("supi", "nai-someone@example.org", "someone", r"nai-.+"),
        ("pei", "imeisv-4370816125816151", "437081612581", r"imeisv-\d{16}"),
        ("pei", "mac-00-00-5E-00-53-07", "53-07", r"mac(-[0-9a-f]{2}){6}"),
        ("ipv4Address", "198.51.100.7", "198.51.100.7", r"(\d+\.){3}\d+"),
        ("ipv6AddressPrefix", "2001:db8:7::/48", "db8:7", r"[0-9a-f:]+::/48"),
        ("ueIpv6", "::3", "::3", r"[0-9a-f:]+"),
        ("ipv6AddressPrefix", "::ab:cd/128", "ab:cd", r"[0-9a-f:]+/128"),
        ("ueIpv6", "::ffff:198.51.100.7", "51.100", r"::ffff:(\d+\.){3}\d+"),
        ("tac", "00ab12", "ab12", r"[0-9A-F]{6}"),
        ("nrCellId", "0000abc10", "abc10", r"[0-9A-F]{9}"),
        ("eNbId", "MacroeNB-34B89", "34B89", r"MacroeNB-[0-9A-F]{5}"),
        ("calledPartyAddr", "sip:+15555550199@example.org", "5550199", r"sip:\+\d+@example.org"),
    ],
)
def test_value_is_replaced_in_valid_form(name, value, secret, form):
    text, [flow] = anonymized(with_request(**{name: value}))
    assert secret.lower() not in text.lower()
    assert re.fullmatch(form, flow.steps[0].request.body[name])


@pytest.mark.parametrize(
    ("attributes", "secret"),
    [
        ({"userLoc": {"position": "12.5,77.5"}}, "12.5"),
        ({"userLoc": {"latitude": 12.5}}, "12.5"),
        ({"servAreaRes": {"areas": ["harbour"]}}, "harbour"),
        ({"geoAreas": [{"civicAddress": {"RD": "Harbour Road"}}]}, "Harbour"),
        ({"ueLoc": {"nrLocation": {"geographicalInformation": "12AB34CD56EF7800"}}}, "12AB"),
        ({"ueMac": "00:00:5e:00:53:07"}, "53:07"),
        ({"ipv4AddrList": ["198.51.100.0/24"]}, "198.51"),
        ({"note": "impu-sip:someone@example.org"}, "someone"),
        ({"ethfDescs": [{"fDesc": "permit out ip from any to 198.51.100.7"}]}, "198.51"),
        ({"device": {"n3gDevAddr": {"ipv4Addr": "198.51.100.7"}}}, "198.51"),
        ({"device": {"n3gDevId": "kitchen-tablet"}}, "kitchen"),
        ({"ueIpv6": "2001:db8:7::1", "note": "2001:db8:7::1: gone"}, "db8:7"),
    ],
)
def test_what_is_nested_or_off_the_data_model_is_replaced_too(attributes, secret):
    assert secret not in anonymized(with_request(**attributes))[0]


def test_supi_is_replaced_alike_in_ids_uris_headers_and_keys():
    flow = am_flow()
    flow.id = f"{DIGITS}05"
    headers = {"location": f"{PCF}{AM}/{flow.id}", "3gpp-sbi-correlation-info": SUPI}
    flow.steps[0].response = Response(201, headers=headers, body={f"r-{DIGITS}": DIGITS[5:]})
    text, [flow] = anonymized(flow)
    new = flow.ue.removeprefix("imsi-")
    assert DIGITS[5:] not in text
    assert re.fullmatch(r"00101\d{10}", new)
    assert (text.count(new), text.count(new[5:])) == (7, 8)


def test_addresses_stay_bound_to_their_prefix_and_in_flow_descriptions():
    rule = "permit out 17 from 203.0.113.9 5000 to 2001:db8:7:0:0:0:abcd:1 6000"
    flow = with_request(
        ipv6AddressPrefix="2001:db8:7::/64", ueIpv6="2001:db8:7::abcd:1", fDescs=[rule]
    )
    text, [flow] = anonymized(flow)
    body = flow.steps[0].request.body
    assert ip_address(body["ueIpv6"]) in ip_network(body["ipv6AddressPrefix"])
    assert f"to {body['ueIpv6']} 6000" in body["fDescs"][0]
    assert not re.search("abcd|203.0.113", text)


def test_pseudonym_is_never_another_original():
    flows = [*many(30), am_flow(supi="imsi-001010900000001", key="am-0")]
    _, hidden = anonymized(*flows)
    assert len({flow.ue for flow in flows + hidden}) == 62


def test_other_values_are_left_alone():
    same = {"uplink": f"{DIGITS[5:]} bps", "time": "2024-01-01T10:11:12Z", "sd": "000001"}
    _, [flow] = anonymized(with_request(tac="000001", **same))
    assert same.items() <= flow.steps[0].request.body.items()


def test_body_that_cannot_be_read_is_removed():
    flow = am_flow()
    flow.steps[0].response = Response(400, text='{"tac": "00ab12"')
    assert "ab12" not in anonymized(flow)[0]


def test_prose_of_a_problem_is_removed():
    flow = with_request(tac="00ab12", ueIpv6="2001:db8:7::1")
    invalid = [{"param": "/tac", "reason": "0xab12 is barred"}]
    problem = {"title": "TAC[00ab12]", "detail": "UE:2001:db8:7::1", "invalidParams": invalid}
    flow.steps[0].response = Response(403, body=problem | {"cause": "USER_UNKNOWN"})
    text = anonymized(flow)[0]
    assert not re.search("ab12|db8:7", text)
    assert "USER_UNKNOWN" in text


def test_anonymized_flows_still_play():
    _, flows = anonymized(am_flow("read", "notify", "delete"), *voice_call())
    with standing_in(flows, once=True) as stand_in:
        assert differences(replay(flows, stand_in.url)) == []


@pytest.mark.parametrize("left", [SUPI, "00ab12"])
def test_output_that_still_holds_an_original_is_refused(monkeypatch, left):
    def leaky(flows, render=flowfile.render):
        document = json.loads(render(flows))
        document["flows"][0]["steps"][0]["response"]["body"]["tac"] = left
        return json.dumps(document).encode()

    monkeypatch.setattr(flowfile, "render", leaky)
    with pytest.raises(ReplayError, match="is left in flow am-1"):
        anonymized(with_request(tac="00ab12"))


def test_far_end_of_a_call_is_replaced_even_without_its_app_session():
    sm = voice_call()[0]
    rule = sm.steps[1].request.body["smPolicyDecision"]["pccRules"]["voice-1"]
    rule["flowInfos"] = [{"flowDescription": "permit out 17 from 203.0.113.9 to 198.51.100.7"}]
    assert not re.search("203.0.113|198.51.100", anonymized(sm)[0])
