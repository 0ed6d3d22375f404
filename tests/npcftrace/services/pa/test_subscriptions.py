import pytest

from samples.pa import audio, flow
from samples.scenario import ABSENT

MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
AT = "/ascReqData/evSubsc/"
FEATURES = (
    "SponsoredConnectivity NetLoc EnhancedSubscriptionToNotification QoSMonitoring EnQoSMon "
    "ApplicationDetectionEvents L4S AuthorizationWithRequiredQoS"
)
PERIODIC = {"notifMethod": "PERIODIC", "repPeriod": 10}
DELAY = {"reqQosMonParams": ["UPLINK"]}
THRESHOLD = {"usgThres": {"totalVolume": 1000}}


def one(pa, event, method, **more):
    return pa.subscription("", **more) | {"events": [{"event": event, **method}]}


@pytest.mark.parametrize(
    ("event", "method", "name", "value"),
    [
        ("ANI_REPORT", {"notifMethod": "ONE_TIME"}, "reqAnis", ["USER_LOCATION"]),
        ("USAGE_REPORT", {}, "usgThres", {"duration": 60}),
        ("APP_DETECTION", {}, "afAppIds", ["game"]),
        ("QOS_MONITORING", PERIODIC, "reqQosMonParams", ["UPLINK"]),
        ("PACK_DEL_VAR", PERIODIC, "pdvReqMonParams", ["UPLINK"]),
    ],
)
def test_an_event_needs_its_attribute(pa, event, method, name, value):
    create = pa.create({"evSubsc": one(pa, event, method)}, FEATURES)
    pa.subscribe("PLMN_CHG")
    put = pa.subscribe("", one(pa, event, method))
    pa.subscribe("PLMN_CHG")
    pa.subscribe("", one(pa, event, method, **{name: value}))
    assert pa.findings() == [(MISSING, create.frame, AT + name), (MISSING, put.frame, "/" + name)]


def test_an_event_without_its_feature_needs_nothing(pa):
    pa.create(events="ANI_REPORT")
    assert pa.findings() == []


def test_a_patch_may_keep_or_stop_a_threshold(pa):
    pa.create(features=FEATURES, events="PLMN_CHG")
    patch = pa.update({"evSubsc": pa.subscription("USAGE_REPORT")})
    for more in (THRESHOLD, {}, {"usgThres": None}, {}):
        pa.update({"evSubsc": pa.subscription("USAGE_REPORT", **more)})
    assert pa.findings() == [(MISSING, patch.frame, AT + "usgThres")]


def test_access_information_is_asked_for_once(pa):
    pa.create(features=FEATURES)
    report = {"evsNotif": pa.notification("ANI_REPORT")}
    asked = one(pa, "ANI_REPORT", {}, reqAnis=["UE_TIME_ZONE"], notifUri=ABSENT)
    delete = pa.delete(asked, status=200, answer=report)
    assert pa.findings() == [(MISSING, delete.frame, "/events/0/notifMethod")]


def test_a_periodic_report_needs_a_period(pa):
    subscription = one(pa, "QOS_MONITORING", {"notifMethod": "PERIODIC"}, **DELAY)
    create = pa.create({"evSubsc": subscription}, FEATURES)
    assert pa.findings() == [(MISSING, create.frame, AT + "events/0/repPeriod")]


@pytest.mark.parametrize(
    ("kind", "name", "thresholds"),
    [
        ({}, "qosMon", {"repThreshUl": 20}),
        ({"qosMonParamType": "CONGESTION"}, "congestMon", {"conThreshUl": 20}),
        ({"qosMonParamType": "DATA_RATE"}, "qosMonDatRate", {"repThreshDatRateUl": "1 Mbps"}),
    ],
)
def test_detection_needs_thresholds_and_a_pause_from_release_18(pa, kind, name, thresholds):
    create = pa.create({"evSubsc": one(pa, "QOS_MONITORING", kind, **DELAY)}, FEATURES)
    pa.subscribe(
        "", one(pa, "QOS_MONITORING", kind | {"waitTime": 1}, **DELAY | {name: thresholds})
    )
    assert pa.findings() == []
    assert set(pa.findings(release=18)) == {
        (MISSING, create.frame, AT + "events/0/waitTime"),
        (MISSING, create.frame, AT + name),
    }


def test_a_threshold_belongs_to_one_measurement(pa):
    thresholds = {"repThreshUl": 20, "conThreshUl": 20}
    subscription = one(pa, "QOS_MONITORING", {"waitTime": 1}, qosMon=thresholds, **DELAY)
    create = pa.create({"evSubsc": subscription}, FEATURES)
    assert pa.findings() == [(FORBIDDEN, create.frame, AT + "qosMon/conThreshUl")]


def test_a_new_subscription_needs_a_uri(pa):
    bare = pa.subscription("PLMN_CHG", notifUri=ABSENT)
    create = pa.create({"evSubsc": bare})
    pa.update({"evSubsc": bare})
    pa.unsubscribe()
    patch = pa.update({"evSubsc": bare})
    pa.unsubscribe()
    put = pa.subscribe("PLMN_CHG", {"notifUri": ABSENT}, first=True)
    assert pa.findings() == [
        (MISSING, create.frame, AT + "notifUri"),
        (MISSING, patch.frame, AT + "notifUri"),
        (MISSING, put.frame, "/notifUri"),
    ]


