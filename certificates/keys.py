"""The laboratory's signing key: one file, with the private key and then its certificates, that only its owner reads."""

from datetime import timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, pkcs12
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lab import audit, jobs, mail, private_files
from lab.access import require_role
from lab.models import Laboratory, Role, User
from lab.refusals import Refused
from notation.text import BadInput, Text

LIFE = timedelta(days=3653)
WARN_AT_DAYS = (0, 7, 30, 90)

PrivateKey = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


def _path() -> Path:
    return Path(settings.KEYS) / "signing.pem"


def _earlier_folder() -> Path:
    return Path(settings.KEYS) / "earlier"


def _bundle(key: PrivateKey, certificates: list[x509.Certificate]) -> bytes:
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return private + b"".join(one.public_bytes(Encoding.PEM) for one in certificates)


def generate() -> bytes:
    """A P-256 key, with a certificate in the laboratory's name that it signs itself."""
    key, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    words = Laboratory.load().name or "Suyuan"
    # The library holds a common name to 64 bytes, which is 21 Chinese characters.
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, words.encode()[:64].decode(errors="ignore"))])
    name = x509.Name([x509.NameAttribute(NameOID.ORGANIZATION_NAME, words[:64]), *name])
    usage = x509.KeyUsage(True, True, False, False, False, False, False, False, False)  # signatures, non-repudiation
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + LIFE)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, SHA256())
    )
    return _bundle(key, [certificate])


def from_pkcs12(content: bytes, password: str) -> bytes:
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise Refused(_("This is not a PKCS#12 file (.p12, .pfx), or its password is wrong.")) from None
    if not (key and certificate and certificate.public_key() == key.public_key()):
        raise Refused(_("The file must hold a private key together with its certificate."))
    if not isinstance(key, PrivateKey) or key.key_size < (2048 if isinstance(key, rsa.RSAPrivateKey) else 256):
        raise Refused(_("The key must be RSA of at least 2048 bits, or on an elliptic curve of at least 256."))
    for extension in certificate.extensions:
        usage = extension.value
        if isinstance(usage, x509.KeyUsage) and not (usage.digital_signature or usage.content_commitment):
            raise Refused(_("This certificate is not meant for signing."))
    bundle = _bundle(key, [certificate, *chain])
    require_valid(bundle)
    return bundle


def current() -> bytes:
    """Made at first need."""
    return private_files.write_once(_path(), generate)


def certificate_of(bundle: bytes) -> x509.Certificate:
    return x509.load_pem_x509_certificates(bundle)[0]


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(SHA256()).hex()


def require_valid(bundle: bytes) -> None:
    certificate = certificate_of(bundle)
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not first <= timezone.now() <= last:
        cause = Text(
            "签名密钥的有效期为 {first} 至 {last}，现在不能使用。请管理员换一个密钥",
            "the signing key is valid from {first} to {last} only. The administrator has to put in another",
        )
        raise BadInput(cause.fill(first=timezone.localdate(first), last=timezone.localdate(last)))


def earlier() -> list[x509.Certificate]:
    found = [certificate_of(path.read_bytes()) for path in _earlier_folder().glob("*.pem")]
    mine = certificate_of(current())
    return sorted((one for one in found if one != mine), key=lambda one: one.not_valid_before_utc, reverse=True)


def public_certificates() -> bytes:
    """Of this key and every earlier one: what `suyuan verify --trust` takes."""
    return b"".join(one.public_bytes(Encoding.PEM) for one in (certificate_of(current()), *earlier()))


@audit.change
def replace(bundle: bytes, *, by: User) -> None:
    """The old private key is gone afterwards. Its certificate stays, for checking what it signed."""
    require_role(by, Role.ADMINISTRATOR)
    old, new = certificate_of(current()), certificate_of(bundle)
    before, after = ({"subject": one.subject.rfc4514_string(), "sha256": fingerprint(one)} for one in (old, new))
    audit.log("signing_key.replaced", Laboratory.load(), by=by, before=before, after=after)
    private_files.write(_earlier_folder() / f"{fingerprint(old)}.pem", old.public_bytes(Encoding.PEM))
    private_files.write(_path(), bundle)


def days_left(certificate: x509.Certificate) -> int:
    """Counting a day that has begun, so that 0 or less means expired."""
    return (certificate.not_valid_after_utc - timezone.now()).days + 1


@jobs.job("signing_key.watch", daily=True)
def warn_of_expiry() -> None:
    if not _path().exists():
        return
    certificate = certificate_of(current())
    stage = next((days for days in WARN_AT_DAYS if days_left(certificate) <= days), None)
    if stage is not None:
        facts = {"day": timezone.localdate(certificate.not_valid_after_utc).isoformat()}
        text = mail.in_both(
            lambda: (
                _("The signing key expires on %(day)s. No certificate is issued after that until it is replaced.")
                % facts
            )
        )
        key = f"signing-key.{fingerprint(certificate)}.{stage}"
        active = User.objects.filter(is_active=True)
        mail.notify(active.filter(administrator=True), key, text, reverse("signing-key"))
        mail.notify(active.filter(quality_manager=True), key, text)
