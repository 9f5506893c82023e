"""Approved → issued: the job that renders, signs and stores. Nothing counts until its one last transaction commits."""

import json
import warnings
from hashlib import sha256
from typing import Any

from django.core.files.storage import default_storage

from calibration import workflow
from calibration.models import Record, State
from calibration.printing import Attachment
from certificates import dcc, keys, rendering
from certificates.models import ISSUE, Certificate, certificate_changed
from lab import audit, files, jobs
from lab.models import Laboratory, StoredFile
from notation.text import BadInput, Text

warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")  # it imports DSA; no key of ours is one


@jobs.job(ISSUE)
def issue(certificate_id: int) -> None:
    from certificates.signing import sign  # slow to import, and only a worker needs it

    certificate = Certificate.objects.select_related("record__snapshot").get(pk=certificate_id)
    if certificate.state != State.APPROVED:
        return
    _require_intact(certificate.record)
    laboratory, contents, key = Laboratory.load(), certificate.contents(), keys.current()
    keys.require_valid(key)
    xml = dcc.build(contents)
    attachments = [Attachment("dcc.xml", xml, "Digital Calibration Certificate", "Alternative")]
    if laboratory.attach_record:
        attachments.append(Attachment("record.json", record_file(contents), "Readings and standards", "Source"))
    unsigned = rendering.pdf(contents, attachments)
    reason = f"Calibration certificate {certificate.number}"
    signed = sign(unsigned, key, reason=reason, stamp_url=laboratory.timestamp_url)
    _publish(
        certificate_id,
        files.put(signed, f"{certificate.number}.pdf", "certificates"),
        files.put(xml, f"{certificate.number}.xml", "certificates"),
    )


def record_file(contents: dict[str, Any]) -> bytes:
    """The snapshot's record file holds what a result rests on, and no notes, contacts or history."""
    return json.dumps(contents["file"], ensure_ascii=False, indent=1).encode()


def _require_intact(record: Record) -> None:
    if not record.snapshot or sha256(record.snapshot.text.encode()).hexdigest() != record.snapshot.sha256:
        raise BadInput(
            Text(
                "记录的快照在提交后被改动过。请管理员运行 suyuan check",
                "the record's snapshot was changed after submission. The administrator should run suyuan check",
            )
        )


@audit.change
def _publish(certificate_id: int, pdf: StoredFile, xml: StoredFile) -> None:
    certificate = Certificate.objects.select_related("record", "predecessor__record").get(pk=certificate_id)
    if certificate.state != State.APPROVED:  # another run of this job came first, or it was cancelled meanwhile
        for unused in (pdf, xml):
            default_storage.delete(unused.path)
        return
    certificate.pdf, certificate.dcc = audit.save(pdf, by=None), audit.save(xml, by=None)
    audit.save(certificate, by=None, action="certificate.issued")
    workflow.move(certificate.record, State.ISSUED, by=None)
    if earlier := certificate.predecessor:
        earlier.successor = certificate
        audit.save(earlier, by=None, action="certificate.superseded")
        if earlier.state == State.ISSUED:
            workflow.move(earlier.record, State.SUPERSEDED, by=None, reason=certificate.number)
    certificate_changed.send(Certificate, certificate=certificate, event="amended" if earlier else "issued")
