from samples.am import GUAMI
from samples.scenario import AMF, AMF_2

POLICY = {"rfsp": 2}
BACKUP = {"altNotifIpv4Addrs": [AMF_2.address]}


def test_after_a_404_the_pcf_moves_to_an_alternate_address(am):
    am.create(BACKUP)
    am.notify(POLICY, status=404)
    am.notify(POLICY, uri=am.callback_uri.replace(AMF.address, AMF_2.address))
    assert am.findings() == []
    am.create(BACKUP)
    am.notify(POLICY, status=404)
    again = am.notify(POLICY)
    am.notify(POLICY)
    assert am.findings() == [("alternate-address-not-used", again.frame, None)]


def test_the_pcf_may_stay_with_no_alternate_or_after_another_failure(am):
    am.create()
    am.notify(POLICY, status=404)
    am.notify(POLICY)
    am.create(BACKUP)
    am.notify(POLICY, status=503)
    am.notify(POLICY)
    assert am.findings() == []


def test_the_pcf_may_return_when_the_alternate_fails_too(am):
    am.create(BACKUP)
    am.notify(POLICY, status=404)
    am.notify(POLICY, status=404, uri=am.callback_uri.replace(AMF.address, AMF_2.address))
    am.notify(POLICY)
    assert am.findings() == []


def test_a_new_amf_gives_its_guami(am):
    am.create()
    renamed = am.update({"notificationUri": f"{AMF.root}/other"})
    assert am.findings() == []
    assert am.findings(notes=True) == [("conditional-attribute-missing", renamed.frame, "/guami")]
    am.consumer = AMF_2
    moved = am.update({"notificationUri": f"{AMF_2.root}/ue"})
    am.consumer = AMF
    am.update({"notificationUri": f"{AMF.root}/ue", "guami": GUAMI})
    assert am.findings() == [("conditional-attribute-missing", moved.frame, "/guami")]


def test_after_a_307_the_same_request_goes_to_the_location(am):
    redirect = {"status": 307, "answer_headers": {"location": f"{AMF_2.root}/ue/update"}}
    am.create()
    am.notify(POLICY, **redirect)
    am.notify({"rfsp": 3})
    am.notify(POLICY, **redirect)
    am.notify(POLICY, uri=f"{AMF_2.root}/ue", status=503)
    am.notify(POLICY, **redirect)
    assert am.findings() == []
    again = am.notify(POLICY)
    assert am.findings() == [("notification-uri-wrong", again.frame, None)]
