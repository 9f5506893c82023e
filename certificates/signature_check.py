"""Whether a PDF is, byte for byte, what was signed, and by whom. No Django, and nothing is fetched."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from asn1crypto import cms, pem, x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import EmbeddedPdfSignature, validate_pdf_signature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko.sign.validation.status import PdfSignatureStatus
from pyhanko_certvalidator import ValidationContext

from notation.decoding import decode
from notation.text import BadInput, Text

CHANGED = Text("文件在签名后被改动过", "the file was changed after it was signed")
ADDED = Text(
    "签名没有覆盖整个文件：签名后又添加了内容",
    "the signature does not cover the whole file: content was added after signing",
)
_COVERED = re.compile(rb"/ByteRange ?\[0 \d{1,12} (\d{1,12}) (\d{1,12})")


class Signature(NamedTuple):
    signer: str
    fingerprint: str
    at: datetime | None
    stamped_by: str
    trusted: bool


def read_trusted(content: bytes) -> list[x509.Certificate]:
    """One certificate in DER, or any number in PEM, however an editor or a mail program saved them."""
    try:
        if content.startswith(b"\x30\x82"):
            blocks = [content]
        else:
            lines = "\n".join(line.strip() for line in decode(content).splitlines()).encode()
            blocks = [der for kind, _headers, der in pem.unarmor(lines, multiple=True) if kind == "CERTIFICATE"]
        found = [x509.Certificate.load(der) for der in blocks]
        if found and all(one.native for one in found):
            return found
    except (ValueError, TypeError, KeyError):
        pass
    raise BadInput(Text("其中没有 PEM 或 DER 格式的证书", "there is no certificate in it, in PEM or DER"))


def check(content: bytes, trusted: Sequence[x509.Certificate] = ()) -> Signature:
    """Raises BadInput unless there is one sound signature, over the whole file."""
    if b"%PDF-" not in content[:1024]:
        raise BadInput(Text("这不是 PDF 文件", "this is not a PDF file"))
    try:
        return _check(content, trusted)
    except BadInput:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the readers of PDF and ASN.1
        if (covered := _COVERED.search(content)) and int(covered[1]) + int(covered[2]) < len(content):
            raise BadInput(ADDED) from error
        cause = Text("文件或其签名已损坏，或被改动过", "the file or its signature is damaged or was changed")
        raise BadInput(cause) from error


def _check(content: bytes, trusted: Sequence[x509.Certificate]) -> Signature:
    signatures = PdfFileReader(io.BytesIO(content), strict=False).embedded_signatures
    if not signatures:
        raise BadInput(Text("文件没有数字签名", "the file is not signed"))
    signature = signatures[0]
    start, before, after, rest = map(int, signature.byte_range)
    if (start, after + rest) != (0, len(content)) or len(signatures) > 1:
        raise BadInput(ADDED if after + rest < len(content) else CHANGED)
    status = _validate(signature, trusted, signature.self_reported_timestamp)
    if not (status.intact and status.valid and _is_untouched(content[before:after], signature)):
        raise BadInput(CHANGED)
    at = signature.self_reported_timestamp
    if stamp := status.timestamp_validity:
        if not (stamp.intact and stamp.valid):
            raise BadInput(Text("时间戳与签名不符", "the time stamp does not match the signature"))
        at = stamp.timestamp
        status = _validate(signature, trusted, at)
    signer = status.signing_cert
    # The validator does not look at the dates of a certificate that is trusted by itself.
    in_force = signer.not_valid_before <= (at or datetime.now(UTC)) <= signer.not_valid_after
    stamped_by = _name(stamp.signing_cert) if stamp else ""
    return Signature(_name(signer), signer.sha256.hex(), at, stamped_by, status.trusted and in_force)


def _validate(
    signature: EmbeddedPdfSignature, trusted: Sequence[x509.Certificate], at: datetime | None
) -> PdfSignatureStatus:
    """As of the time of signing, so that a certificate outlives the key that signed it."""
    context = ValidationContext(trust_roots=list(trusted), moment=at, allow_fetching=False)
    usage = {"digital_signature", "non_repudiation"} if signature.signer_cert.key_usage_value else set()
    return validate_pdf_signature(
        signature, context, key_usage_settings=KeyUsageConstraints(key_usage=usage), skip_diff=True
    )


def _is_untouched(gap: bytes, signature: EmbeddedPdfSignature) -> bool:
    """No digest covers the gap that holds the signature, so it must hold that alone, with its plain parts agreeing."""
    container = cms.ContentInfo.load(bytes(signature.pkcs7_content))
    digits = container.dump().hex().ljust(len(gap) - 2, "0")
    signed, signer = container["content"], signature.signer_info
    named = signer["sid"].chosen
    return bool(
        container.native
        and gap.decode() in (f"<{digits}>", f"<{digits.upper()}>")
        and {signed["version"].native, signer["version"].native} <= {"v1", "v3"}
        and signed["encap_content_info"]["content_type"].native == "data"
        and [one.dump() for one in signed["digest_algorithms"]] == [signer["digest_algorithm"].dump()]
        and (
            signer["sid"].name != "issuer_and_serial_number"
            or (signer["version"].native, named["issuer"].dump()) == ("v1", signature.signer_cert.issuer.dump())
        )
    )


def _name(certificate: x509.Certificate) -> str:
    """A name comes from a stranger's file, so nothing in it may steer the terminal or forge a line."""
    subject = certificate.subject.native
    parts = [str(subject[key]) for key in ("common_name", "organization_name") if key in subject]
    parts = parts[1:] if len(parts) == 2 and parts[1].startswith(parts[0]) else parts
    return "".join(one if one.isprintable() else "?" for one in ", ".join(parts) or certificate.subject.human_friendly)
