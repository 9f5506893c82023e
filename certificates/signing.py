"""PAdES signatures, with a time stamp where the laboratory has a server for it."""

import asyncio
import io
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from http.client import HTTPException
from urllib.request import Request, urlopen

from asn1crypto import keys, pem, tsp, x509
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner, SimpleSigner
from pyhanko.sign.fields import SigSeedSubFilter
from pyhanko.sign.timestamps import TimeStamper, TimestampRequestError
from pyhanko_certvalidator.registry import SimpleCertificateStore

from lab import jobs
from notation.text import Text

STAMP_SECONDS, STAMP_BYTES = 10, 24_000


class StampServer(TimeStamper):
    """RFC 3161 over HTTP, with every way in which it can fail told as one."""

    def __init__(self, url: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.url = url

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        try:
            if not self.url.lower().startswith(("http://", "https://")):
                raise ValueError("its address must begin with http:// or https://")
            request = Request(self.url, req.dump(), {"Content-Type": "application/timestamp-query"})
            with urlopen(request, timeout=STAMP_SECONDS) as response:
                answer = tsp.TimeStampResp.load(response.read(STAMP_BYTES))
            answer.native  # noqa: B018 (parsing is lazy)
        except (OSError, HTTPException, ValueError, TypeError) as error:
            raise TimestampRequestError(str(error).partition("\n")[0][:200]) from None
        return answer


@lru_cache(maxsize=1)
def _signer(key: bytes) -> tuple[SimpleSigner, int]:
    """With the room that its signature needs: known beforehand, it saves signing twice."""
    private, own, *chain = [der for _name, _headers, der in pem.unarmor(key, multiple=True)]
    others = SimpleCertificateStore.from_certs(map(x509.Certificate.load, chain))  # type: ignore[no-untyped-call]
    signer = SimpleSigner(x509.Certificate.load(own), keys.PrivateKeyInfo.load(private), others)
    return signer, len(key) + 2000


def sign(pdf: bytes, key: bytes, *, reason: str, stamp_url: str = "") -> bytes:
    """`key` is as `certificates.keys` keeps it."""
    signer, room = _signer(key)
    details = PdfSignatureMetadata(
        field_name="Laboratory", subfilter=SigSeedSubFilter.PADES, md_algorithm="sha256", reason=reason
    )
    signing = PdfSigner(details, signer, timestamper=StampServer(stamp_url) if stamp_url else None).async_sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(pdf)), bytes_reserved=2 * (room + (STAMP_BYTES if stamp_url else 0))
    )
    try:
        with ThreadPoolExecutor(1) as apart:  # the caller's thread may be running an event loop already
            return bytes(apart.submit(asyncio.run, signing).result().getvalue())
    except TimestampRequestError as error:
        cause = Text("时间戳服务器不可用：{error}", "the time stamp server is not available: {error}")
        raise jobs.Later(cause.fill(error=error)) from None
