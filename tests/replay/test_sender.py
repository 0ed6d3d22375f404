"""Which hosts are contacted, and with which credentials. Every host here is a peer of our own."""

from urllib.parse import parse_qs

import pytest

from dissect.sbi.messages import Listener
from replay.errors import Unreachable
from replay.flows import Request
from replay.http2.origin import parse_url
from replay.http2.server import Listen
from replay.http2.tls import client_context, server_context
from tests.replay.certificates import issue
from tests.replay.peers import Scripted, differences, pcf, replay, standing_in
from tests.replay.recordings import AM, am_flow, many


def test_foreign_location_keeps_its_path_and_goes_to_the_target():
    with Scripted(pcf()) as other, Scripted(pcf(f"{other.url}/region-2")) as peer:
        run = replay([am_flow("delete")], peer.url)
    assert peer.lines[1] == f"DELETE /region-2{AM}/100"
    assert (other.links, differences(run)) == ([], [])


def test_location_on_an_allowed_host_is_followed():
    with Scripted(pcf()) as other, Scripted(pcf(other.url)) as peer:
        allowed = {"allowed_hosts": [f"127.0.0.1:{other.port}"]}
        replay([am_flow("delete")], peer.url, access=allowed)
    assert other.lines == [f"DELETE {AM}/100"]


@pytest.mark.parametrize("location", [f"{AM}/5", "policies/5", f"{AM}/5/"])
def test_relative_location_is_resolved(location):
    with Scripted(lambda call: call.answer(201, location=location)) as peer:
        replay([am_flow("delete")], peer.url, cleanup="never")
    assert peer.lines[1] == f"DELETE {AM}/5"


@pytest.mark.parametrize(
    ("location", "path"),
    [
        (f"http://pcf.example.org{AM}/5?shard=2#top", f"{AM}/5/update?shard=2"),
        (f"{AM}/5#top", f"{AM}/5/update"),
        (f"http://pcf.example.org:77777{AM}/5", f"{AM}/5/update"),
        (f"http://2001:db8::1:7777{AM}/5", f"{AM}/5/update"),
    ],
)
def test_odd_location_still_leads_to_the_association(location, path):
    with Scripted(lambda call: call.answer(201, location=location)) as peer:
        replay([am_flow("update")], peer.url, cleanup="never")
    assert peer.lines[1] == f"POST {path}"


@pytest.mark.parametrize("location", ["/", "http://pcf.example.org", f"{AM}/", f"/prefix{AM}"])
def test_location_with_no_id_gets_no_delete(location):
    with Scripted(lambda call: call.answer(201, location=location)) as peer:
        run = replay([am_flow("delete")], peer.url, cleanup="always")
    assert peer.lines == [f"POST {AM}"]
    assert run.failed
    assert "a Location with no id" in str(run.problems)


@pytest.mark.parametrize("root", ["", "http://pcf.example.org"])
def test_association_is_deleted_where_the_redirect_created_it(root):
    with (
        Scripted(pcf(root)) as other,
        Scripted(lambda call: call.answer(307, location=other.url + AM)) as peer,
    ):
        allowed = {"allowed_hosts": [f"127.0.0.1:{other.port}"]}
        replay([am_flow("delete")], peer.url, access=allowed)
    assert other.lines == [f"POST {AM}", f"DELETE {AM}/100"]
    assert len(peer.calls) == 1


@pytest.mark.parametrize("allowed", [False, True])
def test_redirect_is_followed_only_to_an_allowed_host(allowed):
    with (
        Scripted(lambda call: pcf(other.url)(call)) as other,
        Scripted(lambda call: call.answer(307, location=other.url + AM)) as peer,
    ):
        run = replay(
            [am_flow("delete")], peer.url, access={"allowed_hosts": ["127.0.0.1"] * allowed}
        )
    assert len(other.calls) == (2 if allowed else 0)
    assert [kind for *_, kind in differences(run)] == ([] if allowed else ["status", "redirect"])


def test_redirect_loop_ends():
    with Scripted(lambda call: call.answer(308, location=peer.url + AM)) as peer:
        assert replay([am_flow()], peer.url).failed
    assert len(peer.calls) == 4


def test_credentials_and_routes_in_an_edited_flow_are_not_sent():
    flow = am_flow()
    flow.steps[0].request.headers = {
        "authorization": "Bearer recorded",
        "3gpp-sbi-target-apiroot": "http://pcf.example.org",
        "x-lab": "kept",
    }
    with Scripted(pcf()) as peer:
        replay([flow], peer.url)
    assert peer.calls[0].headers.keys() & flow.steps[0].request.headers.keys() == {"x-lab"}


