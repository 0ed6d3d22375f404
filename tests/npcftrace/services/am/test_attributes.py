import pytest

from samples.am import AMBR, AREA, CELL, GUAMI, SLICE, SLICE_MBR, pra
from samples.scenario import ABSENT

MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
UNANSWERED = "answer-attribute-missing"
FEATURES = (
    "UE-AMBR_Authorization DNNReplacementControl WirelineWirelessConvergence AMInfluence SLAMUP "
    "UE-Slice-MBR_Authorization TargetNSSAI 5GAccessStratumTime NetTimeSyncStatus RFSPValidityTime"
)
NON_3GPP = {"accessType": "NON_3GPP_ACCESS"}
BOTH = {"accessTypes": ["3GPP_ACCESS", "NON_3GPP_ACCESS"]}
NO_SLICES = {"allowedSnssais": ABSENT}
LINES = {"restrictionType": "ALLOWED_AREAS", "areas": [{"hfcNIds": ["a1"]}]}
CALLBACK = {"pcfUeInfo": {"callbackUri": "http://pcf.example.com/ue"}}
SESSIONS = {"matchPdus": [{"snssai": SLICE, "dnn": "ims"}]}
ACCEPTANCE = {"clkQltDetLvl": "ACCEPT_INDICATION"}
CRITERIA = {"clkQltAcptCri": {"frequencyStability": 1}}
SELECTION = {"triggers": ["ALLOWED_NSSAI_CH", "SMF_SELECT_CH"], "smfSelInfo": {"unsuppDnn": True}}
FULL_DNN = "ims.mnc001.mcc001.gprs"


def lines(**changes):
    return {"wlServAreaRes": {k: v for k, v in (LINES | changes).items() if v is not ABSENT}}


def asking(**selection):
    return {"triggers": ["SMF_SELECT_CH"], "smfSelInfo": selection}


# The features, a faulty change to the create, the nearest lawful one, the rule and the pointer.
CREATES = [
    ("SliceSupport", NO_SLICES, NO_SLICES | NON_3GPP, MISSING, "/allowedSnssais"),
    ("DNNReplacementControl", NO_SLICES, {}, MISSING, "/allowedSnssais"),
    (
        "NetSliceRepl",
        NO_SLICES | {"accessType": ABSENT, "ratType": "NR"},
        {},
        MISSING,
        "/allowedSnssais",
    ),
    (
        "SliceSupport MultipleAccessTypes",
        BOTH,
        BOTH | {"n3gAllowedSnssais": [SLICE]},
        MISSING,
        "/n3gAllowedSnssais",
    ),
    ("", {"guami": ABSENT}, {}, MISSING, "/guami"),
    ("", {"userLoc": {}}, {"userLoc": CELL}, MISSING, "/userLoc/nrLocation"),
]

# The same for what the PCF provides, whether in the answer to a create or in a notification.
POLICIES = [
    (CALLBACK, CALLBACK | SESSIONS, MISSING, "/matchPdus"),
    ({"smfSelInfo": {}}, {"smfSelInfo": {"unsuppDnn": False}}, MISSING, "/smfSelInfo/unsuppDnn"),
    (
        {"asTimeDisParam": ACCEPTANCE},
        {"asTimeDisParam": ACCEPTANCE | CRITERIA},
        MISSING,
        "/asTimeDisParam/clkQltAcptCri",
    ),
    ({"rfspValTime": 60}, {"rfspValTime": 60, "rfsp": 2}, FORBIDDEN, "/rfspValTime"),
    (
        {"ueSliceMbrs": [SLICE_MBR | {"mappedHomeSnssai": SLICE}]},
        {"ueSliceMbrs": [SLICE_MBR]},
        FORBIDDEN,
        "/ueSliceMbrs/0/mappedHomeSnssai",
    ),
    (
        {"servAreaRes": AREA | {"areas": [{"areaCode": "north"}]}},
        {"servAreaRes": AREA},
        FORBIDDEN,
        "/servAreaRes/areas/0/areaCode",
    ),
    (lines(areas=ABSENT), lines(areas=[]), MISSING, "/wlServAreaRes/areas"),
    (
        lines(restrictionType=ABSENT),
        {"wlServAreaRes": {}},
        MISSING,
        "/wlServAreaRes/restrictionType",
    ),
    (
        {"pras": {"8388608": {}}},
        {"pras": {"8388608": {"praId": "8388608"}}},
        MISSING,
        "/pras/8388608/praId",
    ),
    (
        {"pras": {"1": pra(1)["1"] | {"presenceState": "IN_AREA"}}},
        {"pras": pra(1)},
        FORBIDDEN,
        "/pras/1/presenceState",
    ),
]

SUBSCRIBED = [
    ("SERV_AREA_CH", "servAreaRes", AREA),
    ("SERV_AREA_CH", "wlServAreaRes", LINES),
    ("RFSP_CH", "rfsp", 7),
    ("UE_AMBR_CH", "ueAmbr", AMBR),
    ("UE_SLICE_MBR_CH", "ueSliceMbrs", [SLICE_MBR]),
]


