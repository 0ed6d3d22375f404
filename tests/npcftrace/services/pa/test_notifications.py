import pytest

from npcftrace.services.pa import PA
from samples.pa import audio, flow
from samples.scenario import ABSENT

UNSUBSCRIBED, NO_DATA = "event-not-subscribed", "event-data-missing"
MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
FIRST = "/evNotifs/0/event"
PLMN = {"plmnId": {"mcc": "001", "mnc": "01"}}
USAGE = {"usgRep": {"totalVolume": 1000}}
ALLOCATED, FAILED = "SUCCESSFUL_RESOURCES_ALLOCATION", "FAILED_RESOURCES_ALLOCATION"
EVERY_FEATURE = " ".join(feature.name for feature in PA.features)


def once(pa, event, **more):
    return pa.subscription("", **more) | {"events": [{"event": event, "notifMethod": "ONE_TIME"}]}


def locate(pa, what="USER_LOCATION"):
    return once(pa, "ANI_REPORT", reqAnis=[what])


def sponsored(pa, **more):
    usage = pa.subscription("USAGE_REPORT", usgThres={"totalVolume": 1000})
    pa.create({"sponId": "shop", "aspId": "asp", "evSubsc": usage, **more}, "SponsoredConnectivity")


def about(event, **flows):
    return {"evNotifs": [{"event": event, "flows": [flows]}]}


@pytest.mark.parametrize(
    "drop",
    [
        lambda pa: pa.unsubscribe(),
        lambda pa: pa.subscribe("QOS_NOTIF"),
        lambda pa: pa.update({"evSubsc": None}),
        lambda pa: pa.update({"evSubsc": {"events": [{"event": "QOS_NOTIF"}]}}),
    ],
    ids=["DELETE", "PUT", "null", "patched list"],
)
def test_a_dropped_event_may_not_be_reported(pa, drop):
    pa.create(events="PLMN_CHG")
    pa.notify("PLMN_CHG", PLMN)
    dropped = drop(pa)
    notify = pa.notify("PLMN_CHG", PLMN)
    assert pa.findings() == [(UNSUBSCRIBED, notify.frame, FIRST)]
    assert f"(frame {dropped.frame})" in pa.report().findings[0].message


def test_a_rejected_patch_subscribes_to_nothing(pa):
    pa.create(events="QOS_NOTIF")
    pa.update({"evSubsc": pa.subscription("PLMN_CHG")}, status=403)
    notify = pa.notify("PLMN_CHG", PLMN)
    assert pa.findings() == [(UNSUBSCRIBED, notify.frame, FIRST)]


@pytest.mark.parametrize(
    ("before", "after"), [("PLMN_CHG", "QOS_NOTIF"), ("QOS_NOTIF", "PLMN_CHG")]
)
def test_a_report_may_cross_a_change_of_the_subscription(pa, before, after):
    pa.create(events=before)
    put = pa.subscribe(after, hold=True)
    pa.notify("PLMN_CHG", PLMN)
    put.finish()
    assert pa.findings() == []


def test_before_the_capture_anything_may_have_been_subscribed(pa):
    pa.notify("PLMN_CHG", PLMN)
    pa.subscribe("QOS_NOTIF")
    pa.notify("ANI_REPORT")
    pa.notify("L4S_SUPP", {"l4sReports": [{"notifType": "AVAILABLE"}]})
    notify = pa.notify("PLMN_CHG", PLMN)
    assert pa.findings() == [(UNSUBSCRIBED, notify.frame, FIRST)]


def test_an_answer_reports_only_what_is_subscribed(pa):
    report = {"evsNotif": pa.notification("PLMN_CHG", **PLMN)}
    create = pa.create(events="QOS_NOTIF", answer=report)
    pa.update({"evSubsc": once(pa, "PLMN_CHG")}, status=200, answer=report)
    both = pa.subscription("PLMN_CHG") | report["evsNotif"]
    pa.subscribe("PLMN_CHG", status=200, answer=both)
    pa.delete(status=200, answer=report)
    assert pa.findings() == [(UNSUBSCRIBED, create.answer_frame, "/evsNotif" + FIRST)]


