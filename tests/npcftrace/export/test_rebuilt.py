import gzip
import json

import pytest

import npcftrace
from samples.scenario import Node
from tests.needs import shared
from tests.npcftrace.cli.flow_commands import FAULTY, run
from tests.npcftrace.export.wireshark import rows


@pytest.fixture
def rebuild(tmp_path):
    def write(*arguments):
        result = run("export", "--rebuild", *arguments, "-o", tmp_path / "out.pcapng")
        assert result.exit_code == 0, result.stderr
        return tmp_path / "out.pcapng"

    return write


def story(report):
    return [
        (a.service, a.id, a.state, a.policy, [(e.operation, e.status) for e in a.events])
        for a in report.associations
    ]


def faults(report):
    return sorted(
        (f.rule, f.association, f.pointer or "") for f in report.findings if f.severity != "note"
    )


@pytest.mark.parametrize(
    "name",
    [
        "open5gs-2.7.6-midconn-dups-ims.pcapng",
        "open5gs-2.8.0-midconn-upf-timeout.pcap",
        "open5gs-2.7.5-roaming-hr-filtered.pcapng",
    ],
)
def test_wireshark_decodes_a_capture_that_began_mid_connection(rebuild, name):
    original = npcftrace.analyze(shared(f"captures/{name}"))
    path = rebuild(shared(f"captures/{name}"))
    fields = ("http2.header.name", "http2.headers.path", "http2.headers.status", "json.key")
    messages = rows(path, *fields, where="http2.type == 1")
    legs = [leg for a in original.associations for e in a.events for leg in e.hops or [e]]
    assert sum(len(paths) for _, paths, _, _ in messages) == len(legs) > 0
    statuses = sorted(int(status) for _, _, found, _ in messages for status in found)
    assert statuses == sorted(leg.status for leg in legs if leg.status)
    assert not any("<unknown>" in names for names, *_ in messages)
    assert any("supi" in keys for *_, keys in messages)
    again = npcftrace.analyze(path)
    assert (story(again), faults(again)) == (story(original), faults(original))


def test_a_lost_path_is_restored_and_marked(rebuild, am, tmp_path):
    am.create()
    unseen = len(am.scenario.pcap())
    create = type(am)(am.scenario).create({"rfsp": 3})
    (late := tmp_path / "late.pcap").write_bytes(
        am.scenario.pcap()[:24] + am.scenario.pcap()[unseen:]
    )
    fields = ("http2.headers.path", "http2.headers.status", "frame.comment")
    request, answer = rows(rebuild(late), *fields, where="http2.type == 1")
    assert (request[0], answer[1]) == ([am.collection], ["201"])
    assert (
        f"am-1 create request, frame {create.frame - 10} of late.pcap. Inferred:" in request[2][-1]
    )
    assert ":path" in request[2][-1]
    assert "error answer-attribute-missing" in answer[2][0]


def test_tls_is_written_in_the_clear(rebuild):
    capture, keylog = shared("captures/lab-tls.pcap"), shared("captures/lab-tls.keylog")
    again = npcftrace.analyze(rebuild(capture, "--keylog", keylog))
    assert story(again) == story(npcftrace.analyze(capture, keylog=keylog))


@pytest.mark.parametrize("selection", ["--association=am-2", '-Yrule == "null-not-allowed"'])
def test_only_the_selected_association_is_written(rebuild, selection):
    report = npcftrace.analyze(rebuild(FAULTY, selection))
    assert story(report) == story(npcftrace.analyze(FAULTY))[1:2]


def test_codings_and_tokens_are_removed(rebuild, am, tmp_path):
    am.pcf = Node("PCF", "2001:db8::20", 443)
    body = am.usual_create() | {"suppFeat": "0", "access_token": "s3cret", "pad": "x" * 40000}
    packed = gzip.compress(json.dumps(body).encode())
    headers = {"authorization": "Bearer s3cret", "content-encoding": "gzip"}
    am.create(packed, headers=headers | {"content-length": str(len(packed))})
    path = rebuild(am.scenario.save(tmp_path / "c.pcap"))
    [[values]] = rows(path, "http2.header.value", where="http2.headers.path")
    assert "Bearer ***" in values and "gzip" not in values
    assert b"s3cret" not in path.read_bytes()
    assert npcftrace.analyze(path).findings == []


def test_an_empty_selection_writes_nothing(tmp_path):
    result = run("export", FAULTY, "--rebuild", "--association=am-9", "-o", tmp_path / "out")
    assert result.exit_code == 2 and "No association matches" in result.stderr
    assert list(tmp_path.iterdir()) == []
