"""Telling customers what was decided about their certificates after an incident."""

from functools import partial

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

from calibration.models import Impact
from lab import audit, jobs, mail
from lab.access import require_role
from lab.models import Role, User
from lab.refusals import Refused
from notation.text import Text

OPENING = gettext_noop(
    "Certificate %(number)s (%(device)s): a standard used for it was later found out of tolerance. %(outcome)s"
)
OUTCOMES = {
    Impact.Decision.STANDS: gettext_noop("We have assessed the effect, and the results stand."),
    Impact.Decision.AMEND: gettext_noop("Do not rely on its results; an amended certificate replaces it."),
    Impact.Decision.RECALIBRATE: gettext_noop("Do not rely on its results; the device has to be calibrated again."),
    Impact.Decision.WITHDRAW: gettext_noop("Do not rely on its results; we are withdrawing it."),
}


def _worded(impact: Impact) -> str:
    record, outcome = impact.record, gettext(OUTCOMES[Impact.Decision(impact.decision)])
    return gettext(OPENING) % {"number": record.certificate_number, "device": record.device, "outcome": outcome}


def notice(impact: Impact) -> Text:
    return mail.in_both(partial(_worded, impact))


def owed(user: User) -> QuerySet[Impact]:
    """The certificates that do not stand, and whose customers have not heard of it."""
    impacts = Impact.objects.visible_to(user).filter(told_at=None).exclude(record__certificate_number="")
    return impacts.exclude(decision__in=("", Impact.Decision.STANDS))


@audit.change
def tell(*, impact_id: int, by: User, how: str = "") -> bool:
    """With `how`, only records that it was done by other means. False if the site cannot reach the customer."""
    require_role(by, Role.QUALITY)
    impact = Impact.objects.visible_to(by).select_related("record__device__customer").get(pk=impact_id)
    if not (impact.decision and impact.record.certificate_number):
        raise Refused(gettext("A customer is told once there is a decision about their certificate."))
    if not (how := how or _send(impact)):
        return False
    impact.told_at, impact.told_how = timezone.now(), how[:500]
    audit.save(impact, by=by, action="impact.customer_told")
    return True


def _send(impact: Impact) -> str:
    """Returns who was reached."""
    customer, text = impact.record.customer, notice(impact)
    key = f"impact.{impact.pk}.{impact.decided_at:%Y%m%d%H%M%S%f}"
    people = list(customer.people.filter(is_active=True).order_by("pk"))
    mail.notify(people, key, text)
    reached = [person.name for person in people]
    if mail.configured() and customer.email and customer.email not in [person.email for person in people]:
        jobs.queue("incident.mail", key, address=customer.email, text=text.to_json())
        reached.append(customer.email)
    return ", ".join(reached)


@jobs.job("incident.mail")
def send_mail(address: str, text: dict[str, str]) -> None:
    mail.send(address, Text(**text))
