"""Taking a certificate back. Its file stays, and so does its number."""

from django.utils.translation import gettext as _

from calibration import workflow
from calibration.desk import locked, printable
from calibration.models import State
from certificates.models import Certificate, certificate_changed
from lab import audit
from lab.access import require_role
from lab.credentials import confirm_password
from lab.models import Laboratory, Role, User
from lab.refusals import Refused

WITHDRAWERS = (Role.SIGNATORY, Role.QUALITY)


def withdraw(*, certificate_id: int, by: User, password: str, reason: str) -> Certificate:
    """One that was approved but never issued is cancelled instead: its record is discarded, and no customer is told."""
    require_role(by, *WITHDRAWERS)
    if not (reason := printable(reason)[:500]):
        raise Refused(_("Say why the certificate is withdrawn. The customer will read it."))
    confirm_password(by, password)
    with audit.changing():
        certificate = Certificate.objects.visible_to(by).get(pk=certificate_id)
        certificate.record = record = locked(certificate.record_id, by)
        record.require(State.APPROVED, State.ISSUED)
        issued = record.state == State.ISSUED
        certificate.withdrawn_on, certificate.withdrawn_because = Laboratory.load().today(), reason
        audit.save(certificate, by=by, action=f"certificate.{'withdrawn' if issued else 'cancelled'}", reason=reason)
        workflow.move(record, State.WITHDRAWN if issued else State.DISCARDED, by=by, reason=reason)
        if issued:
            certificate_changed.send(Certificate, certificate=certificate, event="withdrawn")
    return certificate