def test_a_flow_may_hold_the_subscription(pa):
    own = once(pa, "PACK_DEL_VAR", pdvReqMonParams=["UPLINK"])
    pa.create({"medComponents": audio(medSubComps=flow(evSubsc=own))}, EVERY_FEATURE)
    pa.notify("PACK_DEL_VAR", {"pdvMonReports": [{"ulPdv": 1}]})
    pa.update({"medComponents": {"1": None}})
    notify = pa.notify("PACK_DEL_VAR", {"pdvMonReports": [{"ulPdv": 1}]})
    assert pa.findings() == [(UNSUBSCRIBED, notify.frame, FIRST)]


def test_each_one_time_request_earns_one_report(pa):
    pa.create({"evSubsc": locate(pa)}, "NetLoc")
    pa.update({"evSubsc": locate(pa)})
    pa.notify("ANI_REPORT", PLMN)
    second = pa.notify("ANI_REPORT", PLMN)
    third = pa.notify("ANI_REPORT", PLMN)
    assert pa.findings() == [(UNSUBSCRIBED, third.frame, FIRST)]
    assert f"(frame {second.frame})" in pa.report().findings[0].message


def test_a_one_time_report_may_follow_a_later_list_or_a_failed_attempt(pa):
    pa.create({"evSubsc": locate(pa)}, "NetLoc")
    pa.update({"evSubsc": pa.subscription("QOS_NOTIF")})
    pa.notify("ANI_REPORT", PLMN, status=503)
    pa.notify("ANI_REPORT", PLMN)
    assert pa.findings() == []


def test_the_last_usage_may_follow_the_end_of_the_subscription(pa):
    sponsored(pa)
    pa.update({"sponStatus": "SPONSOR_DISABLED", "evSubsc": None})
    pa.notify("USAGE_REPORT", USAGE)
    again = pa.notify("USAGE_REPORT", USAGE)
    assert pa.findings() == [(UNSUBSCRIBED, again.frame, FIRST)]


DATA = {
    "ACCESS_TYPE_CHANGE": {"accessType": "3GPP_ACCESS"},
    "PLMN_CHG": PLMN,
    "CHARGING_CORRELATION": {"anChargIds": [{"accNetChaIdValue": 1}]},
    "UE_REACH_STATUS_CH": {"ueReachStatus": "REACHABLE"},
    "QOS_NOTIF": {"qncReports": [{"notifType": "GUARANTEED"}]},
    "USAGE_REPORT": USAGE,
    FAILED: {"failedResourcAllocReports": [{"mcResourcStatus": "INACTIVE"}]},
    "OUT_OF_CREDIT": {"outOfCredReports": [{"finUnitAct": "TERMINATE"}]},
    "TSN_BRIDGE_INFO": {"tsnBridgeManCont": {"bridgeManCont": "AA=="}},
    "QOS_MONITORING": {"qosMonReports": [{"ulDelays": [5]}]},
    "APP_DETECTION": {"adReports": [{"adNotifType": "APP_START", "afAppId": "game"}]},
    "SAT_CATEGORY_CHG": {"satBackhaulCategory": "GEO"},
    "BAT_OFFSET_INFO": {"batOffsetInfo": {"ranBatOffsetNotif": 1}},
    "URSP_ENF_INFO": {"urspEnfRep": "AA=="},
    "PACK_DEL_VAR": {"pdvMonReports": [{"ulPdv": 1}]},
    "L4S_SUPP": {"l4sReports": [{"notifType": "AVAILABLE"}]},
    "RT_DELAY_TWO_QOS_FLOWS": {"rttMonReports": [{"rtDelays": [5]}]},
}


@pytest.mark.parametrize("event", DATA)
def test_an_event_needs_its_data(pa, event):
    pa.notify(event, DATA[event])
    bare = pa.notify(event)
    (name,) = DATA[event]
    assert pa.findings(notes=True) == [(NO_DATA, bare.frame, "/" + name)]
    assert bool(pa.findings()) == (event != "TSN_BRIDGE_INFO")


def test_other_data_may_do(pa):
    pa.notify("ACCESS_TYPE_CHANGE", {"relAccessInfo": {"accessType": "NON_3GPP_ACCESS"}})
    pa.notify("QOS_MONITORING", {"congestReports": [{"ulConInfo": [5]}]})
    pa.notify("RT_DELAY_TWO_QOS_FLOWS", {"qosMonReports": [{"rtDelays": [5]}]})
    pa.notify("", about(FAILED, medCompN=1))
    pa.notify("EXTRA_UE_ADDR EPS_FALLBACK RAN_NAS_CAUSE")
    assert pa.findings() == []


