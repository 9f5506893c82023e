"""A certification authority and a time stamp server of the tests' own."""

import asyncio
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

from asn1crypto import keys as asn1_keys
from asn1crypto import tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from pyhanko.sign.timestamps import DummyTimeStamper

SIGNING = x509.KeyUsage(True, False, False, False, False, False, False, False, False)
CERTIFYING = x509.KeyUsage(False, False, False, False, False, True, True, False, False)


class Holder:
    """A key with its certificate, which `issuer` signs, or else the holder."""

    def __init__(self, name, issuer=None, *, key=None, days=(-1, 365), extensions=(SIGNING,)):
        self.key, now = key or ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        self.name = x509.Name.from_rfc4514_string(f"CN={name}")
        self.chain = [issuer.certificate, *issuer.chain] if issuer else []
        issuer, (first, last) = issuer or self, (now + timedelta(one) for one in days)
        builder = x509.CertificateBuilder(
            issuer.name, self.name, self.key.public_key(), x509.random_serial_number(), first, last
        )
        for extension in extensions:
            builder = builder.add_extension(extension, critical=True)
        self.certificate = builder.sign(issuer.key, SHA256())

    @property
    def pem(self):
        return self.certificate.public_bytes(Encoding.PEM)

    def pkcs12(self, password="secret"):
        locked = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
        return pkcs12.serialize_key_and_certificates(b"key", self.key, self.certificate, self.chain, locked)


def authority(name, issuer=None):
    return Holder(name, issuer, extensions=(x509.BasicConstraints(True, None), CERTIFYING))


def rsa_key(bits=2048):
    return rsa.generate_private_key(65537, bits)


class StampServer:
    """RFC 3161 on 127.0.0.1. While `answer` is set, it sends that status and body in place of a stamp."""

    def __init__(self):
        usage = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
        holder = Holder("Sample Time Stamps", key=rsa_key(), extensions=(SIGNING, usage))
        private = holder.key.private_bytes(
            Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        certificate = asn1_x509.Certificate.load(holder.certificate.public_bytes(Encoding.DER))
        stamper = DummyTimeStamper(certificate, asn1_keys.PrivateKeyInfo.load(private))
        self.answer, owner = None, self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                asked = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
                status, body = owner.answer or (200, asyncio.run(stamper.async_request_tsa_response(asked)).dump())
                self.send_response(status)
                self.send_header("Content-Type", "application/timestamp-reply")
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/"
        Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()
