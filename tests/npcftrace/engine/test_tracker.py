"""Associations are rebuilt from their operations."""

import pytest

from samples.am import AREA, CELL, GUAMI, AmConversation, pra
from samples.scenario import ABSENT, AMF_2, PCF, PCF_2, Node

MOVED = {"triggers": ["LOC_CH"], "userLoc": CELL}


def histories(scenario):
    return [
        (each.id, each.state, [event.operation for event in each.events])
        for each in scenario.report().associations
    ]


def only(conversation):
    (association,) = conversation.report().associations
    return association


def test_whole_life(am):
    create = am.create(answer={"triggers": ["LOC_CH"], "rfsp": 3})
    am.read(answer={"triggers": ["LOC_CH"], "rfsp": 3})
    am.update(MOVED, answer={"rfsp": 4})
    am.notify({"servAreaRes": AREA})
    am.terminate()
    am.delete()
    association = only(am)
    assert (association.key, association.supi, association.state) == ("am-1", am.supi, "deleted")
    assert association.policy == {"triggers": ["LOC_CH"], "rfsp": 4, "servAreaRes": AREA}
    assert association.policy_complete
    assert [(event.operation, event.status) for event in association.events] == [
        ("create", 201),
        ("read", 200),
        ("update", 200),
        ("notify", 204),
        ("terminate", 204),
        ("delete", 204),
    ]
    first = association.events[0]
    assert (first.request_frame, first.response_frame) == (create.frame, create.answer_frame)
    assert am.findings() == []


def test_rejected_create(am):
    am.create(status=400, cause="USER_UNKNOWN")
    association = only(am)
    assert (association.id, association.state, association.policy) == (None, "rejected", None)
    assert association.events[0].cause == "USER_UNKNOWN"


def test_create_with_no_answer_is_unconfirmed(am):
    am.create(hold=True)
    assert (only(am).state, only(am).events[0].status) == ("unconfirmed", None)


def test_accepted_termination_waits_for_its_delete(am):
    am.create()
    am.terminate()
    assert only(am).state == "terminating"


@pytest.mark.parametrize("status", [400, 404, 500])
def test_only_an_accepted_message_changes_state(am, status):
    am.create(answer={"rfsp": 3})
    am.notify({"rfsp": 9}, status=status)
    am.terminate(status=status)
    am.delete(status=500)
    assert (only(am).state, only(am).policy) == ("active", {"rfsp": 3})


def test_unanswered_notification_may_or_may_not_have_armed(am):
    am.create()
    am.notify({"triggers": ["LOC_CH"]}, hold=True).close_connection()
    am.update(MOVED)
    assert [rule for rule, _, _ in am.findings()] == ["request-unanswered"]
    assert not only(am).policy_complete


def test_deltas_merge_maps_replace_arrays_and_remove_by_null(am):
    am.create(answer={"triggers": ["PRA_CH", "LOC_CH"], "pras": pra(1) | pra(2), "rfsp": 1})
    am.notify({"triggers": ["PRA_CH"], "pras": {"1": None, **pra(3)}})
    assert only(am).policy == {"triggers": ["PRA_CH"], "pras": pra(2) | pra(3), "rfsp": 1}


def test_id_used_again_after_a_delete(scenario):
    first, second = (AmConversation(scenario, id="7") for _ in range(2))
    first.create()
    first.delete()
    second.create(answer={"triggers": ["LOC_CH"]})
    second.update(MOVED)
    assert histories(scenario) == [
        ("7", "deleted", ["create", "delete"]),
        ("7", "active", ["create", "update"]),
    ]
    assert scenario.findings() == []


def test_same_location_with_no_delete_supersedes(am):
    am.create()
    am.create()
    am.delete()
    assert histories(am.scenario) == [
        ("1", "superseded", ["create"]),
        ("1", "deleted", ["create", "delete"]),
    ]
    assert am.findings() == []