@pytest.mark.parametrize(
    ("of_flow", "of_session", "lawful"),
    [("L4S_SUPP", "PLMN_CHG", True), ("L4S_SUPP", "L4S_SUPP", False), ("QOS_NOTIF", "", False)],
)
def test_what_a_flow_may_subscribe_to(pa, of_flow, of_session, lawful):
    pa.create(features=FEATURES, events=of_session)
    patch = pa.update({"medComponents": audio(medSubComps=flow(evSubsc=pa.subscription(of_flow)))})
    pointer = "/ascReqData/medComponents/1/medSubComps/1/evSubsc/events/0/event"
    assert pa.findings() == ([] if lawful else [(FORBIDDEN, patch.frame, pointer)])


@pytest.mark.parametrize(
    ("more", "events"),
    [
        ({"qosReference": "hd", "altSerReqs": ["sd"]}, "QOS_NOTIF SUCCESSFUL_RESOURCES_ALLOCATION"),
        ({"l4sInd": "UL"}, "L4S_SUPP"),
    ],
)
def test_media_that_needs_a_subscription(pa, more, events):
    pa.create({"medComponents": audio(**more)}, FEATURES, events)
    assert pa.findings() == []
    pa.delete()
    create = pa.create({"medComponents": audio(**more)}, FEATURES, "QOS_NOTIF")
    pa.subscribe(events)
    pa.update({"medComponents": audio(2, **more)})
    assert pa.findings() == [("event-subscription-missing", create.frame, AT + "events")]


def test_a_threshold_needs_the_usage_event(pa):
    create = pa.create({"evSubsc": pa.subscription("PLMN_CHG", **THRESHOLD)}, FEATURES)
    pa.update({"evSubsc": pa.subscription("PLMN_CHG", usgThres={"totalVolume": None})})
    assert pa.findings() == [("event-subscription-missing", create.frame, AT + "events")]


def test_removed_media_needs_no_subscription(pa):
    more = {"qosReference": "hd", "altSerReqs": ["sd"]}
    events = "QOS_NOTIF SUCCESSFUL_RESOURCES_ALLOCATION"
    pa.create({"medComponents": audio(**more)}, FEATURES, events)
    pa.update({"medComponents": audio(fStatus="REMOVED", **more), "evSubsc": None})
    assert pa.findings(notes=True) == []


def test_congestion_is_not_reported_periodically(pa):
    delay = one(pa, "QOS_MONITORING", PERIODIC | {"qosMonParamType": "PACKET_DELAY"}, **DELAY)
    pa.create({"evSubsc": delay}, FEATURES)
    method = PERIODIC | {"qosMonParamType": "CONGESTION"}
    put = pa.subscribe("", one(pa, "QOS_MONITORING", method, reqQosMonParams=["UPLINK_CONGESTION"]))
    assert pa.findings() == [(FORBIDDEN, put.frame, "/events/0/notifMethod")]


def test_the_session_may_not_subscribe_to_what_a_flow_has(pa):
    pa.create(
        {"medComponents": audio(medSubComps=flow(evSubsc=pa.subscription("L4S_SUPP")))}, FEATURES
    )
    put = pa.subscribe("PLMN_CHG L4S_SUPP", first=True)
    patch = pa.update({"evSubsc": pa.subscription("L4S_SUPP")})
    assert pa.findings() == [
        (FORBIDDEN, put.frame, "/events/1/event"),
        (FORBIDDEN, patch.frame, AT + "events/0/event"),
    ]


@pytest.mark.parametrize(
    ("method", "change"),
    [
        ({}, {"medSubComps": flow(evSubsc=None)}),
        ({}, {"medSubComps": flow(fStatus="REMOVED")}),
        ({}, {"fStatus": "REMOVED"}),
        ({"notifMethod": "ONE_TIME"}, {}),
    ],
)
def test_a_subscription_may_move_from_a_flow_to_the_session(pa, method, change):
    own = one(pa, "L4S_SUPP", method)
    pa.create({"medComponents": audio(medSubComps=flow(evSubsc=own))}, FEATURES)
    pa.update({"medComponents": audio(**change), "evSubsc": pa.subscription("L4S_SUPP")})
    assert pa.findings() == []


def test_the_session_may_subscribe_when_flows_turn_out_not_to(pa):
    delay = one(pa, "QOS_MONITORING", PERIODIC, **DELAY)
    mask = pa.service.mask(("EnhancedSubscriptionToNotification", "QoSMonitoring"))
    agreed = {"ascRespData": {"suppFeat": f"{mask:x}"}}
    pa.create({"medComponents": audio(medSubComps=flow(evSubsc=delay))}, FEATURES, answer=agreed)
    pa.subscribe("", delay, first=True)
    assert pa.findings() == []
