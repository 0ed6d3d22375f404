import hashlib
import random
import re
import ssl
import subprocess

import pytest

from dissect.sbi.layers import LayerDecoder
from dissect.sbi.tls import KeyLog, KeyLogError, TlsSession, looks_like_tls
from dissect.sbi.tls.records import RecordSplitter
from dissect.sbi.tls.suites import CBC, CCM, CCM_8, CHACHA, GCM, TLS12_SUITES
from tests.dissect.capture_files import read
from tests.dissect.tls_peers import CLIENT, SERVER, OpenSsl, Peers, write_identity
from tests.needs import program, shared

GCM12 = "ECDHE-ECDSA-AES128-GCM-SHA256"
CHACHA12 = "ECDHE-ECDSA-CHACHA20-POLY1305"
CBC12 = "ECDHE-ECDSA-AES128-SHA"
OTHERS12 = ["AES256-GCM-SHA384", "AES256-SHA384", "AES128-SHA256", "AES256-CCM", "AES128-CCM8"]
SUITES13 = [
    "TLS_AES_128_GCM_SHA256",
    "TLS_CHACHA20_POLY1305_SHA256",
    "TLS_AES_128_CCM_SHA256",
    "TLS_AES_128_CCM_8_SHA256",
]
RETRY_RANDOM = hashlib.sha256(b"HelloRetryRequest").digest()
LOST = b"<lost>"
LARGE = random.Random(0).randbytes(40_000)
LINE = f"CLIENT_RANDOM {'ab' * 32} {'CD' * 48}"


@pytest.fixture(scope="module")
def identity(tmp_path_factory):
    return write_identity(tmp_path_factory.mktemp("tls") / "identity.pem")


@pytest.fixture
def peers(request, identity, tmp_path):
    return Peers(identity, tmp_path / "keys", getattr(request, "param", None))


def using(*ciphers):
    """None stands for TLS 1.3."""
    return pytest.mark.parametrize("peers", ciphers, indirect=True)


def listen(wire, keylog, step=1 << 20):
    """A number in place of bytes is a hole. Returns each side's plaintext, and the session."""
    session = TlsSession(keylog if isinstance(keylog, KeyLog) else KeyLog([keylog]))
    heard = [b"", b""]
    for side, data in wire:
        if isinstance(data, int):
            session.gap(side, data)
            continue
        for start in range(0, len(data), step):
            plain = session.feed(side, data[start : start + step])
            heard[side] += LOST * bool(session.take_lost(side)) + plain
    return heard, session


def talk(peers):
    return [peers.send(CLIENT, b"request"), peers.send(SERVER, b"answer")]


def hole(*flights):
    return flights[0][0], sum(len(data) for _, data in flights)


def keep_lines(path, pattern):
    path.write_text("".join(re.findall(f"(?m)^.*(?:{pattern}).*\n", path.read_text())))


@using(None, GCM12, CHACHA12, CBC12, *(f"ECDHE-ECDSA-{name}" for name in OTHERS12))
def test_a_conversation_is_decrypted_however_it_is_split(peers):
    peers.server.verify_mode = ssl.CERT_REQUIRED
    wire = [*peers.connect(), *talk(peers)]
    assert listen(wire, peers.keylog, step=1)[0] == [b"request", b"answer"]
    wire.append(peers.send(SERVER, LARGE))
    heard, session = listen([(1 - side, data) for side, data in wire], peers.keylog, step=1400)
    assert (heard, session.client_side, session.problem) == (
        [b"answer" + LARGE, b"request"],
        1,
        None,
    )


@using(CBC12)
def test_cbc_with_the_mac_inside(peers):
    peers.client.options |= 1 << 19  # SSL_OP_NO_ENCRYPT_THEN_MAC
    assert listen([*peers.connect(), *talk(peers)], peers.keylog)[0] == [b"request", b"answer"]


