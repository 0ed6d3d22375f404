"""An app session is bound to the SM association of its PDU session, and so gets a SUPI."""

import pytest

from samples.scenario import ABSENT
from samples.sm import SmConversation


def binding(call):
    session = call.report().associations[-1]
    return session.bound_to, session.supi


def test_by_ipv4_address(sm, call):
    sm.create()
    call.create()
    assert binding(call) == ("sm-1", sm.supi)


def test_other_address_binds_nothing(sm, call):
    sm.create()
    call.create({"ueIpv4": "198.51.100.78"})
    assert binding(call) == (None, None)


@pytest.mark.parametrize(
    ("prefix", "address", "bound"),
    [
        ("2001:db8:1:2::/64", "2001:db8:1:2::9", "sm-1"),
        ("2001:db8:1:2::3/128", "2001:db8:1:2::9", "sm-1"),
        ("2001:db8:1::/56", "2001:db8:1:ff::9", "sm-1"),
        ("2001:db8:1:2::/64", "2001:db8:1:3::9", None),
        ("not a prefix/64", "2001:db8::1", None),
    ],
)
def test_by_ipv6_prefix(sm, call, prefix, address, bound):
    sm.create({"ipv4Address": ABSENT, "ipv6AddressPrefix": prefix, "pduSessionType": "IPV6"})
    call.create({"ueIpv4": ABSENT, "ueIpv6": address})
    assert binding(call)[0] == bound


def test_by_an_address_that_an_update_gave(sm, call):
    sm.create({"ipv4Address": "198.51.100.1"})
    sm.report_trigger("UE_IP_CH", {"ipv4Address": sm.ue_address, "relIpv4Address": "198.51.100.1"})
    call.create({"ueIpv4": "198.51.100.1"})
    assert binding(call)[0] is None
    call.create()
    assert binding(call)[0] == "sm-1"


@pytest.mark.parametrize(
    ("scope", "bound"),
    [({"dnn": "IMS"}, "sm-1"), ({"sliceInfo": {"sst": 2}}, "sm-2"), ({}, None)],
)
def test_address_in_two_networks_needs_dnn_or_slice(sm, call, scope, bound):
    sm.create({"dnn": "ims"})
    SmConversation(sm.scenario).create({"sliceInfo": {"sst": 2}})
    call.create(scope)
    assert binding(call)[0] == bound


def test_address_that_went_to_another_ue(sm, call):
    sm.create()
    sm.delete()
    successor = SmConversation(sm.scenario)
    successor.create()
    call.create()
    assert binding(call) == ("sm-2", successor.supi)


def test_findings_of_a_bound_session_name_the_subscriber(sm, call):
    sm.create()
    call.create(status=403, cause="REQUESTED_SERVICE_NOT_AUTHORIZED")
    report = call.report(supi=sm.supi)
    assert [each.key for each in report.associations] == ["sm-1", "pa-1"]
    assert [finding.supi for finding in report.findings] == [sm.supi]
