"""TLS contexts that offer HTTP/2 by ALPN."""

import ssl

from replay.errors import ReplayError


def client_context(
    ca: str | None = None, cert: str | None = None, key: str | None = None, verify: bool = True
) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not verify:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    elif ca is None:
        context.load_default_certs()
    return _completed(context, ca, cert, key)


def server_context(cert: str, key: str | None = None, ca: str | None = None) -> ssl.SSLContext:
    """With `ca`, a caller must show a certificate that it signed."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    if ca is not None:
        context.verify_mode = ssl.CERT_REQUIRED
    return _completed(context, ca, cert, key)


def _completed(
    context: ssl.SSLContext, ca: str | None, cert: str | None, key: str | None
) -> ssl.SSLContext:
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_alpn_protocols(["h2"])
    if ca is not None:
        try:
            context.load_verify_locations(ca)
        except OSError as error:
            raise ReplayError(f"{ca}: not a readable PEM file of CA certificates") from error
    if cert is not None:
        try:
            # An empty password keeps OpenSSL from prompting, which would hang a CI job.
            context.load_cert_chain(cert, key, password="")
        except OSError as error:
            raise ReplayError(
                f"{cert}: not a readable PEM certificate with a matching, unencrypted key"
            ) from error
    return context
