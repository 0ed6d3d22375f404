import pytest

from samples.scenario import PCF_2, SCP
from samples.sm import SmConversation

EARLIER = {"3gpp-sbi-origination-timestamp": "Wed, 31 Dec 2025 23:59:58.100 GMT"}
LATER = {"3gpp-sbi-origination-timestamp": "Thu, 01 Jan 2026 00:00:00.000 GMT"}
REPORT = ("UE_IP_CH", {"ipv4Address": "198.51.100.99"})


@pytest.fixture
def again(sm):
    """A second association for the PDU session of `sm`."""
    return SmConversation(sm.scenario, supi=sm.supi, callback_uri=sm.callback_uri + "/2")


def test_app_session_left_alive(sm, call):
    sm.create()
    create = call.create()
    sm.delete()
    sm.scenario.wait(11)
    assert sm.findings() == [("app-session-left-alive", create.frame, None)]


@pytest.mark.parametrize("notified", [False, True])
def test_app_session_left_alive_says_when_no_callback_was_captured(sm, call, notified):
    sm.create()
    call.create(events="PLMN_CHG")
    if notified:
        call.notify("PLMN_CHG")
    sm.delete()
    sm.scenario.wait(11)
    (finding,) = [f for f in sm.scenario.report().findings if f.rule == "app-session-left-alive"]
    assert ("callback port" in finding.message) is not notified


def test_app_session_left_alive_is_not_said_of_one_that_ends(sm, call):
    sm.create()
    call.create()
    sm.delete()
    call.terminate()
    call.delete()
    sm.scenario.wait(11)
    assert sm.findings() == []


def test_app_session_left_alive_needs_a_capture_that_goes_on(sm, call):
    sm.create()
    call.create()
    sm.delete()
    sm.scenario.wait(5)
    assert sm.findings() == []


def test_app_session_left_alive_needs_both_interfaces(sm, call):
    call.create()
    sm.delete()
    sm.scenario.wait(11)
    assert sm.findings() == []


def test_app_session_left_alive_is_not_said_across_pcfs(sm, call):
    call.pcf = PCF_2
    sm.create()
    call.create()
    sm.delete()
    sm.scenario.wait(11)
    assert sm.findings() == []


def test_pdu_session_duplicated_at_the_second_create(sm, again):
    sm.create()
    second = again.create()
    sm.delete(status=404)
    found = sm.findings(notes=True)
    assert found[0] == ("pdu-session-duplicated", second.answer_frame, None)
    assert sm.findings() == []


def test_pdu_session_duplicated_with_both_in_use(sm, again):
    sm.create()
    again.create()
    sm.scenario.wait(11)
    stale = sm.report_trigger(*REPORT)
    assert sm.findings(notes=True)[1:] == [("pdu-session-duplicated", stale.answer_frame, None)]
    assert sm.findings() == []


def test_pdu_session_duplicated_is_not_said_of_two_sessions(sm, again):
    sm.create()
    again.create({"pduSessionId": 6})
    sm.scenario.wait(11)
    sm.report_trigger(*REPORT)
    assert sm.findings(notes=True) == []


def test_pdu_session_duplicated_is_not_said_after_a_delete(sm, again):
    sm.create()
    sm.delete()
    again.create()
    assert sm.findings(notes=True) == []


def test_late_create_accepted(sm, again):
    sm.create(headers=LATER)
    late = again.create(headers=EARLIER)
    assert sm.findings(notes=True) == [("late-create-accepted", late.answer_frame, None)]


def test_late_create_accepted_is_not_said_of_a_rejected_or_a_newer_one(sm, again):
    sm.create(headers=LATER)
    again.create(headers=EARLIER, status=403, cause="LATE_OVERLAPPING_REQUEST")
    again.create(headers={name: text.replace(".000", ".001") for name, text in LATER.items()})
    assert sm.findings() == []


def test_late_create_accepted_is_not_said_of_creates_that_cross(sm, again):
    older = again.create(headers=EARLIER, hold=True)
    newer = sm.create(headers=LATER, hold=True)
    newer.finish()
    older.finish()
    newer = sm.create({"pduSessionId": 6}, headers=LATER, hold=True)
    older = again.create({"pduSessionId": 6}, headers=EARLIER, hold=True)
    newer.finish()
    older.finish()
    assert sm.findings() == []


def test_late_create_accepted_is_not_said_of_two_pcfs_behind_a_proxy(sm, again):
    elsewhere = {"location": PCF_2.root + again.path}
    for each, stamp, location in ((sm, LATER, {"location": sm.uri}), (again, EARLIER, elsewhere)):
        each.pcf = SCP
        each.create(headers=stamp, answer_headers=location)
    assert sm.findings() == []


@pytest.mark.parametrize("status", [204, 404])
def test_no_collision_is_reported_while_the_other_is_being_deleted(sm, again, status):
    sm.create(headers=LATER)
    delete = sm.delete(status=status, hold=True)
    again.create(headers=EARLIER)
    delete.finish()
    assert sm.findings() == []
    assert "pdu-session-duplicated" not in [rule for rule, *_ in sm.findings(notes=True)]


def test_late_create_accepted_is_not_said_after_a_delete_of_unknown_outcome(sm, again):
    sm.create(headers=LATER)
    sm.delete(status=504)
    again.create(headers=EARLIER)
    assert "late-create-accepted" not in [rule for rule, *_ in sm.findings(notes=True)]


def test_late_create_accepted_while_the_other_is_being_updated(sm, again):
    sm.create(headers=LATER)
    update = sm.report_trigger(*REPORT, hold=True)
    late = again.create(headers=EARLIER)
    update.finish()
    assert sm.findings() == [("late-create-accepted", late.answer_frame, None)]
