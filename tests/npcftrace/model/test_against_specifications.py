"""Holds our model against the official OpenAPI files and against the tables of the prose."""

import re
from functools import cache
from itertools import combinations

import pytest

from npcftrace.model import RELEASES, load_model
from npcftrace.model.datatypes import Exclusion
from tests.needs import shared
from tests.npcftrace.model.messages import MESSAGE_TYPES, reachable

# Each deliberate difference from the OpenAPI files, with the releases in which it shows.
# docs/data-model.md gives the reasons.
DELIBERATE = {
    "am.PolicyAssociationRequest: only ours has serviceName": RELEASES,
    "sm.RuleOperation: only ours has MODIFY_PCC_RULE_AND_REPLACE_PACKET_FILTERS": RELEASES,
    "sm.RuleOperation: only ours has MODIFY_PCC_RULE_AND_DELETE_PACKET_FILTERS": RELEASES,
    "sm.FailureCode: only ours has AN_GW_FAILED": (17, 18, 19),
    "sm.SmPolicyUpdateContextData: presence differs": (18, 19),
    "Supi: patterns differ": RELEASES,
    "Gpsi: patterns differ": RELEASES,
    "Pei: patterns differ": RELEASES,
}

# Rows of the Applicability column that we deliberately leave out, by type and feature.
UNGATED = {
    # The feature already guards every way into the type.
    ("sm.RanNasRelCause", "RAN-NAS-Cause"),
    ("sm.UpPathChgEvent", "TSC"),
    ("sm.AfSigProtocol", "ProvAFsignalFlow"),
    ("sm.SteerModeValue", "ATSSS"),
    ("sm.MulticastAccessControl", "WWC"),
    ("sm.DownlinkDataNotificationControl", "DDNEventPolicyControl"),
    ("pa.SponsoringStatus", "SponsoredConnectivity"),
    ("pa.AfRoutingRequirement", "InfluenceOnTrafficRouting"),
    ("pa.AfRoutingRequirementRm", "InfluenceOnTrafficRouting"),
    ("pa.SpatialValidity", "InfluenceOnTrafficRouting"),
    # Another feature leads to the type as well.
    ("sm.NotificationControlIndication", "DDNEventPolicyControl"),
    ("pa.TemporalValidity", "InfluenceOnTrafficRouting"),
    ("pa.FlowUsage", "IMS_SBI"),
    # The procedure asks for the attributes whatever the features.
    ("sm.SmPolicyDeleteData", "RAN-NAS-Cause"),
    ("sm.SmPolicyDeleteData", "NetLoc"),
    # The attribute is older than the feature.
    ("ue.PolicyUpdate", "PresenceInfo"),
}
PROSE = {
    "TS 29.507": "TS29507-v18.8.0.md",
    "TS 29.512": "TS29512-v18.9.0.md",
    "TS 29.514": "TS29514-v18.9.0.md",
    "TS 29.525": "TS29525-v18.9.0.md",
    "TS 29.534": "TS29534-v18.4.0.md",
    "TS 29.571": "TS29571-v18.9.0.md",
}
FACTS = ("kind", "nullable", "high", "patterns", "format", "closed")


def differences(ours, theirs, place, opened):
    label = ours.name or place
    for fact in FACTS:
        if getattr(ours, fact) != getattr(theirs, fact):
            yield f"{place if fact == 'nullable' else label}: {fact} differ"
    if lower_bound(ours) != lower_bound(theirs):
        yield f"{label}: lower bounds differ"
    yield from extras(label, ours.values or ours.attributes, theirs.values or theirs.attributes)
    if ours.item and theirs.item:
        yield from differences(ours.item, theirs.item, f"{place}[]", opened)
    if ours.kind == "object" and (ours.shape, theirs.shape) not in opened:
        opened.add((ours.shape, theirs.shape))
        if not same_presence(ours.shape(), theirs.shape()):
            yield f"{label}: presence differs"
        for name in ours.attributes.keys() & theirs.attributes.keys():
            pair = ours.attributes[name].type, theirs.attributes[name].type
            yield from differences(*pair, f"{label}.{name}", opened)


