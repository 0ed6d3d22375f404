import csv
from functools import cache

import npcftrace
from npcftrace.services.pa import PA
from tests.needs import shared

VONR = "open5gs-2.5.5-vonr-n5-direct.pcap"


@cache
def analysed(name):
    return npcftrace.analyze(shared(f"captures/{name}"))


def sessions(name):
    return [each for each in analysed(name).associations if each.service == PA.api]


def faults(name):
    found = analysed(name).findings
    return [
        (f.frame, f.severity, f.rule) for f in found if f.service == PA.api and f.severity != "note"
    ]


def test_the_creates_of_the_manifest():
    with shared("captures/manifest.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    counts = {row["file"]: int(row["app_session_creates"]) for row in rows}
    expected = {name: count for name, count in counts.items() if count}
    assert expected
    assert {name: len(sessions(name)) for name in expected} == expected


def test_vonr_has_both_addresses():
    assert faults(VONR) == [
        (971, "error", "attribute-combination-invalid"),
        (971, "warning", "conditional-attribute-missing"),
        (990, "warning", "answer-attribute-missing"),
    ]
    (session,) = sessions(VONR)
    assert (session.supi, session.state) == ("imsi-999700000021309", "deleted")


def test_the_lab_session():
    name = next(shared("captures").glob("lab-app-session.*")).name
    assert faults(name) == [
        (183, "warning", "answer-attribute-missing"),
        (192, "error", "header-missing"),
        (198, "error", "patch-echoed"),
        (203, "error", "content-type-wrong"),
        (207, "error", "patch-echoed"),
        (220, "warning", "use-after-delete"),
        (235, "warning", "answer-attribute-missing"),
    ]
    patched, unbound, terminated = sessions(name)
    assert patched.policy["medComponents"]["1"]["marBwDl"] == "256 Kbps"
    assert (patched.state, unbound.state) == ("deleted", "rejected")
    assert [event.operation for event in terminated.events] == ["create", "terminate", "delete"]
