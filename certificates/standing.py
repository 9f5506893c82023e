"""How a device stands, as far as its owner may know: work under way, the certificate in force, and when it is due."""

from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.translation import gettext_lazy as _

from calibration.models import Record, State
from certificates.models import Certificate

DUE_DAYS = 30
PROGRESS = {
    State.DRAFT: _("Being calibrated"),
    State.SUBMITTED: _("Being checked"),
    State.VERIFIED: _("Being checked"),
    State.APPROVED: _("Certificate being issued"),
}


def with_standing(devices: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `progress`, and `certificate_id`, `certificate_number`, `calibrated_on` and `due_on` of the newest in force.

    An amendment is work on a certificate, not on the device, and stays inside the laboratory until it is issued.
    """
    # The device's own few records are sifted: an index on the state would lead through everybody's.
    finished = [state for state in State if state not in PROGRESS]
    open_work = Record.objects.filter(device=OuterRef("pk"), amends=None).exclude(state__in=finished).order_by("-pk")
    in_force = Certificate.objects.published().filter(device=OuterRef("pk"), successor=None, withdrawn_on=None)
    newest = in_force.order_by("-record__calibrated_on", "-pk")
    facts = {"certificate_id": "pk", "certificate_number": "number", "calibrated_on": "record__calibrated_on"}
    return devices.annotate(  # type: ignore[no-any-return]
        progress=Subquery(open_work.values("state")[:1]),
        **{name: Subquery(newest.values(field)[:1]) for name, field in (facts | {"due_on": "due_on"}).items()},
    )
