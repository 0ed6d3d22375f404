"""Real TLS conversations from Python's ssl module and from the openssl program."""

import contextlib
import datetime
import os
import select
import socket
import ssl
import subprocess

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.needs import program

CLIENT, SERVER = 0, 1


def write_identity(path):
    """A private key and its self-signed certificate, in one file."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=pcf.example.org")
    dates = datetime.datetime(2020, 1, 1), datetime.datetime(2120, 1, 1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *dates)
    pem = serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.write_bytes(private + builder.sign(key, hashes.SHA256()).public_bytes(pem))
    return path


class Peers:
    """A client and a server. With `tls12`, an OpenSSL cipher name, they speak TLS 1.2."""

    def __init__(self, identity, keylog, tls12=None):
        self.keylog = keylog
        self.client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self.server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.client.check_hostname = False
        self.client.keylog_filename = keylog
        for context in (self.client, self.server):
            context.load_cert_chain(identity)
            context.load_verify_locations(identity)
            if tls12:
                context.maximum_version = ssl.TLSVersion.TLSv1_2
                context.set_ciphers(f"{tls12}:@SECLEVEL=0")

    def connect(self, session=None):
        """Returns what went over the wire, as (side, bytes)."""
        self._bios = [(ssl.MemoryBIO(), ssl.MemoryBIO()) for _ in range(2)]
        self.ends = [
            self.client.wrap_bio(*self._bios[CLIENT], session=session),
            self.server.wrap_bio(*self._bios[SERVER], server_side=True),
        ]
        wire = []
        for side in (CLIENT, SERVER) * 4:
            with contextlib.suppress(ssl.SSLWantReadError):
                self.ends[side].do_handshake()
            wire.append(self._carry(side))
        return [flight for flight in wire if flight[1]]

    def send(self, side, data):
        self.ends[side].write(data)
        flight = self._carry(side)
        while data:
            data = data[len(self.ends[1 - side].read(len(data))) :]
        return flight

    def _carry(self, side):
        data = self._bios[side][1].read()
        self._bios[1 - side][0].write(data)
        return side, data


class OpenSsl(contextlib.ExitStack):
    """s_server and s_client with a recording relay between them, for what `ssl` cannot do."""

    def __init__(self, identity, folder, *options):
        super().__init__()
        self.keylog = folder / "openssl.keys"
        self._printed = b""
        self._sockets = []
        self._server = self._start(
            "s_server", "-accept", "127.0.0.1:0", "-cert", identity, *options
        )
        self._outputs = [self._server.stdout]
        self._await(b"ACCEPT 127.0.0.1:")
        self._port = int(self._await(b"\n"))

    def converse(self, lines, *options):
        """The client types each line. "K" updates the keys, and "R" renegotiates."""
        with socket.create_server(("127.0.0.1", 0)) as relay:
            relay.settimeout(20)
            address = f"127.0.0.1:{relay.getsockname()[1]}"
            client = self._start(
                "s_client", "-connect", address, "-keylogfile", self.keylog, *options
            )
            near = relay.accept()[0]
        with near, socket.create_connection(("127.0.0.1", self._port)) as far:
            self._sockets, self._wire = [near, far], []
            self._outputs = [self._server.stdout, client.stdout]
            for line in lines:
                client.stdin.write(f"{line}\n".encode())
                self._await(
                    {"K": b"KEYUPDATE", "R": b"RENEGOTIATING"}.get(line, f"{line}\n".encode())
                )
                while self._pump(0.03):
                    pass
        return self._wire

    def _start(self, *arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = subprocess.Popen([program("openssl"), *arguments], bufsize=0, **pipes)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def _await(self, text):
        while text not in self._printed:
            assert self._pump(20), self._printed
        before, _, self._printed = self._printed.partition(text)
        return before

    def _pump(self, seconds):
        ready = select.select(self._sockets + self._outputs, [], [], seconds)[0]
        for source in ready:
            data = os.read(source.fileno(), 65536)
            assert data, self._printed
            if source in self._sockets:
                side = self._sockets.index(source)
                self._wire.append((side, data))
                self._sockets[1 - side].sendall(data)
            else:
                self._printed += data
        return bool(ready)
