from replay.stories import repeated, stories
from tests.replay.recordings import am_flow, voice_call


def test_each_copy_has_one_new_supi_and_one_new_address_throughout():
    copies = [story for _, story in repeated(stories(voice_call()), 3)]
    contexts = [sm.steps[0].request.body for sm, _ in copies]
    assert [body["supi"][-2:] for body in contexts] == ["01", "02", "03"]
    assert [body["ipv4Address"][-2:] for body in contexts] == [".7", ".8", ".9"]
    for (sm, app), context in zip(copies, contexts, strict=True):
        assert app.steps[0].request.body["ascReqData"]["ueIpv4"] == context["ipv4Address"]
        assert sm.ue == app.ue == context["supi"]
    assert [flow.key for flow in copies[2]] == ["sm-1#3", "app-1#3"]


def test_copies_stay_in_their_plmn_and_pass_over_recorded_subscribers():
    supis = ["imsi-001010999999999", "imsi-001010000000000", "nai-someone@example.org"]
    flows = [am_flow(supi=supi, key=supi) for supi in supis]
    assert [story[0].ue for _, story in repeated(stories(flows), 2)][3:] == [
        "imsi-001010000000001",
        "imsi-001010000000002",
        "nai-someone.2@example.org",
    ]