def test_data_of_the_wrong_type_is_one_fault(pa):
    notify = pa.notify("QOS_MONITORING", {"congestReports": 5})
    assert pa.findings() == [("wrong-type", notify.frame, "/congestReports")]


def test_a_required_location_is_given_or_excused(pa):
    pa.create({"evSubsc": locate(pa, "UE_TIME_ZONE")}, "NetLoc")
    pa.notify("ANI_REPORT")
    pa.update({"evSubsc": locate(pa)})
    pa.notify("ANI_REPORT", {"noNetLocSupp": "LOC_NOT_SUPPORTED"})
    pa.update({"evSubsc": locate(pa)})
    bare = pa.notify("ANI_REPORT", {"ueTimeZone": "+01:00"})
    assert pa.findings() == [(NO_DATA, bare.frame, "/ueLoc")]


@pytest.mark.parametrize(
    ("event", "data", "rule", "pointer"),
    [
        ("QOS_MONITORING", {"qosMonReports": [{}]}, MISSING, "/qosMonReports/0/ulDelays"),
        (
            "QOS_MONITORING",
            {"qosMonReports": [{"ulDelays": [5], "ulConInfo": [5]}]},
            FORBIDDEN,
            "/qosMonReports/0/ulConInfo",
        ),
        (
            "UE_REACH_STATUS_CH",
            {"ueReachStatus": "REACHABLE", "retryAfter": 5},
            FORBIDDEN,
            "/retryAfter",
        ),
        (
            "ANI_REPORT",
            {"ueLoc": {"n3gaLocation": {"n3IwfId": "01"}}},
            FORBIDDEN,
            "/ueLoc/n3gaLocation/n3IwfId",
        ),
    ],
)
def test_what_a_report_holds(pa, event, data, rule, pointer):
    pa.notify("UE_REACH_STATUS_CH", {"ueReachStatus": "UNREACHABLE", "retryAfter": 5})
    notify = pa.notify(event, data)
    assert pa.findings(release=18) == [(rule, notify.frame, pointer)]


@pytest.mark.parametrize("features", ["", "AuthorizationWithRequiredQoS"])
def test_a_failure_needs_a_status_without_required_qos(pa, features):
    pa.create(features=features, events=FAILED)
    notify = pa.notify(FAILED, {"failedResourcAllocReports": [{}]})
    fault = (MISSING, notify.frame, "/failedResourcAllocReports/0/mcResourcStatus")
    assert pa.findings() == ([] if features else [fault])


def test_a_report_names_the_version_of_versioned_media(pa):
    media = {"medComponents": audio(contVer=4) | audio(2)}
    pa.create(media, "MediaComponentVersioning", "QOS_NOTIF")
    flows = [{"medCompN": 1, "contVers": [4]}, {"medCompN": 2}, {"medCompN": 1}]
    notify = pa.notify("QOS_NOTIF", {"qncReports": [{"notifType": "GUARANTEED", "flows": flows}]})
    assert pa.findings() == [(MISSING, notify.frame, "/qncReports/0/flows/2/contVers")]


def test_a_report_names_flows_that_exist_or_were_just_removed(pa):
    pa.create({"medComponents": audio(1) | audio(2)}, events=ALLOCATED)
    pa.update({"medComponents": {"2": None}})
    pa.notify("", about(ALLOCATED, medCompN=2, fNums=[1]))
    assert pa.findings() == []
    no_component = pa.notify("", about(ALLOCATED, medCompN=3))
    no_flow = pa.notify("", about(ALLOCATED, medCompN=1, fNums=[1, 2]))
    assert pa.findings() == [
        ("flow-unknown", no_component.frame, "/evNotifs/0/flows/0/medCompN"),
        ("flow-unknown", no_flow.frame, "/evNotifs/0/flows/0/fNums/1"),
    ]


def test_a_wrong_key_is_not_held_against_the_pcf(pa):
    pa.create({"medComponents": {"voice": audio()["1"]}}, events=ALLOCATED)
    pa.notify("", about(ALLOCATED, medCompN=1))
    assert [rule for rule, _, _ in pa.findings()] == ["map-key-mismatch"]


def test_a_report_in_an_answer_names_the_sub_resource(pa):
    report = pa.notification("PLMN_CHG", evSubsUri=pa.events_uri, **PLMN)
    create = pa.create(events="PLMN_CHG", answer={"evsNotif": report})
    assert pa.findings() == [("resource-uri-wrong", create.answer_frame, "/evsNotif/evSubsUri")]


