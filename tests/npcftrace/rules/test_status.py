import pytest

from samples.scenario import AMF, PCF

TRACE_OFF = {"traceReq": None}


def graded(am, **options):
    return [(f.rule, f.severity, f.sender) for f in am.report(**options).findings]


def test_each_operation_has_its_own_success(am):
    am.create()
    am.read()
    am.update(TRACE_OFF)
    am.notify({"rfsp": 1})
    assert am.findings() == []
    calls = [
        am.create(status=200),
        am.update(TRACE_OFF, status=204, answer=None),
        am.notify({"rfsp": 2}, status=202),
        am.terminate(status=200),
        am.delete(status=200),
    ]
    assert am.findings() == [("status-not-allowed", call.answer_frame, None) for call in calls]


@pytest.mark.parametrize(("status", "severity"), [(415, "error"), (409, "error"), (422, "warning")])
def test_a_failure_must_suit_the_method(am, status, severity):
    am.create()
    am.update(TRACE_OFF, status=415)
    am.update(TRACE_OFF, status=409)
    assert am.findings() == []
    am.delete(status=status)
    assert ("status-not-allowed", severity, "pcf") in graded(am)


@pytest.mark.parametrize(
    ("cause", "lawful", "faulty", "clause"),
    [
        ("USER_UNKNOWN", 400, 404, "TS 29.507 5.7.3"),
        ("ERROR_REQUEST_PARAMETERS", 400, 403, "TS 29.507 5.7.3"),
        ("POLICY_ASSOCIATION_NOT_FOUND", 404, 400, "TS 29.507 5.7.3"),
        ("NF_CONGESTION", 503, 500, "TS 29.500 5.2.7.2"),
    ],
)
def test_a_cause_goes_with_one_status(am, cause, lawful, faulty, clause):
    am.create(status=lawful, cause=cause)
    am.create(status=faulty, cause="A_VENDORS_OWN")
    assert am.findings() == []
    create = am.create(status=faulty, cause=cause)
    assert am.findings() == [("cause-status-mismatch", create.answer_frame, "/cause")]
    assert [f.clause for f in am.report().findings if f.severity == "error"] == [clause]


def test_problem_details_repeat_the_status(am):
    am.create(status=403)
    assert am.findings() == []
    create = am.create(status=403, answer={"status": 400})
    assert am.findings() == [("problem-status-mismatch", create.answer_frame, "/status")]


def test_a_rejection_names_the_attribute_that_it_blames(am):
    blame = {"cause": "MANDATORY_IE_MISSING"}
    am.create(status=400, answer=blame | {"invalidParams": [{"param": "/supi"}]})
    create = am.create(status=400, answer=blame)
    assert am.findings() == am.findings(release=17) == []
    assert am.findings(release=18) == [
        ("invalid-params-missing", create.answer_frame, "/invalidParams")
    ]


def test_a_rejection_is_a_note_that_quotes_the_reason(am):
    am.create()
    assert am.findings(notes=True) == []
    am.update(TRACE_OFF, status=500, cause="SYSTEM_FAILURE", answer={"detail": "no database"})
    assert graded(am) == [("request-rejected", "note", "pcf")]
    assert '"SYSTEM_FAILURE": "no database"' in am.report().findings[0].message


def test_an_answer_after_two_seconds_is_a_note(am, scenario):
    create = am.create(hold=True)
    scenario.wait(1.9)
    create.finish()
    assert am.findings(notes=True) == []
    delete = am.delete(hold=True)
    scenario.wait(2.1)
    delete.finish()
    assert graded(am) == [("slow-answer", "note", "pcf")]


def test_silence_counts_only_when_the_capture_goes_on(am, scenario):
    create = am.create(hold=True)
    scenario.wait(9)
    assert am.findings(notes=True) == []
    scenario.wait(2)
    assert am.findings() == [("request-unanswered", create.frame, None)]


def test_a_pcf_that_dies_during_a_create(am):
    am.create(hold=True).close_connection()
    assert graded(am) == [("request-unanswered", "warning", "pcf")]
    assert am.report().associations[0].state == "unconfirmed"


@pytest.mark.parametrize(
    ("code", "by_client", "severity"),
    [(2, False, "warning"), (7, False, "note"), (8, True, "note")],
)
def test_a_reset_is_a_fault_unless_it_invites_a_retry_or_is_the_senders(
    am, code, by_client, severity
):
    am.create()
    am.notify({"rfsp": 1}, hold=True).reset(code, by_client)
    assert graded(am) == [("request-unanswered", severity, "consumer")]


def test_silence_of_another_api_is_not_ours(am, scenario):
    am.create()
    scenario.request(AMF, PCF, "GET", "/nudm-sdm/v2/imsi-001010000000001/am-data")
    scenario.wait(30)
    assert am.findings(notes=True) == []
