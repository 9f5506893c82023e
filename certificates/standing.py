"""How a device stands, as far as its owner may know: work under way, the certificate in force, and when it is due."""

from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from calibration.models import Record, State
from certificates.models import Certificate, certificate_changed
from instruments.models import Device

DUE_DAYS = 30
PROGRESS = {
    State.DRAFT: _("Being calibrated"),
    State.SUBMITTED: _("Being checked"),
    State.VERIFIED: _("Being checked"),
    State.APPROVED: _("Certificate being issued"),
}


def _own_records(*states: State) -> QuerySet[Record]:
    """Said by exclusion, or SQLite would go by the index of states, through everybody's records."""
    return Record.objects.filter(device=OuterRef("pk")).exclude(state__in=sorted(set(State) - set(states)))


def _of_newest_in_force(field: str) -> Subquery:
    return Subquery(_own_records(State.ISSUED).order_by("-calibrated_on", "-pk").values(field)[:1])


@receiver(certificate_changed)
def note_due_date(certificate: Certificate, **_signal: object) -> None:
    Device.objects.filter(pk=certificate.device_id).update(due_on=_of_newest_in_force("certificate__due_on"))


def with_standing(devices: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `progress`, and `certificate_id`, `certificate_number` and `calibrated_on` of the newest in force.

    An amendment is work on a certificate, not on the device, and stays inside the laboratory until it is issued.
    """
    open_work = _own_records(*PROGRESS).exclude(amends__isnull=False).order_by("-pk")
    annotated: QuerySet[Any] = devices.annotate(
        progress=Subquery(open_work.values("state")[:1]),
        certificate_id=_of_newest_in_force("certificate"),
        certificate_number=_of_newest_in_force("certificate_number"),
        calibrated_on=_of_newest_in_force("calibrated_on"),
    )
    return annotated


def at_the_laboratory() -> Q:
    """Devices with work under way."""
    open_work = Record.objects.filter(state__in=PROGRESS).exclude(amends__isnull=False)
    return Q(pk__in=open_work.values("device"))
