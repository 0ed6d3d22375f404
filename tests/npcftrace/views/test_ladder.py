from samples.am import CELL, AmConversation
from samples.scenario import AMF_2, PCF, SCP, UDR
from samples.sm import install, remove
from tests.npcftrace.views.viewing import view, words


def test_a_rejection_is_traced_to_the_query_behind_it(am, scenario):
    create = am.create(status=400, cause="USER_UNKNOWN", hold=True)
    path = f"/nudr-dr/v2/policy-data/ues/{am.supi}/am-data"
    query = scenario.request(PCF, UDR, "GET", path).answer(404, {"cause": "USER_NOT_FOUND"})
    create.finish()
    lines = view(scenario, "show", "--supi", am.supi).stdout.splitlines()
    assert [line[14:] for line in lines[4:11]] == [
        "  AMF   PCF   UDR",
        "   ├────>│     │  am-1 create",
        "   │     │     │    offers no features",
        "   │     ├────>│  GET am-data",
        "   │     │<╌╌╌╌┤  404 USER_NOT_FOUND in 1.00 ms",
        "   │<╌╌╌╌┤     │  400 USER_UNKNOWN in 4.00 ms",
        f"   │     │     │    behind it, the UDR call fails in frame {query.answer_frame}",
    ]


def test_features_changes_and_findings_stand_at_their_messages(am, scenario):
    am.create(features="UE-AMBR_Authorization", answer={"rfsp": 3, "triggers": ["LOC_CH"]})
    am.notify({"rfsp": 4, "triggers": None})
    am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    am.terminate()
    text = words(view(scenario, "show").stdout)
    assert "am-1 create offers UE-AMBR_Authorization" in text
    assert "agrees to UE-AMBR_Authorization + rfsp: 3 + triggers: [LOC_CH]" in text
    assert "am-1 notify - triggers ~ rfsp: 4 (was 3)" in text
    assert "am-1 update reports LOC_CH error trigger-not-armed at /triggers/0" in text
    assert "am-1 terminate because of UE_SUBSCRIPTION" in text
    assert text.endswith("am-1 is terminating")


def test_a_rejected_delta_changes_nothing(am, scenario):
    am.create(answer={"rfsp": 3})
    am.notify({"rfsp": 4}, status=400)
    assert "rfsp: 4" not in view(scenario, "show").stdout


def test_what_was_in_force_before_the_capture_is_not_called_absent(am, scenario):
    am.notify({"rfsp": 4})
    assert "am-1 notify = rfsp: 4" in words(view(scenario, "show").stdout)


def test_a_map_changes_entry_by_entry_and_is_whole_only_when_verbose(sm, scenario):
    sm.create()
    sm.notify(install("voice"))
    sm.notify(remove("voice"))
    short, whole = (words(view(scenario, "show", *how).stdout) for how in ([], ["-V"]))
    assert "+ pccRules/voice: {pccRuleId: voice," in short
    assert "- pccRules/voice" in short
    assert "…" in short
    assert "…" not in whole


def test_a_new_amf_gets_a_lane(am, scenario):
    am.create()
    am.consumer = AMF_2
    am.update({"notificationUri": f"{AMF_2.root}/new"})
    text = view(scenario, "show").stdout
    assert "AMF 192.0.2.10, AMF2 192.0.2.11, PCF 192.0.2.20" in text
    assert "├──────────>│  am-1 create" in text
    assert "│     ├────>│  am-1 update" in text


def test_a_finding_on_another_hop_is_drawn_too(scenario):
    am = AmConversation(scenario, scp=SCP)
    am.create()
    am.scp = None
    path, routed = am.path + "/update", {"3gpp-sbi-target-apiroot": PCF.root}
    outer = scenario.request(am.consumer, SCP, "POST", path, {"rfsp": 1}, routed)
    am.consumer = SCP
    am.update({"rfsp": 1})
    outer.answer(200, {"resourceUri": am.uri, "rfsp": 9})
    rules = [finding.rule for finding in scenario.report().findings if finding.sender == "proxy"]
    text = words(view(scenario, "show").stdout)
    assert text.count("am-1 update") == 1
    assert rules
    assert all(rule in text for rule in rules)


def test_where_requests_overlap_an_answer_names_its_own(am, scenario):
    am.create()
    read, delete = am.read(hold=True), am.delete(hold=True)
    read.finish()
    delete.finish()
    text = words(view(scenario, "show").stdout)
    assert "201 in" in text
    assert "200 to am-1 read in" in text
    assert "204 to am-1 delete in" in text
