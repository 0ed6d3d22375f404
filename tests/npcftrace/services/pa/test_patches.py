import json

import pytest

from samples.pa import audio

BUSY = {"status": 403, "cause": "REQUESTED_SERVICE_TEMPORARILY_NOT_AUTHORIZED"}


@pytest.mark.parametrize(("offer", "severity"), [("8000000", "error"), ("0", "note")])
def test_a_patch_in_the_early_form(pa, offer, severity):
    pa.create({"suppFeat": offer}, answer={"ascRespData": {"suppFeat": offer}})
    pa.update(json.dumps({"evSubsc": pa.subscription("EPS_FALLBACK PLMN_CHG")}).encode())
    pa.notify("PLMN_CHG", {"plmnId": {"mcc": "001", "mnc": "01"}})
    found = [(f.rule, f.severity, f.pointer) for f in pa.report().findings]
    assert found == [("patch-not-wrapped", severity, "/evSubsc")]


def test_an_empty_patch_is_lawful(pa):
    pa.create()
    pa.update(b"{}")
    assert pa.findings(notes=True) == []


def test_a_patch_cannot_change_the_address_or_the_uri(pa):
    pa.create()
    pa.update({"ueIpv4": pa.ue_address, "notifUri": pa.callback_uri})
    patch = pa.update({"ueIpv4": "203.0.113.8", "notifUri": pa.callback_uri + "/new"})
    pa.terminate()
    assert set(pa.findings()) == {
        ("patch-of-fixed-attribute", patch.frame, "/ascReqData/notifUri"),
        ("patch-of-fixed-attribute", patch.frame, "/ascReqData/ueIpv4"),
    }
    assert pa.report().associations[0].policy["ueIpv4"] == pa.ue_address


def test_removing_absent_media_is_only_noted(pa):
    pa.create({"medComponents": audio(1) | audio(2)})
    flows = {"medCompN": 1, "medSubComps": {"1": None, "2": None}}
    patch = pa.update({"medComponents": {"1": flows, "2": None, "3": None}})
    assert pa.findings() == []
    assert set(pa.findings(notes=True)) == {
        ("removal-of-absent-entry", patch.frame, "/ascReqData/medComponents/3"),
        ("removal-of-absent-entry", patch.frame, "/ascReqData/medComponents/1/medSubComps/2"),
    }


def test_an_echoed_patch_is_one_fault(pa):
    whole = pa.create({"medComponents": audio(1) | audio(2)}).planned[1]
    pa.update({"medComponents": audio(1)}, status=200, answer=whole)
    change = {"medComponents": {"2": None}}
    echoed = pa.update(change, status=200, answer={"ascReqData": change})
    assert pa.findings() == [("patch-echoed", echoed.answer_frame, "/ascReqData")]


def test_refused_media_waits_for_retry_after(pa):
    pa.create()
    video = {"medComponents": audio(2, medType="VIDEO")}
    pa.update(video, answer_headers={"retry-after": "5"}, **BUSY)
    pa.update({"medComponents": audio(2)})
    assert pa.findings() == []
    early = pa.update(video, **BUSY)
    pa.scenario.wait(5)
    pa.update(video)
    assert pa.findings() == [("retry-too-early", early.frame, None)]


def test_other_service_information_need_not_wait(pa):
    pa.create({"medComponents": audio(fStatus="DISABLED")})
    enable = {"medComponents": {"1": {"medCompN": 1, "fStatus": "ENABLED"}}}
    pa.update(enable, answer_headers={"retry-after": "5"}, **BUSY)
    pa.update(enable | {"resPrio": "PRIO_16"}, **BUSY)
    pa.update({"medComponents": {"1": {"medCompN": 1, "marBwDl": "16 Kbps"}}})
    pa.update(enable)
    assert pa.findings() == []