def lower_bound(type_):
    return type_.low or 0 if type_.item else type_.low


def extras(label, ours, theirs):
    yield from (f"{label}: only ours has {name}" for name in ours.keys() - theirs.keys())
    yield from (f"{label}: only theirs has {name}" for name in theirs.keys() - ours.keys())


def same_presence(*shapes):
    """Whether two objects allow the same combinations of attributes, however they word it."""
    exclusions = [{c for c in shape.constraints if isinstance(c, Exclusion)} for shape in shapes]
    required = [{n for n, each in shape.attributes.items() if each.required} for shape in shapes]
    named = {name for shape in shapes for each in shape.constraints for name in each.names}
    free = sorted(named - required[0])
    trials = (
        dict.fromkeys((*required[0], *chosen))
        for count in range(len(free) + 1)
        for chosen in combinations(free, count)
    )
    return (exclusions[0], required[0]) == (exclusions[1], required[1]) and all(
        len({all(each.holds(trial) for each in shape.constraints) for shape in shapes}) == 1
        for trial in trials
    )


@pytest.mark.parametrize("release", RELEASES)
def test_model_differs_from_openapi_only_where_we_mean_it_to(official, release):
    ours, theirs, opened = load_model(release), official(release), set()
    found = {
        difference
        for name in MESSAGE_TYPES
        if ours.type(name).since <= release and (name, release) != ("pa.ExtendedProblemDetails", 15)
        for difference in differences(ours.type(name), theirs.type(name), name, opened)
    }
    assert found == {text for text, releases in DELIBERATE.items() if release in releases}
    assert len(opened) > 70


@cache
def clauses(specification):
    """The title and the table rows of each clause."""
    text = shared(f"specs/text/{PROSE[specification]}").read_text().replace("\xa0", " ")
    found = {}
    for section in re.split(r"^#+ ", text, flags=re.MULTILINE):
        heading, *lines = section.splitlines() or [""]
        number, _, title = heading.partition(" ")
        rows = [line.split("|")[1:-1] for line in lines if line.startswith("|")]
        found[number] = title, {row[0].strip('" '): row[-1] for row in rows}
    return found


def described_types():
    for name, type_ in reachable(load_model(18)).items():
        specification, _, number = type_.clause.rpartition(" ")
        if specification in PROSE:
            yield name, type_, specification, *clauses(specification)[number]


def test_each_clause_is_the_one_that_defines_the_type():
    described = list(described_types())
    assert len(described) > 250
    wrong = [n for n, _, _, title, _ in described if n.split(".")[-1].lower() not in title.lower()]
    assert wrong == []


def test_features_are_those_of_the_applicability_column():
    left_out, compared = set(), 0
    for name, type_, specification, _, rows in described_types():
        if "." not in name:
            continue
        known = feature_names(specification)
        ours = type_.values or {n: each.features for n, each in type_.attributes.items()}
        for member in ours.keys() & rows.keys():
            # TS 29.507 misspells this feature once.
            cell = rows[member].replace("Renegotation", "Renegotiation")
            # TS 29.512 4.2.6.5.6 lets ePRA stand in for PRA.
            cell = re.sub(r"\bPRA\b", "PRA, ePRA", cell)
            theirs = set(re.findall(r"[\w-]+", cell)) & known
            assert set(ours[member]) <= theirs, (name, member)
            left_out |= {(name, feature) for feature in theirs - set(ours[member])}
            compared += bool(theirs)
        assert {feature for features in ours.values() for feature in features} <= known
    assert left_out == UNGATED
    assert compared > 500


@cache
def feature_names(specification):
    text = shared(f"specs/text/{PROSE[specification]}").read_text()
    table = re.split(r"^#+ 5\.[89]\s", text, flags=re.MULTILINE)[1]
    return set(re.findall(r"^\| \d+ \| (\S+) \|", table, flags=re.MULTILINE))