@pytest.mark.parametrize(
    "elsewhere", [{"pcf": PCF_2}, {"pcf": Node("PCF", PCF.address, 8081)}, {"prefix": "/b"}]
)
def test_one_id_on_two_pcfs(scenario, elsewhere):
    one, other = AmConversation(scenario, id="1"), AmConversation(scenario, id="1", **elsewhere)
    one.create(answer={"triggers": ["LOC_CH"]})
    other.create()
    one.update(MOVED)
    one.notify({"rfsp": 2})
    other.delete()
    one.update(MOVED)
    assert histories(scenario) == [
        ("1", "active", ["create", "update", "notify", "update"]),
        ("1", "deleted", ["create", "delete"]),
    ]
    assert scenario.findings() == []


def test_api_root_with_a_path_prefix(scenario):
    am = AmConversation(scenario, prefix="/core/pcf-1")
    am.create()
    am.notify({"rfsp": 2})
    am.delete()
    assert histories(scenario) == [("1", "deleted", ["create", "notify", "delete"])]
    assert am.findings() == []


def test_association_from_before_the_capture(am):
    am.update(MOVED, answer={"rfsp": 4})
    am.notify({"servAreaRes": AREA})
    association = only(am)
    assert (association.state, association.features) == ("active", None)
    assert association.supi == am.supi  # from the callback URI
    assert association.policy == {"rfsp": 4, "servAreaRes": AREA}
    assert not association.policy_complete
    assert am.findings() == []


def test_read_reveals_the_policy_of_an_older_association(am):
    am.read(answer={"rfsp": 2})
    report = am.update(MOVED)
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]


def test_relocation_moves_the_notifications(am):
    am.create()
    am.consumer, am.callback_uri = AMF_2, f"{AMF_2.root}/other"
    am.update({"notificationUri": am.callback_uri, "guami": GUAMI})
    am.notify({"rfsp": 2})
    assert AMF_2.address in only(am).consumer
    assert len(only(am).events) == 3
    assert am.findings() == []


def test_renegotiation_changes_the_features(am):
    am.create(features="FeatureRenegotiation UE-AMBR_Authorization")
    offer = {"triggers": ["FEAT_RENEG"], "suppFeat": "2080", "guami": GUAMI}
    am.update(offer, answer={"suppFeat": "2080"})
    assert only(am).features == ["ES3XX", "FeatureRenegotiation"]


def test_redirected_update_is_followed_to_the_other_pcf(am):
    am.create(features="ES3XX", answer={"triggers": ["LOC_CH"]})
    am.update(MOVED, status=307, answer_headers={"location": f"{PCF_2.root}{am.path}/update"})
    am.pcf = PCF_2
    am.update(MOVED)
    assert histories(am.scenario) == [("1", "active", ["create", "update", "update"])]
    assert am.findings() == []


@pytest.mark.parametrize(
    "path", ["/namf-callback/v1/am-policy/", "", "/a?ue=1", "/npcf-am-policy-control/v1/policies/9"]
)
def test_notifications_to_a_shared_uri_of_any_shape(scenario, path):
    ues = [AmConversation(scenario, callback_uri="http://192.0.2.10:8080" + path) for _ in range(3)]
    for ue in ues:
        ue.create()
    ues[1].notify({"rfsp": 2})
    assert [each.policy for each in scenario.report().associations] == [{}, {"rfsp": 2}, {}]
    assert scenario.findings() == []


def test_notification_without_resource_uri_is_tied_by_its_path(am):
    am.create()
    notify = am.notify({"resourceUri": ABSENT, "rfsp": 2})
    assert only(am).policy == {"rfsp": 2}
    assert am.findings() == [("required-attribute-missing", notify.frame, "/resourceUri")]


def test_notification_before_the_answer_to_its_create(am):
    create = am.create(hold=True)
    am.notify({"rfsp": 2})
    create.finish()
    assert histories(am.scenario) == [("1", "active", ["create", "notify"])]
    assert am.findings() == []


def test_wrong_location_is_flagged_and_still_followed(am):
    create = am.create(answer_headers={"location": f"{PCF.root}/npcf-am-policy-control/v1/x/1"})
    am.delete()
    assert only(am).state == "deleted"
    assert am.findings() == [("location-malformed", create.answer_frame, None)]
