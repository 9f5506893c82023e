"""Several certificates as one ZIP."""

import io
import re
from collections.abc import Iterable
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from calibration.models import State
from certificates.models import Certificate
from lab import files


def archive(certificates: Iterable[Certificate]) -> bytes:
    """Each one's PDF and DCC as issued. Those no longer in force go into a folder named after their state."""
    content, taken = io.BytesIO(), set()
    with ZipFile(content, "w") as zipped:
        for certificate in certificates:
            folder = "" if certificate.state == State.ISSUED else f"{certificate.get_state_display()}/"
            name = folder + re.sub(r'[\\/:*?"<>|]|^\.', "_", certificate.number)
            if name.casefold() in taken:
                name += f"~{certificate.pk}"
            taken.add(name.casefold())
            for stored, suffix in ((certificate.pdf, "pdf"), (certificate.dcc, "xml")):
                assert stored, "it is published"
                entry = ZipInfo(f"{name}.{suffix}", certificate.issued_on.timetuple()[:6])
                entry.external_attr = 0o644 << 16
                zipped.writestr(entry, files.intact(stored), ZIP_DEFLATED, 1)
    return content.getvalue()