@pytest.mark.parametrize(("features", "faulty", "lawful", "rule", "pointer"), CREATES)
def test_a_create(am, features, faulty, lawful, rule, pointer):
    am.create(lawful, features)
    assert am.findings() == []
    create = am.create(faulty, features)
    assert am.findings() == [(rule, create.frame, pointer)]
    assert am.report().summary.errors == 1


def test_slices_are_only_likely_due_when_the_access_is_not_given(am):
    am.create(NO_SLICES | {"accessType": ABSENT}, "SliceSupport")
    assert [(f.rule, f.severity) for f in am.report().findings] == [(MISSING, "warning")]


def test_non_3gpp_slices_need_both_features(am):
    am.create(NON_3GPP, "SliceSupport")
    am.create(BOTH, "MultipleAccessTypes")
    assert am.findings() == []


def test_a_guami_is_demanded_only_of_a_sender_known_to_be_an_amf(am):
    anonymous = {"user-agent": ABSENT}
    unknown = am.create({"guami": ABSENT}, headers=anonymous)
    known = am.create({"guami": ABSENT, "serviveName": "namf-comm"}, headers=anonymous)
    assert am.findings(notes=True) == [
        ("attribute-not-available", unknown.frame, "/guami"),
        (MISSING, known.frame, "/guami"),
    ]


@pytest.mark.parametrize(("faulty", "lawful", "rule", "pointer"), POLICIES)
def test_a_policy(am, faulty, lawful, rule, pointer):
    am.create(features=FEATURES, answer=lawful)
    am.create(features=FEATURES)
    am.notify(lawful)
    assert am.findings() == []
    create = am.create(features=FEATURES, answer=faulty)
    am.create(features=FEATURES)
    notify = am.notify(faulty)
    assert am.findings() == [(rule, create.answer_frame, pointer), (rule, notify.frame, pointer)]


@pytest.mark.parametrize(
    ("in_force", "delta"),
    [
        (CALLBACK | SESSIONS, CALLBACK),
        ({"asTimeDisParam": CRITERIA}, {"asTimeDisParam": ACCEPTANCE}),
        ({"rfsp": 2}, {"rfspValTime": 60}),
        (lines(), lines(restrictionType=ABSENT)),
    ],
)
def test_a_delta_may_leave_out_what_is_or_may_be_in_force(am, in_force, delta):
    am.notify(delta)
    am.create(features=FEATURES, answer=in_force)
    am.notify(delta)
    assert am.findings() == []


def test_only_the_answer_to_a_create_names_the_chf(am):
    charging = {"chfInfo": {"primaryChfAddress": "http://chf.example.com"}}
    am.create(features=FEATURES, answer=charging)
    assert am.findings() == []
    read = am.read(answer=charging)
    assert am.findings() == [(FORBIDDEN, read.answer_frame, "/chfInfo")]


@pytest.mark.parametrize(("trigger", "name", "value"), SUBSCRIBED)
def test_a_subscribed_value_is_answered(am, trigger, name, value):
    sent = {name: value}
    am.create(sent, FEATURES, answer=sent)
    am.update({"triggers": [trigger]} | sent, answer=sent)
    am.update({"triggers": [trigger]} | sent, status=403)
    assert am.findings() == []
    calls = [am.create(sent, FEATURES), am.update({"triggers": [trigger]} | sent)]
    assert am.findings() == [(UNANSWERED, call.answer_frame, f"/{name}") for call in calls]


def test_a_pcf_without_the_feature_ignores_the_value(am):
    sent = {"ueAmbr": AMBR, "ueSliceMbrs": [SLICE_MBR]} | lines()
    am.create(sent, FEATURES, answer={"suppFeat": "0"})
    assert am.findings() == []


def test_a_target_nssai_gets_its_rfsp_once_the_trigger_is_armed(am):
    target, arming = {"targetSnssais": [SLICE]}, {"triggers": ["TARGET_NSSAI"]}
    am.create(target, FEATURES)
    am.create(features=FEATURES, answer=arming)
    am.update(target | arming, answer={"targetRfsp": 2})
    assert am.findings() == []
    calls = [am.create(target, FEATURES, answer=arming), am.update(target | arming)]
    assert am.findings() == [(UNANSWERED, call.answer_frame, "/targetRfsp") for call in calls]


def test_a_dnn_replacement_is_a_question_and_an_answer(am):
    question, selected = asking(dnn="web", snssai=SLICE), {"smfSelInfo": {"dnn": "internet"}}
    am.create(features=FEATURES, answer=SELECTION)
    am.update(question, answer=selected)
    assert am.findings() == []
    assert am.report().associations[0].policy == SELECTION
    no_slice = am.update(asking(dnn="web"), answer=selected)
    no_dnn = am.update(asking(snssai=SLICE), answer=selected)
    ignored = am.update(question)
    evaded = am.update(question, answer={"smfSelInfo": {"unsuppDnn": True}})
    assert am.findings() == [
        (MISSING, no_slice.frame, "/smfSelInfo/snssai"),
        (MISSING, no_dnn.frame, "/smfSelInfo/dnn"),
        (UNANSWERED, ignored.answer_frame, "/smfSelInfo"),
        (MISSING, evaded.answer_frame, "/smfSelInfo/dnn"),
    ]


