"""Reports that a procedure asks for although their trigger is not armed."""

import pytest

from samples.sm import install
from tests.npcftrace.services.sm.decisions import ARMED, failure, refuse

UNARMED = "/repPolicyCtrlReqTriggers/0"


def test_an_application_that_was_reported_to_start_is_reported_to_stop(sm):
    detected = {"appDetectionInfos": [{"appId": "a"}]}
    sm.create(features="ADC", answer={ARMED: ["APP_STA"]})
    early = sm.report_trigger("APP_STO", detected)
    sm.report_trigger("APP_STA", detected)
    sm.report_trigger("APP_STO", detected)
    assert sm.findings() == [("trigger-not-armed", early.frame, UNARMED)]


@pytest.mark.parametrize(
    ("code", "cause", "trigger"),
    [
        ("UE_STA_SUSP", "UE_STATUS_SUSPEND", "UE_STATUS_RESUME"),
        ("AN_GW_FAILED", "AN_GW_FAILED", "SCNN_CH"),
    ],
)
def test_a_recovery_is_reported_once_for_each_failure(sm, code, cause, trigger):
    sm.create(features="PolicyUpdateWhenUESuspends SGWRest")
    refuse(sm.notify(install(), hold=True), failure("voice", code=code), cause)
    sm.report_trigger(trigger)
    again = sm.report_trigger(trigger)
    assert sm.findings() == [("trigger-not-armed", again.frame, UNARMED)]


@pytest.mark.parametrize(("features", "lawful"), [("2G3GIWK", True), ("", False)])
def test_a_handover_to_2g_releases_resources_unasked(sm, features, lawful):
    sm.create(features=f"RAN-NAS-Cause {features}", answer=install())
    call = sm.report_trigger("RES_RELEASE", failure("voice", code=None))
    assert sm.findings() == ([] if lawful else [("trigger-not-armed", call.frame, UNARMED)])
