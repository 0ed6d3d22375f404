from samples.pa import PaConversation, audio, flow
from samples.scenario import ABSENT, Scenario

PLMN = {"plmnId": {"mcc": "001", "mnc": "01"}}


def policy(pa):
    (session,) = pa.report().associations
    return session.policy


def test_the_policy_is_the_context_with_patches_applied(pa):
    pa.create({"dnn": "ims", "medComponents": audio(1) | audio(2)}, events="PLMN_CHG")
    change = {"medCompN": 1, "marBwUl": None, "marBwDl": "1 Mbps", "medSubComps": flow(2)}
    pa.update({"medComponents": {"1": change, "2": None}, "evSubsc": None})
    pa.update({"afAppId": "refused"}, status=403)
    assert policy(pa) == {
        "notifUri": pa.callback_uri,
        "ueIpv4": pa.ue_address,
        "dnn": "ims",
        "medComponents": audio(marBwUl=ABSENT, marBwDl="1 Mbps", medSubComps=flow(1) | flow(2)),
    }


def test_a_put_replaces_the_subscription_and_keeps_its_uri(pa):
    usage = pa.subscription("USAGE_REPORT", usgThres={"duration": 60})
    pa.create({"evSubsc": usage}, "SponsoredConnectivity")
    pa.subscribe("PLMN_CHG", {"notifUri": ABSENT})
    assert policy(pa)["evSubsc"] == pa.subscription("PLMN_CHG")
    pa.unsubscribe()
    assert "evSubsc" not in policy(pa)
    assert pa.findings() == []


def test_a_patch_moves_the_notifications(pa):
    pa.create(events="PLMN_CHG")
    moved = "http://192.0.2.18:8080/moved"
    pa.update({"evSubsc": pa.subscription("PLMN_CHG", notifUri=moved)})
    pa.notify("PLMN_CHG", PLMN, uri=moved)
    stale = pa.notify("PLMN_CHG", PLMN)
    assert pa.findings() == [("notification-uri-wrong", stale.frame, None)]


def test_a_flow_may_have_a_uri_of_its_own(pa):
    own = pa.subscription("L4S_SUPP", notifUri=pa.callback_uri + "/flow")
    pa.create({"medComponents": audio(medSubComps=flow(evSubsc=own))}, "L4S", "PLMN_CHG")
    pa.notify("L4S_SUPP", {"l4sReports": [{"notifType": "AVAILABLE"}]}, uri=own["notifUri"])
    assert pa.findings() == []


def test_a_one_time_event_leaves_the_subscription_when_it_is_reported(pa):
    events = [{"event": "PLMN_CHG"}, {"event": "ANI_REPORT", "notifMethod": "ONE_TIME"}]
    subscription = pa.subscription("", reqAnis=["UE_TIME_ZONE"]) | {"events": events}
    pa.create({"evSubsc": subscription}, "NetLoc")
    assert policy(pa)["evSubsc"] == subscription
    pa.notify("ANI_REPORT")
    assert policy(pa)["evSubsc"] == pa.subscription("PLMN_CHG")


def test_a_read_without_the_sub_resource_says_nothing_of_it(pa):
    context = {"notifUri": pa.callback_uri, "ueIpv4": pa.ue_address, "suppFeat": "0"}
    pa.read(answer={"ascReqData": context})
    pa.notify("PLMN_CHG", PLMN)
    assert pa.findings() == []
    assert policy(pa)["ueIpv4"] == pa.ue_address


def test_a_read_teaches_the_subscription(pa):
    context = PaConversation(Scenario(), id="1").create(events="QOS_NOTIF").planned[1]
    pa.read(answer=context)
    notify = pa.notify("PLMN_CHG", PLMN)
    assert pa.findings() == [("event-not-subscribed", notify.frame, "/evNotifs/0/event")]


def test_an_unreadable_request_leaves_the_subscription_unknown(pa):
    pa.create(events="QOS_NOTIF")
    put = pa.subscribe("", b"{")
    pa.notify("PLMN_CHG", PLMN, uri=pa.callback_uri + "/new")
    assert [(rule, frame) for rule, frame, _ in pa.findings()] == [("invalid-json", put.frame)]


def test_the_echo_stands_in_for_an_unreadable_create(pa):
    lawful = PaConversation(Scenario()).create().planned[1]
    pa.create(b"{", answer=lawful)
    assert policy(pa)["medComponents"] == audio()
