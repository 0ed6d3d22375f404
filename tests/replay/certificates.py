"""A throw-away authority, and certificates from it."""

import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def issue(folder):
    """The paths of the CA, and of a certificate for 127.0.0.1 and its key."""
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    ca_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    ca_name, name = (x509.Name.from_rfc4514_string(f"CN={cn}") for cn in ("Test CA", "Test NF"))

    def certificate(subject, holder, extension):
        serial = x509.random_serial_number()
        builder = x509.CertificateBuilder(
            ca_name, subject, holder.public_key(), serial, now - day, now + day
        )
        signed = builder.add_extension(extension, critical=False).sign(ca_key, hashes.SHA256())
        return signed.public_bytes(serialization.Encoding.PEM)

    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    files = {
        "ca.pem": certificate(ca_name, ca_key, x509.BasicConstraints(True, None)),
        "cert.pem": certificate(name, key, address),
        "key.pem": key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        ),
    }
    for file, content in files.items():
        (folder / file).write_bytes(content)
    return [str(folder / file) for file in files]
