import pytest

from samples.am import GUAMI, AmConversation
from samples.scenario import AMF, AMF_2, PCF_2, SCP

POLICY = {"rfsp": 2}
NEW_URI = f"{AMF_2.root}/moved/7"
WRONG_URI = "notification-uri-wrong"


def graded(am):
    return [
        (f.rule, f.frame, f.severity, f.clause[10:])
        for f in am.report().findings
        if f.severity != "note"
    ]


def relocate(am, **how):
    am.consumer = AMF_2
    return am.update({"notificationUri": NEW_URI, "guami": GUAMI}, **how)


def test_callbacks_follow_a_relocation(am):
    am.create()
    relocate(am)
    am.notify(POLICY, uri=NEW_URI)
    assert am.findings() == []
    notify, terminate = am.notify(POLICY), am.terminate()
    assert graded(am) == [
        (WRONG_URI, notify.frame, "error", "4.2.4.2"),
        (WRONG_URI, terminate.frame, "error", "4.2.4.3"),
    ]


def test_a_rejected_or_crossing_relocation_leaves_the_old_uri_lawful(am):
    am.create()
    relocate(am, status=500)
    am.notify(POLICY)
    relocation = relocate(am, hold=True)
    am.notify(POLICY)
    relocation.finish()
    assert am.findings() == []


def test_the_suffix_is_appended(am):
    am.create()
    am.notify(POLICY)
    assert am.findings() == []
    notify = am.to_consumer("", {"resourceUri": am.uri} | POLICY, (204, None, {}))
    assert am.findings() == [(WRONG_URI, notify.frame, None)]


def test_a_uri_that_ends_in_a_slash_and_is_shared(scenario):
    shared = f"{AMF.root}/am-policy/"
    for am in [AmConversation(scenario, callback_uri=shared) for _ in range(2)]:
        am.create()
        am.notify(POLICY)
        am.notify(POLICY, uri=shared.removesuffix("/"))
    assert scenario.findings() == []


def test_an_alternate_address_takes_the_same_path(am):
    am.create({"altNotifIpv4Addrs": [AMF_2.address]})
    alternate = am.callback_uri.replace(AMF.address, AMF_2.address)
    am.notify(POLICY, uri=alternate)
    assert am.findings() == []
    notify = am.notify(POLICY, uri=NEW_URI)
    assert am.findings() == [(WRONG_URI, notify.frame, None)]


def test_a_307_holds_for_one_request(am):
    am.create()
    am.notify(POLICY, status=307, answer_headers={"location": NEW_URI + "/update"})
    am.notify(POLICY, uri=NEW_URI)
    assert am.findings() == []
    later = am.notify({"rfsp": 3}, uri=NEW_URI)
    assert am.findings() == [(WRONG_URI, later.frame, None)]


def test_a_308_holds_for_good(am):
    am.create(features="ES3XX")
    am.notify(POLICY, status=308, answer_headers={"location": NEW_URI + "/update"})
    am.notify(POLICY, uri=NEW_URI)
    am.notify({"rfsp": 3}, uri=NEW_URI)
    am.terminate(uri=NEW_URI)
    assert am.findings() == []


def test_a_message_names_its_own_association(am):
    am.create()
    am.notify({"resourceUri": f"https://pcf-set.example.com{am.path}"})
    assert am.findings() == []
    update = am.update({"traceReq": None}, answer={"resourceUri": am.uri + "/update"})
    notify = am.notify({"resourceUri": am.uri + "9"})
    terminate = am.terminate({"resourceUri": am.id})
    assert graded(am) == [
        ("resource-uri-wrong", update.answer_frame, "error", "5.6.2.5"),
        ("resource-uri-wrong", notify.frame, "error", "5.6.2.5"),
        ("resource-uri-wrong", terminate.frame, "error", "5.6.2.6"),
    ]


@pytest.mark.parametrize(("status", "severity"), [(307, "warning"), (308, "error")])
def test_the_pcf_redirects_only_with_the_feature(am, status, severity):
    redirect = {"status": status, "answer_headers": {"location": PCF_2.root + am.path}}
    am.create(**redirect)
    am.create(features="ES3XX")
    am.read(**redirect)
    assert am.findings() == []
    am.create()
    delete = am.delete(**redirect)
    assert graded(am) == [("redirect-without-feature", delete.answer_frame, severity, "5.3.3.3.2")]


def test_a_proxy_may_always_redirect(am, scenario):
    am.create()
    target = {"3gpp-sbi-target-apiroot": am.pcf.root}
    scenario.request(AMF, SCP, "DELETE", am.path, None, target).answer(
        308, None, {"location": am.uri}
    )
    assert am.findings() == []
