"""One table of filters, through the page's filter bar and through the terminal's parser."""

import pytest

from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.filter.fields import ALIASES, FIELDS
from npcftrace.filter.parser import parse_filter
from npcftrace.filter.tokens import FilterError
from npcftrace.views.stream import read_messages
from samples.build import voice_call
from samples.scenario import SCP, Node
from tests.npcftrace.reports.html.report_page import write_report

SELECTIVE = r"""
status >= 400
status ge 0x190 and not request
status != 201
!(status == 201)
status in {400, 404}
status in {200..201 500..599}
status not in {200..299}
latency > 2.5ms
latency <= 1500us
frame < 30 || frame > 80 && response
(frame < 30 || frame > 80) && response
request ^^ npcf
request == False
unanswered
supi == 001010000000002
supi == "imsi-001010000000001" && status >= 204
supi == "001010000000002, imsi-9"
supi > imsi-001010000000001
association == sm-1
service == sm
service != npcf-smpolicycontrol
service === nudr-dr
nf !== PCF && npcf && to == PCF
from == SCP
to == pcf && method == post && operation == Create && service == SM
imsi == 001010000000002
operation == "GET am-data"
method in {GET DELETE}
path matches "AM-DATA$"
path ~ "(?-i)Mixed"
path matches r"/\d+/delete"
path contains '\x2fupdate'
rule
rule == "decision-removed-in-use"
severity in {error warning} && peer contains PCF
pointer contains voice
addr == 192.0.2.40
ip.src == 198.51.100.0/24
dst == 2001:DB8:0::1
addr == 2001:db8::/32
addr contains "2.4"
tcp.port == 40002
time > 1767225602
time >= "2026-01-01 00:00:02.0245"
time < "2026-01-01T01:00:02+01:00"
time in {"00:00:02".."00:00:06"}
header.user-agent == AF
header.Method == GET
request.header.user-agent == SMF && response
response.body.cause == USER_UNKNOWN
request.body contains qosDecs
body contains "voice"
body.rfsp
body.rfsp == 3
body.rfsp == "3"
body.rfsp > 2.5
body.smPolicyDecision.qosDecs.voice == null
body.smPolicyDecision contains pccRules
body.smPolicyDecision.pccRules.*.precedence < 11
body.evNotifs.event == SUCCESSFUL_RESOURCES_ALLOCATION
body.evNotifs.0.event
body.triggers contains "LOC_CH"
body.triggers.1 == PRA_CH
body.triggers != RFSP_CH
body.empty
body.on == true
body.on != 1
body.servingPlmn.mcc == 001
body.servingPlmn.mcc < 2
body.constructor || body.triggers.length || body.inPart == 1
len(body.triggers) == 2
len(body.servingPlmn) == 2
len(body) > 300
count(rule) == 1
count(body.triggers) > 1
lower(from) == udr
upper(path) contains MIXED
""".strip().splitlines()

MISTAKEN = r"""
stauts == 400
bdy.rfsp
triggers
constructor
body.
status = 400
status == 400 & request
status == many
status contains 4
status >
status 400
path contians x
request > 1
request == maybe
rule == "trigger-not-armd"
src == amf
src == 10.0.0.300
src == 10.0.0.0/33
time > yesterday
path matches "("
path == "open
path == “curly”
(request
request)
status in 400
status in {400
status not 400
supi == body.supi
len(status) > 1
request &&
""".strip().splitlines()
MISTAKEN.append("!" * 51 + "request")

# Applies each filter as the reader does. Going through the driver for each would take seconds.
APPLY_EACH = """async (filters) => {
  const results = [];
  const find = (selector) => document.querySelector(selector);
  for (const filter of filters) {
    const before = location.hash;
    const followed = new Promise((done) => addEventListener("hashchange", done, { once: true }));
    find("#filter").value = filter;
    find("#filter-form").requestSubmit();
    if (location.hash !== before) await followed;
    const cells = [...document.querySelectorAll("#list .message > :first-child")];
    results.push(find("#filter-error").hidden
      ? cells.map((cell) => Number(cell.textContent))
      : find("#filter-error mark").textContent.trim());
  }
  return results;
}"""


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    scenario = voice_call()
    client, server = Node("UDM", "2001:db8::2"), Node("NRF", "2001:db8::1")
    body = {"triggers": ["LOC_CH", "PRA_CH"], "rfsp": "3", "empty": [], "on": True}
    routed = {"3gpp-sbi-target-apiroot": server.root}
    outer = scenario.request(Node("UDM", "192.0.2.50"), SCP, "POST", "/Mixed", body, routed)
    scenario.request(client, server, "POST", "/Mixed", body).answer(503)
    outer.answer(503)
    parts = b'--b\r\ncontent-type: application/json\r\n\r\n{"inPart": 1}\r\n--b--\r\n'
    multipart = {"content-type": "multipart/related; boundary=b"}
    scenario.request(client, server, "PUT", "/mixed", parts, multipart).reset()
    return scenario.save(tmp_path_factory.mktemp("filter") / "test.pcap")


def in_the_terminal(capture, filters):
    """For each, the frames that pass, or the text that is pointed at as a mistake."""
    messages = []
    read_messages(Source([str(capture)]), Options(), messages.append, with_findings=True)
    results = {}
    for text in filters:
        try:
            results[text] = [m.message.frame for m in filter(parse_filter(text).matches, messages)]
        except FilterError as error:
            results[text] = text[error.start : error.end]
    return results


def in_the_page(page, capture, filters):
    page.tab.set_viewport_size({"width": 1100, "height": 2400})  # so that every row is in sight
    page.open(write_report(capture), "view=messages")
    return dict(zip(filters, page.tab.evaluate(APPLY_EACH, filters), strict=True))


def test_both_select_the_same_messages(page, capture):
    filters = ["frame", *SELECTIVE, *FIELDS, *ALIASES]
    expected = in_the_terminal(capture, filters)
    assert [text for text in SELECTIVE if expected[text] in ([], expected["frame"])] == []
    assert all(type(frames) is list for frames in expected.values())
    assert in_the_page(page, capture, filters) == expected


def test_both_point_at_the_same_mistakes(page, capture):
    expected = in_the_terminal(capture, MISTAKEN)
    assert all(type(text) is str for text in expected.values())
    assert in_the_page(page, capture, MISTAKEN) == expected


def test_mistake_gets_the_nearest_name_and_leaves_the_list(page, capture):
    page.open(write_report(capture), "filter=rule")
    listed = page.frames
    page.apply("stauts >= 400")
    assert page.text("#filter-error").endswith("There is no field stauts. Did you mean status?")
    assert page.frames == listed