def test_the_delete_brings_the_last_usage(pa):
    sponsored(pa)
    pa.delete(status=200, answer={"evsNotif": pa.notification("USAGE_REPORT", **USAGE)})
    sponsored(pa)
    silent = pa.delete()
    assert pa.findings() == [("final-report-missing", silent.answer_frame, None)]


def test_no_usage_is_due_once_monitoring_has_stopped(pa):
    sponsored(pa)
    pa.notify("USAGE_REPORT", USAGE)
    pa.delete()
    sponsored(pa, sponStatus="SPONSOR_DISABLED")
    pa.delete()
    assert pa.findings() == []


def test_the_delete_brings_the_access_information_that_it_asks_for(pa):
    pa.create(features="NetLoc")
    delete = pa.delete(locate(pa))
    assert pa.findings() == [("final-report-missing", delete.answer_frame, None)]


def qos_report(**more):
    return {"qncReports": [{"notifType": "NOT_GUARANTEED", **more}]}


def test_with_versions_a_report_on_qos_names_its_flows(pa):
    pa.create(features="MediaComponentVersioning", events="QOS_NOTIF")
    pa.notify("QOS_NOTIF", qos_report(flows=[{"medCompN": 1}]))
    assert pa.findings(release=16) == []
    bare = pa.notify("QOS_NOTIF", qos_report())
    assert pa.findings(release=18) == [
        ("conditional-attribute-missing", bare.frame, "/qncReports/0/flows")
    ]


def test_a_reported_alternative_is_one_that_was_offered(pa):
    media = {"medComponents": audio(qosReference="gold", altSerReqs=["silver"])}
    pa.create(media, "AuthorizationWithRequiredQoS", "QOS_NOTIF SUCCESSFUL_RESOURCES_ALLOCATION")
    pa.notify("QOS_NOTIF", qos_report(altSerReq="silver"))
    other = pa.notify("QOS_NOTIF", qos_report(altSerReq="bronze"))
    pa.update({"medComponents": audio(altSerReqs=["tin"])})
    pa.notify("QOS_NOTIF", qos_report(altSerReq="silver"))
    assert pa.findings() == [("attribute-forbidden", other.frame, "/qncReports/0/altSerReq")]


ZONE = {"ueTimeZone": "+01:00"}


def test_reports_of_access_information_may_come_in_any_order(pa):
    pa.create({"evSubsc": locate(pa, "UE_TIME_ZONE")}, "NetLoc")
    pa.update({"evSubsc": locate(pa)})
    pa.notify("ANI_REPORT", PLMN)
    pa.notify("ANI_REPORT", ZONE)
    pa.update({"evSubsc": locate(pa)})
    bare = pa.notify("ANI_REPORT", ZONE)
    assert pa.findings() == [(NO_DATA, bare.frame, "/ueLoc")]


def test_an_answer_may_bring_the_report_for_an_earlier_request(pa):
    zone = {"evsNotif": pa.notification("ANI_REPORT", **ZONE)}
    pa.create({"evSubsc": locate(pa, "UE_TIME_ZONE")}, "NetLoc")
    pa.update({"evSubsc": locate(pa)}, status=200, answer=zone)
    pa.notify("ANI_REPORT", PLMN)
    bare = pa.update({"evSubsc": locate(pa)}, status=200, answer=zone)
    assert pa.findings() == [(NO_DATA, bare.answer_frame, "/evsNotif/ueLoc")]


def test_a_report_may_be_about_media_from_before_its_first_version(pa):
    pa.create({"medComponents": audio(1) | audio(2, contVer=1)}, "MediaComponentVersioning")
    media = audio(1, contVer=1) | audio(2, contVer=2)
    pa.update({"medComponents": media, "evSubsc": pa.subscription("QOS_NOTIF")})
    notify = pa.notify("QOS_NOTIF", qos_report(flows=[{"medCompN": 1}, {"medCompN": 2}]))
    assert pa.findings() == [(MISSING, notify.frame, "/qncReports/0/flows/1/contVers")]
    assert pa.report().findings[0].severity == "error"


def failure(**flows):
    more = {"flows": [flows]} if flows else {}
    return {"failedResourcAllocReports": [{"mcResourcStatus": "INACTIVE", **more}]}


