"""No rule may fail on a value of the wrong kind. `report` raises if one does."""

import pytest

from samples.am import AREA, GUAMI, SLICE, SLICE_MBR, AmConversation
from samples.scenario import AMF_2
from tests.npcftrace.services.am.test_declaration import (
    EVERY_FEATURE,
    REPLACED,
    TRIGGERS,
    WATCH_ALL,
)

REPORT = {name: value for data, _ in TRIGGERS.values() for name, value in data.items()} | {
    "triggers": [*TRIGGERS, "FEAT_RENEG"],
    "notificationUri": AMF_2.root,
    "altNotifIpv4Addrs": [AMF_2.address],
    "guami": GUAMI,
    "suppFeat": "1fffff",
    "wlServAreaRes": {"restrictionType": "ALLOWED_AREAS", "areas": []},
}
POLICY = WATCH_ALL | {
    "smfSelInfo": {"candidates": {"1-0000a1": {"snssai": SLICE, "dnns": ["web"]}}},
    "snssaiReplInfos": {"1-0000a1": REPLACED},
    "asTimeDisParam": {"clkQltDetLvl": "ACCEPT_INDICATION"},
    "pcfUeInfo": {"callbackUri": AMF_2.root},
    "servAreaRes": AREA,
    "wlServAreaRes": REPORT["wlServAreaRes"],
    "ueSliceMbrs": [SLICE_MBR],
    "rfspValTime": 5,
}


def variants(value, stranger, depth=3):
    """The value with each of its parts in turn replaced."""
    parts = value if isinstance(value, dict) else [0] if isinstance(value, list) and value else ()
    for key in parts if depth else ():
        for part in (stranger, *variants(value[key], stranger, depth - 1)):
            changed = value.copy()
            changed[key] = part
            yield changed


@pytest.mark.parametrize("stranger", [None, {}], ids=repr)
def test_a_stranger_in_every_place(scenario, stranger):
    for report in variants(REPORT, stranger):
        am = AmConversation(scenario)
        am.create(
            report | {"notificationUri": am.callback_uri}, answer=POLICY | {"suppFeat": "1fffff"}
        )
        am.update(report, answer=POLICY)
        am.notify(POLICY, status=404)
        am.notify(POLICY, status=200, answer=report)
    for policy in variants(POLICY, stranger):
        am = AmConversation(scenario)
        am.create(features=EVERY_FEATURE, answer=policy)
        am.notify(policy)
        am.update(REPORT, answer=policy)
        am.notify(POLICY)
    assert scenario.report().summary.errors
