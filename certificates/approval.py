"""Verified → approved: the last look, the number, and the job that makes the file."""

from collections.abc import Collection
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import workflow
from calibration.desk import locked
from calibration.models import Record, State
from certificates import rendering
from certificates.models import ISSUE, Certificate, Counter, next_calibration
from lab import audit, jobs
from lab.credentials import confirm_password
from lab.models import Laboratory, Role, User
from lab.numbering import number_in, series_on
from lab.refusals import Refused


def approve(
    *, record_id: int, by: User, password: str, snapshot_id: int, acknowledged: Collection[str] = ()
) -> Certificate:
    """One person with both rights may approve a record that is only submitted, and thereby verifies it."""
    confirm_password(by, password)
    with audit.changing():
        record, laboratory = locked(record_id, by), Laboratory.load()
        record.require(State.SUBMITTED, State.VERIFIED)
        workflow.require_fit_to_sign(record, by, Role.SIGNATORY, snapshot_id)
        if laboratory.require_totp and not by.totp_secret:
            raise Refused(_("Signatories here must use an authenticator app. Set one up on your account page first."))
        if record.state == State.SUBMITTED:
            if not by.has_role(Role.VERIFIER):
                raise Refused(_("A verifier has to verify this record before you can approve it."))
            workflow.mark_verified(record, by, snapshot_id, acknowledged)
        now = timezone.now()
        today = timezone.localdate(now, laboratory.zone)
        record.approved_by, record.certificate_number = by, _take_number(laboratory.number_pattern, today)
        workflow.move(record, State.APPROVED, by=by)
        certificate = _certificate_of(record, by)
        certificate.approved_at, certificate.issued_on = now, today
        rendering.require_printable(certificate.contents())  # a refusal gives the number back with all the rest
        audit.save(certificate, by=by)
        jobs.queue(ISSUE, certificate.pk, certificate_id=certificate.pk)
    return certificate


def _take_number(pattern: str, day: date) -> str:
    """The count is a row in the approval's own transaction, so a refusal leaves no gap and two approvals take turns."""
    counter, _new = Counter.objects.select_for_update().get_or_create(series=series_on(pattern, day))
    while True:
        counter.count += 1
        number = number_in(counter.series, counter.count)
        if not Certificate.objects.filter(number=number).exists():  # an earlier pattern may have spelt it
            counter.save()
            return number


def _certificate_of(record: Record, signatory: User) -> Certificate:
    assert record.verified_by, "a constraint says so"
    head = audit.head()
    return Certificate(
        record=record,
        number=record.certificate_number,
        customer=record.customer,
        device=record.device,
        predecessor=record.amends.certificate if record.amends else None,
        due_on=next_calibration(record.calibrated_on, record.frozen["interval_months"]),
        verifier_name=record.verified_by.name,
        verifier_title=record.verified_by.title,
        signatory_name=signatory.name,
        signatory_title=signatory.title,
        chain_number=head.number,
        chain_hash=head.hash,
    )
