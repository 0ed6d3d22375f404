import json

import pytest

from samples.am import AMBR, AREA, GUAMI, PLMN, pra
from samples.scenario import ABSENT


def area(**more):
    return {"servAreaRes": AREA | more}


# The rule, the pointer, a faulty change to a create, and the nearest lawful one.
REQUESTS = [
    ("wrong-type", "/timeZone", {"timeZone": 1}, {"timeZone": "+01:00"}),
    (
        "wrong-type",
        "/groupIds",
        {"groupIds": "0000000a-001-01-0b"},
        {"groupIds": ["0000000a-001-01-0b"]},
    ),
    (
        "value-malformed",
        "/guami/amfId",
        {"guami": GUAMI | {"amfId": "2040"}},
        {"guami": GUAMI | {"amfId": "CAfe00"}},
    ),
    ("value-malformed", "/servingPlmn/mcc", {"servingPlmn": PLMN | {"mcc": "001\n"}}, {}),
    ("value-malformed", "/suppFeat", {"suppFeat": "0x0"}, {"suppFeat": "0000"}),
    ("cardinality-wrong", "/groupIds", {"groupIds": []}, {}),
    ("required-attribute-missing", "/supi", {"supi": ABSENT}, {"supi": "nai-a@example.com"}),
    ("required-attribute-missing", "/suppFeat", {"suppFeat": ABSENT}, {"suppFeat": ""}),
    ("required-attribute-missing", "/notificationUri", {"notificationUri": ABSENT}, {}),
    (
        "enum-value-invalid",
        "/accessType",
        {"accessType": "3GPP"},
        {"accessType": "NON_3GPP_ACCESS"},
    ),
    ("enum-value-unknown", "/ratType", {"ratType": "5GNR"}, {"ratType": "NR_REDCAP"}),
    ("attribute-misspelt", "/timezone", {"timezone": "+01:00"}, {"vendorSpecific-010415": {}}),
    (
        "attribute-misspelt",
        "/ServiceName",
        {"ServiceName": "namf-comm"},
        {"serviceName": "namf-comm", "serviveName": "namf-comm"},
    ),
    ("null-not-allowed", "/gpsi", {"gpsi": None}, {"traceReq": None}),
    ("null-as-string", "/ratType", {"ratType": "NULL"}, {"ratType": "NR"}),
]

# The same for a notification.
NOTIFICATIONS = [
    ("value-out-of-range", "/rfsp", {"rfsp": 0}, {"rfsp": 1}),
    ("value-out-of-range", "/rfsp", {"rfsp": 257}, {"rfsp": 256}),
    ("wrong-type", "/rfsp", {"rfsp": True}, {"rfsp": 1}),
    ("value-malformed", "/ueAmbr/uplink", {"ueAmbr": AMBR | {"uplink": "100"}}, {"ueAmbr": AMBR}),
    ("required-attribute-missing", "/resourceUri", {"resourceUri": ABSENT, "rfsp": 1}, {}),
    (
        "attribute-combination-invalid",
        "/servAreaRes/maxNumOfTAsForNotAllowedAreas",
        area(maxNumOfTAsForNotAllowedAreas=2),
        area(maxNumOfTAs=2),
    ),
    (
        "attribute-combination-invalid",
        "/servAreaRes/maxNumOfTAs",
        area(restrictionType="NOT_ALLOWED_AREAS", maxNumOfTAs=2),
        area(restrictionType="NOT_ALLOWED_AREAS", areas=[]),
    ),
    (
        "attribute-combination-invalid",
        "/servAreaRes/areas",
        {"servAreaRes": {"restrictionType": "ALLOWED_AREAS"}},
        {"servAreaRes": {"maxNumOfTAs": 2}},
    ),
    ("map-key-mismatch", "/pras/2", {"pras": {"2": pra(1)["1"]}}, {"pras": pra(1)}),
    ("null-not-allowed", "/rfsp", {"rfsp": None}, {"triggers": None}),
    ("null-not-allowed", "/servAreaRes", {"servAreaRes": None}, {"servAreaRes": {}}),
    ("removal-not-by-null", "/triggers", {"triggers": "NULL"}, {"triggers": None}),
    ("removal-not-by-null", "/triggers", {"triggers": []}, {"triggers": None}),
    ("removal-not-by-null", "/pras", {"pras": {}}, {"pras": None}),
    ("removal-not-by-null", "/pras", {"pras": ""}, {"pras": None}),
]