@using(None, GCM12)
def test_a_resumed_session(peers):
    peers.connect()
    talk(peers)
    wire = [*peers.connect(peers.ends[CLIENT].session), *talk(peers)]
    assert peers.ends[CLIENT].session_reused
    assert listen(wire, peers.keylog)[0] == [b"request", b"answer"]


@using(GCM12)
def test_a_resumed_session_that_has_no_line_of_its_own(peers):
    peers.connect()
    keylog = KeyLog()
    keylog.add_secrets(peers.keylog.read_bytes())
    wire = [*peers.connect(peers.ends[CLIENT].session), *talk(peers)]
    assert listen(wire, keylog)[0] == [b"request", b"answer"]


@pytest.mark.parametrize("suite", SUITES13)
def test_hello_retry_and_key_updates_in_each_suite(identity, tmp_path, suite):
    with OpenSsl(identity, tmp_path, "-groups", "P-384", "-ciphersuites", suite) as openssl:
        options = ("-groups", "P-256:P-384", "-ciphersuites", suite)
        wire = openssl.converse(["uno", "K", "dos", "K", "tres"], *options)
    assert any(RETRY_RANDOM in data for _, data in wire)
    heard, session = listen(wire, openssl.keylog)
    assert (heard, session.problem) == ([b"uno\ndos\ntres\n", b""], None)


def test_chacha20_after_a_hole_and_in_mid_connection(identity, tmp_path):
    with OpenSsl(identity, tmp_path) as openssl:
        wire = openssl.converse(["uno", "dos", "K", "tres", "cuatro"], "-ciphersuites", SUITES13[1])
    splitters = RecordSplitter(), RecordSplitter()
    wire = [(side, record) for side, data in wire for _, record in splitters[side].feed(data)]
    uno, dos, update, tres, cuatro = [flight for flight in wire if flight[0] == CLIENT][-5:]
    start = wire[: wire.index(uno) + 1]
    heard = listen([*start, hole(dos, update, tres), cuatro], openssl.keylog)[0]
    assert heard[CLIENT] == b"uno\n" + LOST + b"cuatro\n"
    assert listen([dos, update, tres], openssl.keylog)[0][CLIENT] == b"dos\ntres\n"


def test_early_data_counts_once_whether_accepted_or_refused(identity, tmp_path):
    (tmp_path / "early").write_text("early\n")
    resume = ("-sess_in", tmp_path / "ticket", "-early_data", tmp_path / "early")
    with OpenSsl(identity, tmp_path, "-early_data", "-no_anti_replay") as openssl:
        openssl.converse(["uno", "dos"], "-sess_out", tmp_path / "ticket")
        accepted = openssl.converse(["early too"], *resume)
    with OpenSsl(identity, tmp_path, "-early_data") as openssl:  # it does not know the ticket
        refused = openssl.converse(["early", "late"], *resume)
    assert listen(accepted, openssl.keylog)[0][CLIENT] == b"early\nearly too\n"
    assert listen(refused, openssl.keylog)[0][CLIENT] == b"early\nlate\n"
    keep_lines(openssl.keylog, "HANDSHAKE|SECRET_0")
    assert listen(accepted, openssl.keylog)[0][CLIENT] == LOST + b"early too\n"


def test_tls12_renegotiation(identity, tmp_path):
    with OpenSsl(identity, tmp_path, "-client_renegotiation") as openssl:
        wire = openssl.converse(["uno", "R", "dos"], "-tls1_2")
    assert len(KeyLog([openssl.keylog])) == 2
    assert listen(wire, openssl.keylog)[0] == [b"uno\ndos\n", b""]


@using(None, GCM12)
def test_a_hello_split_over_records(peers):
    (_, hello), *rest = [*peers.connect(), *talk(peers)]
    records = [hello[:3] + b"\0\1" + bytes([byte]) for byte in hello[5:]]
    heard, session = listen([(CLIENT, b"".join(records)), *rest], peers.keylog)
    assert (heard, session.joined_late) == ([b"request", b"answer"], False)


