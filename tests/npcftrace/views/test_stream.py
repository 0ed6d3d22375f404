import gc

from dissect.sbi.messages import Exchange
from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.views import stream
from samples.am import AmConversation
from samples.scenario import AMF, PCF, SCP, UDR, Node
from tests.npcftrace.views.viewing import listed

QUERY = "/nudr-dr/v2/policy-data/ues/imsi-001019/am-data"


def test_messages_come_in_frame_order_and_a_request_knows_its_answer(am, scenario):
    create = am.create(hold=True)
    query = scenario.request(PCF, UDR, "GET", QUERY).answer(404)
    create.finish()
    assert listed(scenario, "frame,status,association") == [
        (create.frame, 201, "am-1"),
        (query.frame, 404, None),
        (query.answer_frame, 404, None),
        (create.answer_frame, 201, "am-1"),
    ]


def test_a_request_that_holds_up_too_many_comes_late_but_whole(am, scenario, monkeypatch):
    monkeypatch.setattr(stream, "MOST_WAITING", 4)
    create = am.create(hold=True)
    for _ in range(5):
        scenario.wait(0)
    create.finish()
    rows = listed(scenario, "frame,status")
    assert len(rows) == 12
    assert rows.index((create.frame, 201)) > 0


def test_an_open_association_does_not_hold_its_messages(am, tmp_path):
    am.create()
    for number in range(1, 100):
        am.notify({"rfsp": number})
    alive = []

    def count_exchanges(message):
        if message.json and message.json.get("rfsp") in (1, 95):
            alive.append(sum(type(each) is Exchange for each in gc.get_objects()))

    source = Source([str(am.scenario.save(tmp_path / "a.pcap"))])
    stream.read_messages(source, Options(), count_exchanges)
    assert alive[1] - alive[0] < 10


def test_both_hops_through_an_scp_are_named(scenario):
    AmConversation(scenario, scp=SCP).create()
    outer = scenario.request(PCF, SCP, "GET", QUERY, None, {"3gpp-sbi-target-apiroot": UDR.root})
    scenario.request(Node("PCF", SCP.address), UDR, "GET", QUERY).answer(200)
    outer.answer(200)
    assert listed(scenario, "from,to,forwarded", "-Y", "request") == [
        ("AMF", "SCP", False),
        ("SCP", "PCF", True),
        ("PCF", "SCP", False),
        ("SCP", "UDR", True),
    ]


def test_the_path_of_a_notification_does_not_name_its_receiver(scenario):
    scenario.request(Node("NRF", "192.0.2.5"), AMF, "POST", "/nnrf-nfm/v1/nf-status-notify", {})
    assert listed(scenario, "from,to") == [("NRF", None)]