@pytest.mark.parametrize(("rule", "pointer", "faulty", "lawful"), REQUESTS)
def test_a_request_against_its_type(am, rule, pointer, faulty, lawful):
    am.create(lawful)
    assert am.findings() == []
    create = am.create(faulty)
    assert am.findings() == [(rule, create.frame, pointer)]


@pytest.mark.parametrize(("rule", "pointer", "faulty", "lawful"), NOTIFICATIONS)
def test_a_delta_against_its_type(am, rule, pointer, faulty, lawful):
    am.create(features="UE-AMBR_Authorization")
    am.notify(lawful)
    assert am.findings() == []
    notify = am.notify(faulty)
    assert am.findings() == [(rule, notify.frame, pointer)]


@pytest.mark.parametrize(
    "text", [b'{"suppFeat":"0",}', b'{"suppFeat":"0","rfsp":NaN}', b'{"suppFeat":"0","a":"\xff"}']
)
def test_a_body_must_be_json(am, text):
    am.create(answer=b' {\r\n"suppFeat": "0"}\n')
    assert am.findings() == []
    create = am.create(answer=text)
    assert am.findings() == [("invalid-json", create.answer_frame, "")]


def test_a_name_may_repeat_only_in_another_object(am):
    am.create(answer=b'{"suppFeat":"0","rfsp":1,"vendor":{"rfsp":2}}')
    assert am.findings() == []
    create = am.create(answer=b'{"suppFeat":"0","rfsp":1,"rfsp":2}')
    assert am.findings() == [("duplicate-key", create.answer_frame, "/rfsp")]


def test_an_unknown_value_comes_with_the_nearest_known_one(am):
    am.create(answer={"triggers": ["LOC_CHG"]})
    [finding] = am.report().findings
    assert (finding.rule, finding.severity, finding.sender) == (
        "enum-value-unknown",
        "warning",
        "pcf",
    )
    assert "LOC_CH" in finding.message.replace("LOC_CHG", "")


def test_a_mandatory_attribute_that_is_misspelt_is_one_fault(am):
    create = am.create({"supi": ABSENT, "SUPI": am.supi})
    assert am.findings() == [("required-attribute-missing", create.frame, "/supi")]


def test_a_value_of_the_wrong_type_is_not_also_missing(am):
    create = am.create({"rfsp": 3}, answer={"rfsp": "3"})
    assert am.findings() == [("wrong-type", create.answer_frame, "/rfsp")]


def test_an_update_answered_with_the_type_of_a_create(am):
    am.create()
    update = am.update(
        {"triggers": ["RFSP_CH"], "rfsp": 2},
        answer=json.dumps({"rfsp": 2, "suppFeat": "0"}).encode(),
    )
    assert ("required-attribute-missing", update.answer_frame, "/resourceUri") in am.findings()


def test_problem_details_have_a_type_too(am):
    create = am.create(status=400, answer={"invalidParams": {"param": "/supi"}})
    assert am.findings() == [("wrong-type", create.answer_frame, "/invalidParams")]


def test_an_attribute_of_a_later_release_is_a_note(am):
    create = am.create({"altNotifFqdns": ["amf.example.com"]})
    assert am.findings(notes=True) == am.findings(notes=True, release=16) == []
    assert am.findings(release=15) == []
    assert am.findings(notes=True, release=15) == [
        ("attribute-of-later-release", create.frame, "/altNotifFqdns")
    ]


@pytest.mark.parametrize(
    ("change", "last_lawful", "rule", "pointer"),
    [
        ({"servingPlmn": {"mcc": "001"}}, 15, "required-attribute-missing", "/servingPlmn/mnc"),
        ({"altNotifFqdns": ["amf"]}, 16, "value-malformed", "/altNotifFqdns/0"),
    ],
)
def test_what_any_release_allows_passes_unless_one_is_chosen(
    am, change, last_lawful, rule, pointer
):
    create = am.create(change)
    assert am.findings() == am.findings(release=last_lawful) == []
    assert am.findings(release=last_lawful + 1) == [(rule, create.frame, pointer)]
