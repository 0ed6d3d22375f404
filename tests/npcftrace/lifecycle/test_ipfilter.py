import pytest

from npcftrace.lifecycle.ipfilter import FilterError, IpFilter, parse_filter


def test_every_part_of_a_filter():
    rule = parse_filter("deny  in 6 from ! 192.0.2.0/24 80,8000-8080 to 2001:db8::1 443 setup")
    assert rule == IpFilter(
        "deny", "in", "6", "! 192.0.2.0/24", "80,8000-8080", "2001:db8::1", "443", "setup"
    )


def test_absent_parts_are_empty():
    rule = parse_filter("permit out ip from any to assigned")
    assert rule == IpFilter("permit", "out", "ip", "any", "", "assigned", "", "")


@pytest.mark.parametrize("side", ["192.0.2.1/33", "192.0.2", "any 1-", "any 1,,2", "any 1-2-3"])
def test_a_malformed_side_is_named(side):
    with pytest.raises(FilterError, match=side.split()[-1]):
        parse_filter(f"permit out ip from {side} to any")