def test_a_dnn_has_no_operator_identifier_from_release_18(am):
    am.create(features=FEATURES, answer=SELECTION)
    update = am.update(asking(dnn=FULL_DNN, snssai=SLICE), answer={"smfSelInfo": {"dnn": "a.gprs"}})
    candidates = {"1-0000a1": {"snssai": SLICE, "dnns": ["web", FULL_DNN]}}
    notify = am.notify({"smfSelInfo": {"candidates": candidates}})
    assert am.findings() == am.findings(release=17) == []
    assert am.findings(release=18) == [
        (FORBIDDEN, update.frame, "/smfSelInfo/dnn"),
        (FORBIDDEN, notify.frame, "/smfSelInfo/candidates/1-0000a1/dnns"),
    ]


def test_a_renegotiation_brings_what_its_features_need(am):
    am.create(features="FeatureRenegotiation")
    offer = {"triggers": ["FEAT_RENEG"], "guami": GUAMI, "suppFeat": "2001"}
    am.update(offer | {"allowedSnssais": [SLICE]}, answer={"suppFeat": "2001"})
    assert am.findings() == []
    assert am.report().associations[0].features == ["SliceSupport", "FeatureRenegotiation"]
    bare = am.update(offer, answer={"suppFeat": "2000"})
    unanswered = am.update(offer | {"suppFeat": "2000"})
    unnamed = am.update({"guami": GUAMI, "suppFeat": "2000"}, answer={"suppFeat": "2000"})
    assert am.findings() == [
        (MISSING, bare.frame, "/allowedSnssais"),
        (UNANSWERED, unanswered.answer_frame, "/suppFeat"),
        (FORBIDDEN, unnamed.frame, "/suppFeat"),
    ]


def test_a_pcf_that_cannot_renegotiate_ignores_the_offer(am):
    am.create()
    am.update({"triggers": ["FEAT_RENEG"], "guami": GUAMI, "suppFeat": "2000"})
    assert am.findings() == []


@pytest.mark.parametrize("in_force", [True, False])
def test_the_answer_to_a_renegotiation_restates_what_a_trigger_watches(am, in_force):
    watch = {"triggers": ["PRA_CH"], "pras": pra(1)}
    offer = {"triggers": ["FEAT_RENEG"], "guami": GUAMI, "suppFeat": "2000"}
    am.create(features="FeatureRenegotiation")
    am.update(offer, answer={"suppFeat": "2000"} | (watch if in_force else {}))
    assert am.findings() == []
    update = am.update(offer, answer={"suppFeat": "2000", "triggers": ["PRA_CH"]})
    assert am.findings() == [("trigger-data-missing", update.answer_frame, "/pras")]


def test_non_3gpp_slices_stand_for_the_allowed_ones_only_with_multiple_access_types(am):
    arming = {"triggers": ["ALLOWED_NSSAI_CH"]}
    am.create(features="SliceSupport MultipleAccessTypes", answer=arming)
    am.update(arming | {"n3gAllowedSnssais": [SLICE]})
    assert am.findings() == []
    am.create(features="SliceSupport", answer=arming)
    update = am.update(arming | {"n3gAllowedSnssais": [SLICE]})
    assert am.findings() == [(MISSING, update.frame, "/allowedSnssais")]


def test_an_empty_selection_in_place_of_null_is_one_fault(am):
    am.create(features=FEATURES, answer=SELECTION)
    notify = am.notify({"triggers": None, "smfSelInfo": {}})
    assert am.findings() == [("trigger-removed-without-null", notify.frame, "/smfSelInfo")]


def test_a_location_whose_only_place_is_misspelt_is_one_fault(am):
    create = am.create({"userLoc": {"NrLocation": CELL["nrLocation"]}})
    assert am.findings() == [(MISSING, create.frame, "/userLoc/nrLocation")]


def test_an_answer_that_arms_the_selection_gives_its_conditions(am):
    bare = SELECTION | {"smfSelInfo": {}}
    am.create(features=FEATURES, answer=SELECTION)
    am.update({"traceReq": None}, answer=bare)
    assert am.findings() == []
    am.create(features=FEATURES)
    update = am.update({"traceReq": None}, answer=bare)
    assert am.findings() == [(MISSING, update.answer_frame, "/smfSelInfo/unsuppDnn")]


def test_a_finding_cites_the_table_of_its_own_message(am):
    am.create(features=FEATURES, answer=CALLBACK)
    am.create(features=FEATURES)
    am.notify(CALLBACK)
    am.create(status=307)
    assert [f.clause for f in am.report().findings] == [
        "TS 29.507 5.6.2.2",
        "TS 29.507 5.6.2.5",
        "TS 29.500 6.10.9.1",
    ]