def test_given_token_is_sent():
    with Scripted(pcf()) as peer:
        replay([am_flow()], peer.url, access={"token": "abc"})
    assert peer.calls[0].headers["authorization"] == "Bearer abc"


def test_token_is_fetched_once_from_the_nrf():
    granted = {"access_token": "from-nrf", "token_type": "Bearer", "expires_in": 3600}
    with Scripted(lambda call: call.answer(200, granted)) as nrf, Scripted(pcf()) as peer:
        replay(many(5), peer.url, access={"nrf": parse_url(nrf.url)})
    assert nrf.lines == ["POST /oauth2/token"]
    form = parse_qs(nrf.calls[0].body.decode())
    assert (form["grant_type"], form["nfType"]) == (["client_credentials"], ["AMF"])
    assert form["scope"] == ["npcf-am-policy-control"]
    assert {call.headers["authorization"] for call in peer.calls} == {"Bearer from-nrf"}


def test_refused_token_stops_the_run():
    refusal = {"error": "invalid_client"}
    with Scripted(lambda call: call.answer(400, refusal)) as nrf, Scripted(pcf()) as peer:
        run = replay([am_flow()], peer.url, access={"nrf": parse_url(nrf.url)})
    assert "invalid_client" in run.stopped
    assert peer.calls == []


def test_through_an_scp_the_target_is_named_and_never_contacted():
    with Scripted(pcf()) as scp, Scripted(pcf()) as peer:
        run = replay([am_flow("delete")], peer.url, access={"scp": parse_url(scp.url)})
    assert (peer.links, differences(run)) == ([], [])
    assert {call.headers["3gpp-sbi-target-apiroot"] for call in scp.calls} == {peer.url}
    assert {call.headers["user-agent"] for call in scp.calls} == {"AMF"}


def test_api_root_prefix_is_kept():
    with Scripted(pcf()) as peer:
        assert not replay([am_flow("delete")], f"{peer.url}/lab").failed
    assert peer.lines == [f"POST /lab{AM}", f"DELETE /lab{AM}/100"]


def test_tls_is_verified_unless_told_otherwise(tmp_path):
    ca, cert, key = issue(tmp_path)
    with Scripted(pcf(), tls=server_context(cert, key)) as peer:
        with pytest.raises(Unreachable, match="not trusted"):
            replay([am_flow()], peer.url)
        for context in (client_context(ca), client_context(verify=False)):
            assert not replay([am_flow()], peer.url, access={"tls": context}).failed


def test_mutual_tls_in_both_directions(tmp_path):
    ca, cert, key = issue(tmp_path)
    flows = [am_flow("notify", "delete")]
    secure = {
        "listen": Listen(tls=server_context(cert, key, ca)),
        "access": {"tls": client_context(ca, cert, key)},
    }
    with standing_in(flows, **secure) as stand_in:
        with pytest.raises(Unreachable):
            replay(flows, stand_in.url, access={"tls": client_context(ca)})
        run = replay(flows, stand_in.url, **secure)
    assert [step.status for step in run.flows[0].steps] == [201, 204, 204]


def test_location_cannot_take_a_token_out_of_tls(tmp_path):
    ca, cert, key = issue(tmp_path)
    with Scripted(pcf()) as plain, Scripted(pcf(plain.url), tls=server_context(cert, key)) as peer:
        access = {"tls": client_context(ca), "token": "abc", "allowed_hosts": ["127.0.0.1"]}
        replay([am_flow("delete")], peer.url, access=access)
    assert (plain.links, len(peer.calls)) == ([], 2)


def test_token_is_hidden_from_whatever_records_the_traffic():
    class Headers(Listener):
        seen = ()

        def on_request(self, exchange):
            self.seen += tuple(exchange.request.headers)

    ours, theirs, flows = Headers(), Headers(), [am_flow()]
    with standing_in(flows, recorder=theirs) as stand_in:
        replay(flows, stand_in.url, access={"token": "abc"}, recorder=ours)
    for listener in (ours, theirs):
        assert ":path" in listener.seen
        assert "authorization" not in listener.seen


def test_broken_json_does_not_point_the_pcf_at_the_recorded_network():
    flow = am_flow()
    text = '{"notificationUri": "http:\\/\\/192.0.2.5:80/cb", "altNotifFqdns": ["a"]}\0'
    flow.steps[0].request = Request("POST", AM, text=text)
    with Scripted(pcf()) as peer:
        replay([flow], peer.url)
    assert peer.calls[0].body == (
        b'{"notificationUri": "http:\\/\\/callback.invalid/cb", "x-altNotifFqdns": ["a"]}\0'
    )
    with standing_in([flow], once=True) as stand_in:
        replay([flow], stand_in.url)
    assert differences(stand_in.run) == []
