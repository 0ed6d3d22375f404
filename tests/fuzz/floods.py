"""Captures with very many of one thing. Each takes the number, and gives the bytes of a file."""

from samples.am import CELL, AmConversation, pra
from samples.pa import PaConversation, audio
from samples.scenario import ABSENT, AMF, PCF, UDR, Node, Scenario
from samples.sm import SmConversation, install, remove
from tests.dissect.capture_files import pcap
from tests.dissect.traffic import CLIENT, DATA, RAW_IP, SERVER, Http2, Tcp, frame, post

FLOODS = {}
SUPI = "imsi-001010000000001"
MOVED = {"triggers": ["LOC_CH"], "userLoc": CELL}


def of_calls(converse):
    def flood(number):
        scenario = Scenario()
        converse(scenario, number)
        return scenario.pcap()

    FLOODS[converse.__name__] = flood


def of_segments(send):
    FLOODS[send.__name__] = lambda number: as_file(send(number))


def as_file(segments):
    return pcap([(sent.time, sent.packet(0).data) for sent in segments], link_type=RAW_IP)


@of_calls
def ues_sharing_a_notification_uri(scenario, number):
    ues = [AmConversation(scenario, callback_uri=AMF.root + "/all") for _ in range(number // 3)]
    for am in ues:
        am.create()
    for am in ues:
        am.notify({"rfsp": 2})
        am.notify({"rfsp": 3, "resourceUri": ABSENT})


@of_calls
def am_updates(scenario, number):
    am = AmConversation(scenario)
    am.create(answer={"triggers": ["LOC_CH"]})
    for _ in range(number):
        am.update(MOVED)


@of_calls
def new_presence_areas(scenario, number):
    am = AmConversation(scenario)
    am.create(answer={"triggers": ["PRA_CH"], "pras": pra(0)})
    for index in range(number):
        am.notify({"pras": pra(index)})


@of_calls
def new_attributes(scenario, number):
    am = AmConversation(scenario)
    am.create()
    for index in range(number):
        am.notify({f"vendor{index}": index})


@of_calls
def new_pcc_rules(scenario, number):
    sm = SmConversation(scenario)
    sm.create()
    for index in range(number):
        sm.notify(install(f"rule{index}", index))


@of_calls
def pcc_rules_removed_one_by_one(scenario, number):
    sm = SmConversation(scenario)
    decision = {}
    for index in range(number):
        for kind, entries in install(f"rule{index}", index).items():
            decision.setdefault(kind, {}).update(entries)
    sm.create(answer=decision)
    for index in range(number):
        sm.notify(remove(f"rule{index}"))


@of_calls
def new_media_components(scenario, number):
    pa = PaConversation(scenario)
    pa.create()
    for index in range(number):
        pa.update({"medComponents": audio(index + 2)})


@of_calls
def app_session_updates(scenario, number):
    pa = PaConversation(scenario)
    pa.create()
    for index in range(number):
        pa.update({"medComponents": audio(1, marBwUl=f"{index} bps")})


@of_calls
def app_sessions_of_a_busy_pdu_session(scenario, number):
    sm = SmConversation(scenario)
    sm.create()
    for _ in range(number // 2):
        pa = PaConversation(scenario)
        pa.ue_address = sm.ue_address
        pa.create()
        sm.notify({"sessRules": {}})
    sm.delete()
    scenario.wait(100)


@of_calls
def associations_of_one_supi(scenario, number):
    for _ in range(number // 2):
        AmConversation(scenario, supi=SUPI).create()
        SmConversation(scenario, supi=SUPI).create()


@of_calls
def uses_of_one_id(scenario, number):
    for index in range(number // 2):
        am = AmConversation(scenario, id="1", prefix=f"/pcf{index % 50}")
        am.create()
        am.notify({"rfsp": 2})


@of_calls
def rejections(scenario, number):
    am = AmConversation(scenario)
    am.create()
    for _ in range(number // 3):
        am.update(MOVED, status=400, cause="PENDING_TRANSACTION")
        am.notify({"rfsp": 2}, status=307, answer_headers={"location": AMF.root + "/other"})
        am.terminate()


@of_calls
def open_creates(scenario, number):
    for call in [AmConversation(scenario).create(hold=True) for _ in range(number)][::-1]:
        call.finish()


@of_calls
def open_updates_of_one_association(scenario, number):
    am = AmConversation(scenario)
    am.create(answer={"triggers": ["LOC_CH"]})
    for call in [am.update(MOVED, answer={"rfsp": i % 200 + 1}, hold=True) for i in range(number)]:
        call.finish()


@of_calls
def callbacks_behind_an_open_create(scenario, number):
    AmConversation(scenario).create(hold=True)
    for _ in range(number):
        AmConversation(scenario).notify({"rfsp": 2})


@of_calls
def related_calls_of_one_ue(scenario, number):
    am = AmConversation(scenario)
    am.create(answer={"triggers": ["LOC_CH"]})
    path = f"/nudr-dr/v2/policy-data/ues/{am.supi}/sm-data"
    for _ in range(number // 2):
        scenario.request(PCF, UDR, "GET", path).answer(200, {})
        am.update(MOVED)


@of_calls
def faults_in_one_body(scenario, number):
    rules = {f"r{i}": {"pccRuleId": i, "precedense": 1, "refQosData": ["q"]} for i in range(number)}
    request = {"groupIds": [None, 5] * number} | {f"Supi{i}": None for i in range(number)}
    AmConversation(scenario).create(request, answer={"request": request})
    SmConversation(scenario).create(answer={"pccRules": rules})


@of_calls
def feature_bits(scenario, number):
    bits = {"suppFeat": "f" * 20 * number}
    AmConversation(scenario).create(bits, answer=bits)


@of_calls
def connections(scenario, number):
    for index in range(number):
        client = Node("AMF", f"2001:db8::{index:x}")
        AmConversation(scenario, consumer=client, callback_uri=AMF.root).create(hold=True)


@of_segments
def holes(number):
    h2 = Http2()
    return h2.sent[:5] + [
        sent for stream in range(1, 2 * number, 2) for sent in h2.exchange(stream)[1:]
    ]


@of_segments
def holes_among_unfinished_messages(number):
    h2 = Http2()
    sent = h2.sent[:5]
    for stream in range(1, 2 * number, 2):
        sent.append(h2.headers(CLIENT, stream, post()))
        h2.send(CLIENT, frame(DATA, 0, stream, b"{"))
    return sent


@of_segments
def segments_in_reverse(number):
    h2 = Http2()
    for stream in range(1, 2 * number, 2):
        h2.exchange(stream)
    return h2.sent[:5] + h2.sent[:4:-1]


@of_segments
def pipelined_http1_requests(number):
    tcp = Tcp()
    for _ in range(number // 100):
        tcp.send(CLIENT, b"GET /health HTTP/1.1\r\nhost: pcf\r\n\r\n" * 500)
    for _ in range(number // 100):
        tcp.send(SERVER, b"HTTP/1.1 204 No Content\r\n\r\n" * 500)
    return tcp.sent
