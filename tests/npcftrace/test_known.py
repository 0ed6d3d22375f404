import pytest

from npcftrace.known import Deviation, Known
from samples.scenario import Node

HOSTS = {"192.0.2.10": "amf-1"}


@pytest.fixture
def finding(am):
    am.consumer = Node("AMF-vendor/2.1", "192.0.2.10")
    am.create({"guami": {"plmnId": {"mcc": "001", "mnc": "01"}, "amfId": "x"}})
    [found] = [f for f in am.report(hosts=HOSTS).findings if f.pointer == "/guami/amfId"]
    return found


@pytest.mark.parametrize(
    ("condition", "accepted"),
    [
        ({}, True),
        ({"peer": "amf"}, True),
        ({"peer": "PCF"}, False),
        ({"peer": "amf-1"}, True),
        ({"peer": "192.0.2.10"}, True),
        ({"peer": "192.0.2.1"}, False),
        ({"peer": "AMF 192.0.2.*"}, True),
        ({"peer": "PCF 192.0.2.*"}, False),
        ({"peer": "AMF-vendor/2.*"}, True),
        ({"peer": "AMF-vendor/3.*"}, False),
        ({"peer": "AMF amf-1 (AMF-vendor/2.1)"}, True),
        ({"pointer": "/guami"}, True),
        ({"pointer": "/gua"}, False),
        ({"pointer": "/*/amfId"}, True),
        ({"operation": "create"}, True),
        ({"operation": "update"}, False),
        ({"service": "npcf-smpolicycontrol"}, False),
        ({"rule": "null-not-allowed"}, False),
    ],
)
def test_a_deviation_covers_only_what_it_names(finding, condition, accepted):
    deviation = Deviation(**{"rule": finding.rule, "reason": "Ticket 7", **condition})
    assert Known([deviation], HOSTS)(finding) == ("Ticket 7" if accepted else None)
