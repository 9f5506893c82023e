"""How a device stands, as far as its owner may know: work under way, the certificate in force, and when it is due."""

from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext_lazy as _

from calibration.models import Record, State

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


def with_standing(devices: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `progress`, and `certificate_id`, `certificate_number`, `calibrated_on` and `due_on` of the newest in force.

    An amendment is work on a certificate, not on the device, and stays inside the laboratory until it is issued.
    """
    open_work = _own_records(*PROGRESS).exclude(amends__isnull=False).order_by("-pk")
    newest = _own_records(State.ISSUED).order_by("-calibrated_on", "-pk")
    facts = {"certificate_id": "certificate", "due_on": "certificate__due_on"}
    facts |= {name: name for name in ("certificate_number", "calibrated_on")}
    annotated: QuerySet[Any] = devices.annotate(
        progress=Subquery(open_work.values("state")[:1]),
        **{name: Subquery(newest.values(field)[:1]) for name, field in facts.items()},
    )
    return annotated


def at_the_laboratory() -> Q:
    """Devices with work under way."""
    open_work = Record.objects.filter(state__in=PROGRESS).exclude(amends__isnull=False)
    return Q(pk__in=open_work.values("device"))