def test_handshake_secrets_are_not_needed(peers):
    handshake, messages = peers.connect(), talk(peers)
    keep_lines(peers.keylog, "SECRET_0")
    assert listen(handshake[:2], peers.keylog)[1].problem is None
    assert listen(handshake + messages, peers.keylog)[0] == [b"request", b"answer"]


@using(None, GCM12, CHACHA12, CBC12)
def test_decryption_resumes_after_a_hole_that_ends_inside_a_record(peers):
    wire = [*peers.connect(), *talk(peers)]
    missed = [peers.send(CLIENT, b"missed") for _ in range(300)]
    cut = peers.send(CLIENT, b"cut" * 9)[1]
    wire += [(CLIENT, missed[0][1][:9]), (CLIENT, hole(*missed)[1]), (CLIENT, cut[9:])]
    heard, session = listen(wire + talk(peers), peers.keylog)
    assert (heard, session.problem) == ([b"request" + LOST + b"request", b"answer" * 2], None)


@using(None, GCM12)
def test_a_corrupt_record_is_lost_and_the_next_is_read(peers):
    wire = [*peers.connect(), (CLIENT, peers.send(CLIENT, b"spoilt")[1][:-4] + bytes(4))]
    assert listen(wire + talk(peers), peers.keylog)[0] == [LOST + b"request", b"answer"]


@pytest.mark.parametrize(
    ("peers", "flight"),
    [(None, 0), (None, 1), (None, 2), (GCM12, 0), (GCM12, 2), (GCM12, 3)],
    indirect=["peers"],
)
def test_a_lost_handshake_flight_loses_no_data(peers, flight):
    wire = [*peers.connect(), *talk(peers)]
    wire[flight] = hole(wire[flight])
    assert listen(wire, peers.keylog)[0] == [b"request", b"answer"]


def test_a_tls13_connection_is_joined_after_any_number_of_records(peers):
    peers.connect()
    for _ in range(25_000):
        peers.send(CLIENT, b"x")
    (_, first), *wire = talk(peers) + talk(peers)
    for _ in range(20):
        peers.connect()
    heard, session = listen([(CLIENT, first[7:]), *wire], peers.keylog)
    assert heard == [b"request", b"answer" * 2]
    assert (session.client_side, session.joined_late, session.problem) == (CLIENT, True, None)


def test_the_search_for_secrets_is_bounded(peers):
    peers.connect()
    keylog = KeyLog([peers.keylog])
    keylog.trials_left = 0
    assert "limit on trying keys" in listen(talk(peers), keylog)[1].problem


def test_secrets_appended_during_a_live_capture_are_found(peers):
    keylog = KeyLog([peers.keylog])
    assert listen([*peers.connect(), *talk(peers)], keylog)[0] == [b"request", b"answer"]


@using(None, GCM12)
def test_the_problem_says_why_nothing_was_decrypted(peers):
    handshake, messages = peers.connect(), talk(peers)
    text = peers.keylog.read_text()

    def problem(wire, secrets):
        keylog = KeyLog()
        if secrets is not None:
            keylog.add_secrets(secrets.encode())
        heard, session = listen(wire, keylog)
        assert heard == [b"", b""]
        return session.problem

    assert problem(handshake + messages, None) == "no key log was given"
    assert problem(handshake + messages, "") == "the key log holds no secrets"
    assert problem(handshake + messages, LINE) == "the key log has no secret for it"
    assert "handshake is not in the capture" in problem(messages, LINE)
    wrong = re.sub("(?m).{8}$", "0" * 8, text)
    assert "does not decrypt" in problem(handshake + messages, wrong)


@using("ECDHE-ECDSA-NULL-SHA")
def test_an_unsupported_suite_is_named(peers):
    session = listen([*peers.connect(), *talk(peers)], peers.keylog)[1]
    assert session.problem == "its cipher suite, 0xc006, is not supported"


