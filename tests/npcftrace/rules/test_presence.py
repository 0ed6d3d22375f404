from samples.am import pra

PREDEFINED = "8388608"


def watch(areas):
    return {"triggers": ["PRA_CH"], "pras": areas}


def inside(key):
    return {
        "triggers": ["PRA_CH"],
        "praStatuses": {key: {"praId": key, "presenceState": "IN_AREA"}},
    }


def test_only_a_predefined_area_needs_no_contents(am):
    am.create(answer=watch({PREDEFINED: {"praId": PREDEFINED}}))
    am.notify({"pras": {"16777215": {"praId": "16777215"}}})
    assert am.findings() == []
    create = am.create(answer=watch({"8388607": {"praId": "8388607"}}))
    assert am.findings() == [
        ("conditional-attribute-missing", create.answer_frame, "/pras/8388607/trackingAreaList")
    ]


def test_an_identifier_is_a_number_from_release_17(am):
    am.create(answer=watch(pra(16777215)))
    create = am.create(answer=watch(pra(16777216) | {"mall": {"praId": "mall"}}))
    assert am.findings() == am.findings(release=16) == []
    assert am.findings(release=17) == [
        ("value-malformed", create.answer_frame, f"/pras/{key}/praId") for key in (16777216, "mall")
    ]


def test_a_report_is_about_an_area_in_force(am):
    am.create(answer=watch(pra(1) | pra(2)))
    am.update(inside("2"), answer={"pras": {"2": None}})
    assert am.findings() == []
    report = am.update(inside("2"))
    assert am.findings() == [("area-not-requested", report.frame, "/praStatuses/2")]


def test_a_predefined_area_may_be_a_member_of_a_set(am):
    am.create(answer=watch({PREDEFINED: {"praId": PREDEFINED}}))
    am.update(inside("9000000"))
    assert am.findings() == []
    report = am.update(inside("7"))
    assert am.findings() == [("area-not-requested", report.frame, "/praStatuses/7")]


def test_with_no_area_in_force_the_trigger_is_the_fault(am):
    am.create()
    report = am.update(inside("1"))
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]


def test_the_last_area_may_go_while_the_trigger_stays(am):
    am.create(answer=watch(pra(1)))
    am.notify({"pras": {"1": None}})
    assert am.findings() == []
    report = am.update(inside("1"))
    assert am.findings() == [("area-not-requested", report.frame, "/praStatuses/1")]
