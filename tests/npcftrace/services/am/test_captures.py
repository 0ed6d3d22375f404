"""Every error and warning about AM policy in the real captures, each read against its clause."""

import pytest

import npcftrace
from npcftrace.services.am import AM
from tests.needs import shared

UNANSWERED = "answer-attribute-missing"


def analysed(name):
    path = shared(f"captures/{name}")
    keylog = path.with_suffix(".keylog")
    report = npcftrace.analyze(path, keylog=keylog if keylog.exists() else None)
    associations = [each for each in report.associations if each.service == AM.api]
    return associations, [each for each in report.findings if each.service == AM.api]


def faults(findings):
    return [(f.rule, f.frame, f.pointer) for f in findings if f.severity != "note"]


def lifecycle(read, update, delete):
    """The PCF has no read. The scripted AMF reports an unarmed trigger, and deletes twice."""
    return [
        ("live-association-not-found", read, None),
        ("trigger-not-armed", update, "/triggers/0"),
        ("use-after-delete", delete, None),
    ]


EXPECTED = {
    "lab-am-lifecycle.pcap": lifecycle(150, 152, 159),
    "lab-tls.pcap": lifecycle(167, 169, 176) + lifecycle(209, 211, 218),
    # Open5GS returns no subscribed value for a UE of another PLMN, in the lab and in the field.
    "lab-visiting-ue.pcap": [
        (UNANSWERED, 85, name) for name in ("/servAreaRes", "/rfsp", "/ueAmbr")
    ],
    "open5gs-2.7.5-roaming-hr-filtered.pcapng": [(UNANSWERED, 1547, "/ueAmbr")],
    "lab-amf-notify.pcap": [],
    "open5gs-2.5.5-vonr-n5-direct.pcap": [],
    "open5gs-2.6.4-roaming-lbo-b.pcapng": [],
    "open5gs-2.7.6-midconn-dups-ims.pcapng": [],
    "open5gs-2.7.6-tls13.pcapng": [],
    "open5gs-2.8.0-midconn-upf-timeout.pcap": [],
}


@pytest.mark.parametrize(("name", "expected"), EXPECTED.items(), ids=EXPECTED)
def test_the_known_faults_and_no_others(name, expected):
    associations, findings = analysed(name)
    assert associations
    assert faults(findings) == expected


@pytest.mark.parametrize(
    "name", ["free5gc-2020-06-registration.pcapng", "free5gc-2020-08-testregistration.pcap"]
)
def test_free5gc_is_lawful(name):
    [association], findings = analysed(name)
    assert (association.id, association.supi, association.state, association.features) == (
        "imsi-2089300007487-1", "imsi-2089300007487", "active", [],
    )  # fmt: skip
    assert [(f.rule, f.severity) for f in findings] == [("empty-feature-string", "note")]


def test_the_story_of_the_lab_lifecycle():
    [known, _], _ = analysed("lab-am-lifecycle.pcap")
    assert (known.state, known.features) == ("deleted", ["UE-AMBR_Authorization"])
    assert [(event.operation, event.status) for event in known.events] == [
        ("create", 201), ("read", 404), ("update", 400), ("delete", 204), ("delete", 404),
    ]  # fmt: skip


def test_valid_notifications_that_the_amf_rejects_are_notes():
    _, findings = analysed("lab-amf-notify.pcap")
    rejections = [(f.frame, f.sender) for f in findings if f.rule == "request-rejected"]
    assert rejections == [(frame, "consumer") for frame in (196, 203, 207, 226, 231)]


def test_the_simulators_malformed_create():
    [association], findings = analysed("pcfsim-http1-am-404.pcap")
    assert association.state == "rejected"
    assert {(rule, frame) for rule, frame, _ in faults(findings)} == {
        ("not-http2", 213),
        ("content-type-wrong", 213),
        ("value-malformed", 213),
        ("wrong-type", 213),
        ("conditional-attribute-missing", 213),
        ("content-type-wrong", 215),
    }