@using(None, GCM12, CBC12)
def test_damage_never_raises_and_never_gives_wrong_plaintext(peers):
    intact = [*peers.connect(), *talk(peers), *talk(peers)]
    generator, keylog = random.Random(3), KeyLog([peers.keylog])
    for _ in range(150):
        wire = [(side, bytearray(data)) for side, data in intact]
        for _, data in generator.sample(wire, 2):
            position = generator.randrange(min(len(data), 130))
            data[position : position + generator.randrange(3)] = generator.randbytes(1)
        heard = listen([(side, bytes(data)) for side, data in wire], keylog)[0]
        assert re.fullmatch(b"(request|<lost>)*:(answer|<lost>)*", b":".join(heard))


def test_the_suite_table_agrees_with_openssl():
    command = [program("openssl"), "ciphers", "-V", "-stdname", "ALL:@SECLEVEL=0"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    names = {
        int(high + low, 16): name
        for high, low, name in re.findall(r"0x(..),0x(..) - \w+_WITH_(\w+)", listing)
    }
    assert len(names.keys() & TLS12_SUITES.keys()) > 40
    for number in names.keys() & TLS12_SUITES.keys():
        cipher, length, digest, mac = TLS12_SUITES[number]
        aes = f"AES_{length * 8}"
        assert (
            names[number]
            == {
                GCM: f"{aes}_GCM_{digest.upper()}",
                CHACHA: "CHACHA20_POLY1305_SHA256",
                CCM: f"{aes}_CCM",
                CCM_8: f"{aes}_CCM_8",
                CBC: f"{aes}_CBC_{mac.upper().removesuffix('1')}",
            }[cipher]
        )


@pytest.mark.parametrize(
    ("name", "connections"),
    [("lab-tls.pcap", 2), ("open5gs-2.7.6-tls13.pcapng", 11), ("generic-h2-16-tls12.pcapng", 1)],
)
def test_real_captures_decrypt_to_http2(name, connections):
    path, decoder, wires = shared(f"captures/{name}"), LayerDecoder(), {}
    for segment in filter(None, map(decoder.segment, read(path)[0])):
        if segment.payload:
            first_flow, wire = wires.setdefault(bytes(sorted(segment.flow)), (segment.flow, []))
            wire.append((int(segment.flow != first_flow), segment.payload))
    keylog = KeyLog([path.with_suffix(".keylog")])
    results = [listen(wire, keylog) for _, wire in wires.values() if looks_like_tls(wire[0][1])]
    found = [(heard[0][:14], LOST in b"".join(heard), tls.problem) for heard, tls in results]
    assert found == [(b"PRI * HTTP/2.0", False, None)] * connections


@pytest.mark.parametrize("data", [b"", b"\x16\3\1", b"PRI * HTTP/2.0", b"\x17\3\3\xff\xff"])
def test_other_bytes_do_not_look_like_tls(data):
    assert not looks_like_tls(data)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_key_log_saved_on_windows(tmp_path, encoding):
    text = f"{LINE} \r\n\r\n# comment\r\n{LINE}\r\nCLIENT_RANDOM {'ef' * 32} 12"
    (tmp_path / "keys").write_bytes(text.encode(encoding))
    keylog = KeyLog([tmp_path / "keys"])
    assert (len(keylog), keylog.connections) == (1, {b"\xab" * 32: {"CLIENT_RANDOM": b"\xcd" * 48}})


def test_a_file_that_is_no_key_log_is_refused(identity, tmp_path):
    (tmp_path / "notes").write_text("hello\n")
    (tmp_path / "binary").write_bytes(bytes(24))
    for path, message in [
        (identity, "private key or a certificate"),
        (tmp_path / "notes", "not a key log"),
        (tmp_path / "binary", "not a text file"),
        (tmp_path / "absent", "No such file"),
    ]:
        with pytest.raises(KeyLogError, match=message):
            KeyLog([path])
