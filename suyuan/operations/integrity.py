"""Everything that can be checked about a laboratory's data without asking anybody."""

from collections.abc import Iterator
from hashlib import sha256

from django.db import IntegrityError, connection
from django.db.models import Exists, F, OuterRef

from calibration.models import Record, Snapshot, State
from certificates.models import PUBLISHED, Certificate
from lab import audit, files
from lab.models import AuditEntry, AuditHead, StoredFile


def _database_faults() -> Iterator[str]:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA integrity_check")
            yield from (f"The database file is damaged: {line}" for (line,) in cursor.fetchall() if line != "ok")
        try:
            connection.check_constraints()
        except IntegrityError as error:
            yield str(error)


def _snapshot_faults() -> Iterator[str]:
    for record, text, digest in Snapshot.objects.values_list("record", "text", "sha256").iterator(200):
        if sha256(text.encode()).hexdigest() != digest:
            yield f"What was submitted for record {Record(pk=record)} was changed afterwards."


def _certificate_faults() -> Iterator[str]:
    # Someone could rewrite the whole trail with new hashes, but not the certificates that have gone out.
    link = AuditEntry.objects.filter(number=OuterRef("chain_number"), hash=OuterRef("chain_hash"))
    for certificate in Certificate.objects.exclude(Exists(link)):
        yield f"The audit trail up to entry {certificate.chain_number} is not what certificate {certificate} attests."
    for record in Record.objects.filter(state__in=(State.APPROVED, *PUBLISHED), certificate=None):
        yield f"Record {record} was approved, but its certificate is missing."
    for certificate in Certificate.objects.filter(record__state__in=(State.ISSUED, State.SUPERSEDED), pdf=None):
        yield f"Certificate {certificate} was issued, but has no file."
    for certificate in Certificate.objects.exclude(number=F("record__certificate_number")):
        yield f"Certificate {certificate} has another number than its record {certificate.record}."


def faults() -> Iterator[str]:
    """It says what it is about to check."""
    for stage, found in (
        ("the database", _database_faults()),
        (f"audit entries: {AuditEntry.objects.count()}", audit.chain_faults()),
        (f"snapshots: {Snapshot.objects.count()}", _snapshot_faults()),
        (f"certificates: {Certificate.objects.count()}", _certificate_faults()),
        (f"stored files: {StoredFile.objects.count()}", files.file_faults()),
    ):
        print(f"Checking {stage}", flush=True)
        yield from found


def report() -> int:
    """Prints each fault, and returns how many there are."""
    count = 0
    for count, fault in enumerate(faults(), 1):
        print(f"  {count}. {fault}", flush=True)
    if not count:
        print(f"All is well. The audit trail ends with {AuditHead.objects.first() or AuditHead()}.")
    return count
