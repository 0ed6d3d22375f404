"""Every error and warning about SM policy in the real captures, each read against its clause."""

import pytest

import npcftrace
from npcftrace.services.sm import SM
from tests.needs import shared

PREEMPTION = "enum-value-unknown"  # preemptCap and preemptVuln are empty
NO_FEATURES = "conditional-attribute-missing"
OAI_REQUEST = {"callback-uri-invalid", "value-malformed", NO_FEATURES}
OAI_ANSWER = {"map-key-mismatch", "attribute-combination-invalid"}

# For each capture, the rules that some frames break. No other rule may fire anywhere in it.
EXPECTED = {
    "free5gc-2020-06-registration.pcapng": {
        202: {PREEMPTION, NO_FEATURES},
        215: {PREEMPTION, "trigger-without-feature"},
    },
    "free5gc-2020-08-testregistration.pcap": {1909: {PREEMPTION}},
    "lab-app-session.pcap": {179: {"resource-uri-wrong"}},
    "lab-visiting-ue.pcap": {144: {"resource-uri-wrong"}},
    "oai-2023-redirect-b.pcapng": {658: OAI_REQUEST, 661: OAI_ANSWER},
    "oai-ulcl-http1.pcapng": {
        458: OAI_ANSWER,
        1137: OAI_REQUEST | {"not-http2", "content-type-wrong"},
    },
    "open5gs-2.5.5-vonr-n5-direct.pcap": {841: {"location-malformed"}, 986: {"resource-uri-wrong"}},
    "open5gs-2.6.4-roaming-lbo-b.pcapng": {2428: {"location-malformed"}},
    "open5gs-2.7.5-roaming-hr-filtered.pcapng": {},
    "open5gs-2.7.6-midconn-dups-ims.pcapng": {},
    "open5gs-2.8.0-midconn-upf-timeout.pcap": {},
}


@pytest.mark.parametrize(("name", "expected"), EXPECTED.items())
def test_the_known_faults_and_no_others(name, expected):
    findings = npcftrace.analyze(shared(f"captures/{name}")).findings
    found = [(f.frame, f.rule) for f in findings if f.service == SM.api and f.severity != "note"]
    assert {frame: {rule for at, rule in found if at == frame} for frame in expected} == expected
    assert {rule for _, rule in found} == set().union(*expected.values())
