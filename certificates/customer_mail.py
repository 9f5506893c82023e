"""What a customer's people are told, once each: a certificate issued, amended or withdrawn, and a device coming due."""

from datetime import timedelta

from django.db import transaction
from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from certificates.models import Certificate, certificate_changed
from certificates.standing import DUE_DAYS, with_standing
from instruments.models import Device
from lab import jobs, mail
from lab.models import Laboratory, User
from notation.text import Text

NEWS = {
    "issued": gettext_noop("Certificate %(number)s for %(device)s has been issued."),
    "amended": gettext_noop("Certificate %(number)s replaces %(earlier)s for %(device)s. Use only the new one."),
    "withdrawn": gettext_noop("Certificate %(number)s for %(device)s has been withdrawn: %(reason)s"),
}
DUE = gettext_noop("%(device)s is due for calibration on %(day)s.")


def _worded(sentence: str, **names: object) -> Text:
    return mail.in_both(lambda: gettext(sentence) % names)


@receiver(certificate_changed)
def tell_of_change(certificate: Certificate, event: str, **_signal: object) -> None:
    names = {"number": certificate, "earlier": certificate.predecessor, "reason": certificate.withdrawn_because}
    mail.notify(
        certificate.customer.people.filter(is_active=True),
        f"certificate.{certificate.pk}.{event}",
        _worded(NEWS[event], device=certificate.device, **names),
        reverse("portal-device", args=[certificate.device_id]),
    )


@jobs.job("devices.remind", daily=True)
def remind() -> None:
    """A device that is back on the bench needs no reminder. One that is amended gets no second one for the same day."""
    today = Laboratory.load().today()
    soon = (today, today + timedelta(DUE_DAYS))
    people = User.objects.filter(is_active=True, wants_due_mail=True, customer__isnull=False)
    devices = Device.objects.filter(due_on__range=soon, customer__in=people.values("customer"))
    for device in with_standing(devices).filter(progress=None).order_by("due_on", "pk"):
        text = _worded(DUE, device=device, day=device.due_on.isoformat())
        with transaction.atomic():
            path = reverse("portal-device", args=[device.pk])
            mail.notify(people.filter(customer=device.customer_id), f"due.{device.pk}.{device.due_on}", text, path)
