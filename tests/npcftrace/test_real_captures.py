"""Every real capture is read with no option but its key log."""

from collections import Counter

import pytest

import npcftrace
from benchmarks.recovery import measure, synthetic
from tests.dissect.test_dissector_captures import each_capture
from tests.needs import shared

CREATES = {
    "am_creates": "npcf-am-policy-control",
    "sm_creates": "npcf-smpolicycontrol",
    "app_session_creates": "npcf-policyauthorization",
}


@each_capture
def test_counts_agree_with_the_manifest(row):
    path = shared(f"captures/{row['file']}")
    keylog = path.with_suffix(".keylog")
    report = npcftrace.analyze(path, keylog=keylog if keylog.exists() else None)
    seen = Counter((a.service, event.operation) for a in report.associations for event in a.events)
    assert {name: str(seen[api, "create"]) for name, api in CREATES.items()} == {
        name: row[name] for name in CREATES
    }
    assert sum(seen[api, "delete"] for api in CREATES.values()) == int(row["deletes"])
    assert "rule-failed" not in [damage.kind for damage in report.health.damage]


@pytest.mark.parametrize(
    "name",
    [
        "free5gc-2020-06-registration.pcapng",
        "lab-visiting-ue.pcap",
        "oai-2023-redirect-b.pcapng",
        "open5gs-2.7.6-midconn-dups-ims.pcapng",
        "open5gs-2.6.4-roaming-lbo-b.pcapng",
    ],
)
def test_creates_are_recovered_after_any_cut(name):
    tally = measure(shared(f"captures/{name}"), cuts=8)
    assert tally.ours == tally.surviving > 0


def test_creates_are_recovered_when_every_header_is_indexed(tmp_path):
    for path in synthetic(tmp_path, ues=6):
        tally = measure(path, cuts=10)
        assert tally.ours == tally.surviving > 0
