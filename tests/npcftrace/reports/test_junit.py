from xml.etree import ElementTree

from npcftrace.catalog import RULES
from tests.npcftrace.cli.flow_commands import FAULTY, run


def suite_of(*arguments):
    return ElementTree.fromstring(run("analyze", *arguments, "--format=junit").stdout_bytes)[0]


def with_result(suite, tag):
    cases = suite.iter("testcase")
    return {case.get("name"): case.find(tag) for case in cases if case.find(tag) is not None}


def test_each_rule_is_a_test_that_fails_with_its_findings():
    suite = suite_of(FAULTY)
    failures = with_result(suite, "failure")
    assert (suite.get("tests"), suite.get("failures")) == (str(len(RULES)), "3")
    assert failures["trigger-not-armed"].get("message").startswith("1 finding. Frame 21: The AMF")
    assert "TS 29.507 4.2.3.1" in failures["trigger-not-armed"].text
    assert list(with_result(suite, "system-out")) == ["request-rejected"]


def test_failures_follow_the_exit_status():
    suite = suite_of(FAULTY, "--fail-on=note", "--select=request-rejected")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert suite_of(FAULTY, "--fail-on=never").get("failures") == "0"


def test_known_findings_are_skipped(tmp_path):
    run("analyze", FAULTY, "--select=null", "--format=json", "-o", tmp_path / "baseline.json")
    suite = suite_of(FAULTY, "--baseline", tmp_path / "baseline.json")
    assert (list(with_result(suite, "skipped")), suite.get("failures")) == (
        ["null-not-allowed"],
        "2",
    )


def test_nothing_passes_without_npcf_traffic(scenario, tmp_path):
    suite = suite_of(scenario.save(tmp_path / "empty.pcap"))
    assert suite.get("skipped") == suite.get("tests")


def test_markup_stays_text(am, tmp_path):
    am.create({"accessType": "]]><a b='&'>\uffff"})
    [failure] = with_result(suite_of(am.scenario.save(tmp_path / "c.pcap")), "failure").values()
    assert "]]><a b='&'>" in failure.text
