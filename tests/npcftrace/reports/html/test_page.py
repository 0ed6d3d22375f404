"""The report in Chromium."""

import json

import pytest

from npcftrace.reports.html import reporter
from npcftrace.reports.html.selection import Room
from samples.am import CELL, AmConversation
from samples.scenario import ABSENT, AMF, PCF, SCP, Node
from tests.npcftrace.reports.html.report_page import data_in, write_report

MARKUP = "</script><img src=x onerror=alert(1)><!--$data"


@pytest.fixture
def call(page, voice_call_report):
    return page.open(voice_call_report)


def test_overview_comes_first_and_needs_nothing_but_its_file(call, voice_call_report):
    assert call.text("h1") == "1 error by 1 sender"
    assert call.texts(".tile")[:4] == ["1 error", "1 warning", "1 note", "4 associations"]
    assert call.texts("[aria-label=Findings] td a") == [
        "decision-removed-in-use",
        "app-session-left-alive",
        "request-rejected",
    ]
    assert "HTTP/2" in call.text("[aria-label='Capture health']")
    assert call.texts("#list") == []
    assert [url.partition("#")[0] for url in call.requests] == [voice_call_report.as_uri()]


def test_rule_leads_to_the_attribute_and_the_policy(call):
    call.click("text=decision-removed-in-use")
    assert call.frames == [call.selected]
    assert call.text("#detail .line.error") == "voice: null"
    assert "still refers to it" in call.text("#detail .line.error + .finding")
    assert call.text(".change").startswith('/qosDecs/voiceremoved before {qosId: "voice"')
    assert "qosDecs: {}" in call.texts("#policy .line")

    call.click("#detail .finding p a")  # the frame that installed the rule
    assert call.texts(".change > :first-child code")[0] == "/pccRules/voice"
    call.tab.go_back()
    call.settle()
    assert call.text("#detail .line.error") == "voice: null"


def test_bar_of_a_plot_leads_to_its_messages(call):
    call.click("[aria-label=Failures] .slot")
    assert call.texts("#list .message > :nth-child(5)") == ["am create", "↳ am create USER_UNKNOWN"]


def test_ladder_shows_the_association_or_the_whole_ue(call):
    call.click("[aria-label=Associations] >> text=sm-1")
    assert call.texts(".lane strong") == ["SMF", "PCF", "UDR"]
    call.click("#ladder-head >> text=UE")
    assert call.texts(".lane strong") == ["AMF", "SMF", "AF", "PCF", "UDR"]
    call.click("#ladder >> text=pa-1 notify")
    assert call.text("#detail-head .muted") == "pa notify request"
    assert "pa notify" in call.text("#list [aria-selected=true]")


def test_every_hop_through_an_scp_is_listed_and_is_one_arrow(scenario, show):
    create = AmConversation(scenario, scp=SCP).create(answer={"rfsp": 2})
    page = show("view=messages")
    assert len(page.frames) == 4
    page.press("j")
    assert page.text(".rung.current .arrow") == "am-1 create"
    assert page.texts(".rung .frame")[0] == str(create.frame) != str(page.selected)
    assert page.text(".change") == "/rfspadded after 2"


def test_keys(am, show):
    create = am.create()
    first = am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    second = am.notify({"rfsp": None})
    last = am.delete()
    page = show()
    for keys, frame in [
        ("m", create.frame),
        ("ArrowDown", create.answer_frame),
        ("n", first.frame),
        ("r", first.answer_frame),
        ("n", second.frame),
        ("p", first.frame),
        ("End", last.answer_frame),
        ("k", last.frame),
        ("o m", last.frame),
        ("Home", create.frame),
    ]:
        page.press(*keys.split())
        assert page.selected == frame, keys
    page.press("o", "/", *"rule", "Enter")
    assert page.frames == [first.frame, second.frame]
    page.press("?")
    assert "body.PATH" in page.text("#help")


