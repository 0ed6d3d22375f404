"""Where transactions cross, either order is lawful."""

from samples.am import CELL
from samples.sm import install

MOVED = {"triggers": ["LOC_CH"], "userLoc": CELL}


def test_report_that_crosses_the_removal_of_its_trigger(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    removal = am.notify({"triggers": None}, hold=True)
    am.update(MOVED)
    removal.finish()
    assert am.findings() == []


def test_removal_that_ends_inside_a_report(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    report = am.update(MOVED, hold=True)
    am.notify({"triggers": None})
    report.finish()
    assert am.findings() == []


def test_report_that_overtakes_the_answer_to_the_arming(am):
    am.create()
    arming = am.notify({"triggers": ["LOC_CH"]}, hold=True)
    am.update(MOVED)
    arming.finish()
    assert am.findings() == []


def test_report_that_no_order_allows(am):
    am.create()
    other = am.notify({"rfsp": 2}, hold=True)
    report = am.update(MOVED)
    other.finish()
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]


def test_rejected_notification_arms_nothing_even_while_it_crosses(am):
    am.create()
    arming = am.notify({"triggers": ["LOC_CH"]}, status=400, hold=True)
    report = am.update(MOVED)
    arming.finish()
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]


def test_either_of_two_crossing_lists_may_be_in_force_afterwards(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    report = am.update(MOVED, answer={"triggers": None}, hold=True)
    am.notify({"triggers": ["LOC_CH"]})
    report.finish()
    am.update(MOVED)
    assert am.findings() == []
    assert not am.report().associations[0].policy_complete


def test_notification_that_crosses_the_delete(am):
    am.create()
    delete = am.delete(hold=True)
    am.notify({"rfsp": 2}, status=404)
    delete.finish()
    assert am.findings() == []


def test_update_answered_not_found_while_the_delete_is_under_way(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    delete = am.delete(hold=True)
    am.update(MOVED, status=404)
    delete.finish()
    assert am.findings() == []


def test_a_storm_of_crossing_operations_stays_silent_and_whole(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    calls = []
    for number in range(100):
        calls.append(am.notify({"rfsp": number + 1, "triggers": ["LOC_CH"]}, hold=True))
        calls.append(am.update(MOVED, answer={"triggers": None}, hold=True))
    for call in calls:
        call.finish()
    assert am.findings() == []
    assert len(am.report().associations[0].events) == 201


def test_answer_that_crosses_a_cancellation_binds_nobody(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    update = am.update(MOVED, answer={"triggers": None}, hold=True)
    update.reset(by_client=True)
    update.finish()
    am.update(MOVED)
    assert am.findings() == []
    assert [event.status for event in am.report().associations[0].events] == [201, None, 200]


def test_answer_that_crosses_a_cancelled_create_is_no_second_association(am):
    create = am.create(hold=True)
    create.reset(by_client=True)
    create.finish()
    assert [association.state for association in am.report().associations] == ["unconfirmed"]


def test_pcf_may_take_back_what_a_discarded_answer_gave(sm):
    sm.create()
    update = sm.update({}, answer=install(), hold=True)
    update.reset(by_client=True)
    update.finish()
    sm.notify({"pccRules": {"voice": None}})
    assert sm.findings() == []