def test_an_allocation_names_its_version_in_one_place_or_the_other(pa):
    pa.create(
        {"medComponents": audio(contVer=4)}, "MediaComponentVersioning", f"{ALLOCATED} {FAILED}"
    )
    pa.notify(ALLOCATED)
    pa.notify("", about(ALLOCATED, medCompN=1, contVers=[4]))
    pa.notify("", about(FAILED, medCompN=1) | failure(medCompN=1, contVers=[4]))
    bare = pa.notify("", about(ALLOCATED, medCompN=1))
    assert pa.findings() == [(MISSING, bare.frame, "/evNotifs/0/flows/0/contVers")]


def test_with_versions_a_failure_names_its_flows(pa):
    pa.create(features="MediaComponentVersioning", events=FAILED)
    pa.notify(FAILED, failure(medCompN=1))
    bare = pa.notify(FAILED, failure())
    assert pa.findings() == []
    assert pa.findings(release=18) == [(MISSING, bare.frame, "/failedResourcAllocReports/0/flows")]


def test_a_reported_version_is_one_that_was_given(pa):
    pa.create({"medComponents": audio(contVer=1)}, "MediaComponentVersioning", ALLOCATED)
    patch = pa.update({"medComponents": audio(contVer=2, marBwUl="1 Mbps")}, hold=True)
    pa.notify("", about(ALLOCATED, medCompN=1, contVers=[2]))
    patch.finish()
    other = pa.notify("", about(ALLOCATED, medCompN=1, contVers=[1, 2, 3]))
    assert pa.findings() == [("flow-unknown", other.frame, "/evNotifs/0/flows/0/contVers/2")]


@pytest.mark.parametrize(
    "changes",
    [
        [{"contVer": version} for version in range(2, 20)],
        [{"contVer": 2, "fStatus": "REMOVED"}],
        [{"contVer": 2, "fStatus": "REMOVED"}, {"contVer": 3}],
    ],
    ids=["long ago", "removed", "provided again"],
)
def test_a_reported_version_may_be_one_that_is_no_longer_known(pa, changes):
    pa.create({"medComponents": audio(contVer=1)}, "MediaComponentVersioning", ALLOCATED)
    for change in changes:
        pa.update({"medComponents": audio(**change)})
    pa.notify("", about(ALLOCATED, medCompN=1, contVers=[1]))
    assert pa.findings() == []


def test_release_causes_come_with_their_event(pa):
    data = failure() | {"ranNasRelCauses": [{"5gSmCause": 36}]}
    pa.create(features="RAN-NAS-Cause", events=FAILED)
    pa.notify(f"{FAILED} RAN_NAS_CAUSE", data)
    bare = pa.notify(FAILED, data)
    assert pa.findings() == []
    assert pa.findings(release=18) == [(MISSING, bare.frame, "/evNotifs")]


def test_a_detected_application_is_one_that_was_named(pa):
    def detect(name, kind="APP_START"):
        return pa.notify("APP_DETECTION", {"adReports": [{"adNotifType": kind, "afAppId": name}]})

    games = pa.subscription("APP_DETECTION", afAppIds=["chess", "go"])
    pa.create({"evSubsc": games, "afAppId": "lobby"}, "ApplicationDetectionEvents")
    detect("go")
    detect("lobby")
    pa.subscribe("APP_DETECTION", {"afAppIds": ["chess"]})
    detect("go", "APP_STOP")
    dropped = detect("go")
    assert pa.findings() == [(UNSUBSCRIBED, dropped.frame, "/adReports/0/afAppId")]


@pytest.mark.parametrize("has_own_uri", [True, False])
def test_a_report_for_a_flow_goes_to_the_uri_of_that_flow(pa, has_own_uri):
    uri = pa.callback_uri + "/flow" if has_own_uri else ABSENT
    own = once(pa, "PACK_DEL_VAR", pdvReqMonParams=["UPLINK"], notifUri=uri)
    own["events"] = [{"event": "PACK_DEL_VAR", "notifMethod": "PERIODIC", "repPeriod": 5}]
    pa.create({"medComponents": audio(medSubComps=flow(evSubsc=own))}, EVERY_FEATURE, "PLMN_CHG")
    pa.notify("PLMN_CHG", PLMN)
    pa.notify("PACK_DEL_VAR", DATA["PACK_DEL_VAR"], uri=pa.callback_uri + "/flow")
    astray = pa.notify("PACK_DEL_VAR", DATA["PACK_DEL_VAR"])
    fault = ("notification-uri-wrong", astray.frame, None)
    assert pa.findings() == ([fault] if has_own_uri else [])