def test_tree_folds_by_key_and_stays_so(am, show):
    am.create()
    page = show("view=messages")
    page.tab.focus("#detail")
    page.press("ArrowDown", "ArrowDown", "ArrowLeft")
    assert page.text("#detail [aria-selected=true]") == "Headers6 fields"
    page.press("j")
    assert not any(line.startswith(":status") for line in page.texts("#detail .line"))
    page.click("#detail >> text=Headers")
    assert ":status: 201" in page.texts("#detail .line")


def test_address_follows_the_selection_and_brings_it_back(am, show):
    am.create()
    delete = am.delete()
    page = show("filter=request")
    page.click("#list >> text=am delete")
    page.tab.wait_for_url(f"**/*#filter=request&frame={delete.frame}")
    page.tab.reload()
    page.tab.wait_for_selector("#tabs a")
    assert (page.selected, len(page.frames)) == (delete.frame, 2)


def test_link_to_a_frame_that_ends_no_message_leads_to_the_next(page, voice_call_report):
    page.open(voice_call_report, "frame=70")
    assert page.selected == 71
    assert "ends in frame 70" in page.text("#notice")


@pytest.mark.parametrize("width", [400, 800])
def test_narrow_window_keeps_the_findings_in_sight(page, voice_call_report, width):
    size = page.tab.viewport_size
    page.tab.set_viewport_size({"width": width, "height": 900})
    page.open(voice_call_report, "frame=71")
    boxes = [page.tab.locator(s).bounding_box() for s in ("#selected-message .rules", "#open-help")]
    page.tab.set_viewport_size(size)
    assert all(box["width"] > 30 and box["x"] + box["width"] <= width for box in boxes)


def test_link_to_what_is_not_there_says_so(page, voice_call_report):
    page.open(voice_call_report, "finding=99")
    assert page.text("#notice") == "This report has no finding 99."


def test_column_sorts_with_empty_cells_last(call):
    call.press("m")
    call.click("#list-head >> text=Status")
    call.click("#list-head >> text=Status")
    assert call.texts("#list .message > :nth-child(6)")[:3] == ["404", "400", "204"]


def test_filter_bar_completes_names_and_values(call):
    call.press("/", *"sup", "Tab", *"==2", "ArrowDown", "Enter", "Enter")
    assert call.tab.input_value("#filter") == 'supi=="imsi-001010000000002"'
    assert call.text("#match-count") == "4 of 28 messages"


def test_value_in_the_tree_becomes_a_filter(call):
    call.press("m")
    call.tab.hover("#detail >> text=rfsp")
    call.click("#detail .line:hover .narrow")
    assert (call.tab.input_value("#filter"), len(call.frames)) == ("body.rfsp == 3", 2)


def test_theme_follows_the_system_until_it_is_chosen(page, voice_call_report):
    def is_dark():
        return page.tab.evaluate("getComputedStyle(document.body).colorScheme") == "dark"

    page.tab.emulate_media(color_scheme="dark")
    page.open(voice_call_report)
    assert is_dark()
    page.click("#theme")
    assert not is_dark()


def test_missing_attribute_is_marked_where_it_belongs(am, show):
    am.create({"guami": {"plmnId": {"mcc": "001"}, "amfId": "020040"}, "notificationUri": ABSENT})
    page = show("finding=1")
    assert page.texts("#detail .line.error") == ["mnc: missing", "notificationUri: missing"]


def test_body_is_shown_as_it_was_sent(am, show):
    am.create()
    am.update(b'{"triggers": ["RFSP_CH"], "rfsp": 1, "9": 18446744073709551615, "rfsp": 2}')
    page = show("filter=operation == update")
    assert page.texts("#detail .line")[-3:] == ["rfsp: 1", "9: 18446744073709551615", "rfsp: 2"]
    assert page.texts("#detail .line:is(.error, .warning)") == ["rfsp: 1", "rfsp: 2"]


def test_finding_far_down_a_long_array_is_in_sight(am, show):
    am.create({"groupIds": ["00000000-001-01-00"] * 1000 + [7]})
    page = show("filter=rule")
    assert page.text("#detail .line.error") == "1000: 7"
    assert page.text("#detail .more") == "800 more"


