from samples.am import AmConversation
from tests.npcftrace.reports.html.report_page import data_in, write_report


def test_each_exchange_counts_in_the_interval_of_its_last_message(scenario, tmp_path):
    AmConversation(scenario).create()
    slow = AmConversation(scenario).create(status=503, hold=True)
    scenario.wait(30.5)
    slow.finish()
    AmConversation(scenario).create(status=403)
    scenario.wait(20)
    AmConversation(scenario).create(hold=True).reset()
    AmConversation(scenario).create(hold=True)  # the capture ends first, which is no failure

    timeline = data_in(write_report(scenario.save(tmp_path / "test.pcap")))["timeline"]

    def filled(name):
        return {second: round(value, 1) for second, value in enumerate(timeline[name]) if value}

    assert (timeline["start"], timeline["step"]) == (0, 1)
    assert filled("npcf") == {0: 1, 30: 2, 50: 2}
    assert filled("others") == {30: 1, 50: 1}
    assert filled("serverErrors") == filled("clientErrors") == {30: 1}
    assert filled("unanswered") == {50: 1}
    assert (filled("median"), filled("slow")) == ({0: 0, 30: 0}, {0: 0, 30: 30.5})