def test_policy_from_before_the_capture_is_unknown_and_not_empty(am, show):
    am.notify({"rfsp": 5})
    page = show("view=messages")
    assert page.texts("#policy .line") == ["Before unknown", "After known only in part", "rfsp: 5"]


def test_odd_bodies_are_shown(scenario, show):
    bodies = [b"\xff\x00", b"7", b"{}", b'{"cut', b"[" * 3000 + b"]" * 3000, b'{"__proto__": 1}']
    for body in bodies:
        scenario.request(AMF, PCF, "POST", "/other", body)
    page = show("filter=body || body.a.b")
    shown = []
    for _ in bodies:
        shown.append(page.texts("#detail .line")[-1][:12])
        page.press("j")
    assert shown == ["\ufffd\\u0000", "7", "{}", '{"cut', "0:[[[[[[[[[[", "__proto__: 1"]


def test_captured_markup_stays_text(scenario, show):
    am = AmConversation(scenario, supi=MARKUP, consumer=Node(MARKUP, AMF.address))
    am.create({MARKUP: "\u202e"}, answer={MARKUP: MARKUP, "rfsp": MARKUP})
    am.update({"triggers": [MARKUP]}, status=400, cause=MARKUP)
    page = show()
    assert MARKUP in page.text("[aria-label=Associations]")
    page.press("m")
    assert f'{MARKUP}: "\\u202e"' in page.texts("#detail .line")
    page.press("j")
    assert all(MARKUP in page.text(pane) for pane in ("#list", "#ladder", "#detail", "#policy"))
    assert page.tab.locator("img").count() == 0


def test_policy_of_the_page_runs_only_its_own_script(page, voice_call_report, tmp_path):
    edited = tmp_path / "edited.html"
    extra = "<script>document.body.dataset.ran = 1</script></body>"
    edited.write_text(voice_call_report.read_text().replace("</body>", extra))
    page.open(edited)
    assert page.tab.get_attribute("body", "data-ran") is None
    assert "Content Security Policy" in page.complaints.pop()


def test_file_that_is_cut_short_says_so(page, voice_call_report, tmp_path):
    text = voice_call_report.read_text()
    cut = tmp_path / "cut.html"
    cut.write_text(text[: text.index('type="application/gzip">') + 200])
    page.tab.goto(cut.as_uri())
    assert "cut short" in page.text("#notice")


def test_capture_without_policy_traffic_gets_advice(show):
    page = show()
    assert page.text("h1") == "No Npcf traffic was found"
    assert "no packets" in page.text(".advice")
    page.press("m", "j", "n", "p", "r", "u")
    assert page.text("#no-match") == "No message to show."


def test_long_list_draws_only_what_is_in_sight(am, show):
    am.create()
    last = [am.notify({"rfsp": 1 + number % 9}) for number in range(300)][-1]
    page = show("view=messages")
    page.press("End")
    assert page.frames[-1] == page.selected == last.answer_frame
    assert len(page.frames) + len(page.texts(".rung")) < 80


def test_tokens_are_not_in_the_file(am, tmp_path):
    secret = "c2VjcmV0.T0tFTg-42"
    bearer = f"Bearer {secret}"
    am.create({"gpsi": bearer}, headers={"authorization": bearer}, answer={"rfsp": bearer})
    token_answer = am.scenario.request(AMF, PCF, "POST", f"/oauth2/token?access_token={secret}")
    token_answer.answer(200, {"access_token": secret})
    data = json.dumps(data_in(write_report(am.scenario.save(tmp_path / "test.pcap"))))
    assert secret not in data
    assert '["authorization", "Bearer ***"' in data


def test_page_says_what_is_left_out(scenario, show, monkeypatch):
    monkeypatch.setattr(reporter, "ROOM", Room(4, 10**6))
    for _ in range(3):
        AmConversation(scenario).create()
    assert "Left out: 1 exchange, 1 association, 0 findings." in show().text("#notice")
