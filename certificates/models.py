from __future__ import annotations

import secrets
from calendar import monthrange
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Q
from django.dispatch import Signal
from django.urls import reverse

from calibration.models import Record, State
from instruments.models import Device
from lab.models import Customer, Job, Laboratory, StoredFile, User

PUBLISHED = (State.ISSUED, State.SUPERSEDED, State.WITHDRAWN)
ISSUE = "certificate.issue"

# Sent inside the transaction, with `certificate` and `event`: "issued", "amended" (the new one) or "withdrawn".
certificate_changed = Signal()


def new_token() -> str:
    return secrets.token_urlsafe(16)


def next_calibration(day: date, months: int | None) -> date | None:
    if not months:
        return None
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


class Counter(models.Model):
    """The last count taken in one series of numbers, such as JZ2026-{number:05}."""

    series = models.CharField(max_length=80, unique=True)
    count = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.series} {self.count}"


class CertificateQuerySet(models.QuerySet["Certificate"]):
    def published(self) -> CertificateQuerySet:
        return self.filter(pdf__isnull=False)

    def in_state(self, state: str) -> CertificateQuerySet:
        if state == State.ISSUED:  # most are, so the newest rows fill a page sooner than the index of states would
            return self.exclude(record__state__in=[other for other in State if other != state])
        return self.filter(record__state=state)

    def visible_to(self, user: User) -> CertificateQuerySet:
        if user.is_staff:
            return self
        return (
            self.published().filter(customer=user.customer_id) if user.is_active and user.customer_id else self.none()
        )


class Certificate(models.Model):
    """Made at approval, with all that the approval adds to the snapshot. Its state is its record's."""

    record = models.OneToOneField(Record, models.PROTECT, related_name="certificate")
    number = models.CharField(max_length=80, unique=True)
    token = models.CharField(max_length=32, unique=True, default=new_token)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="certificates")
    device = models.ForeignKey(Device, models.PROTECT, related_name="certificates")
    predecessor = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")

    approved_at = models.DateTimeField()
    issued_on = models.DateField()
    due_on = models.DateField(null=True, blank=True)  # only with an interval that the customer agreed to
    verifier_name = models.CharField(max_length=100)
    verifier_title = models.CharField(max_length=100, blank=True)
    signatory_name = models.CharField(max_length=100)
    signatory_title = models.CharField(max_length=100, blank=True)
    chain_number = models.PositiveBigIntegerField()  # the audit trail's head at approval
    chain_hash = models.CharField(max_length=64)

    pdf = models.OneToOneField(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    dcc = models.OneToOneField(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    successor = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="+")  # once issued
    withdrawn_on = models.DateField(null=True, blank=True)
    withdrawn_because = models.CharField(max_length=500, blank=True)

    objects = CertificateQuerySet.as_manager()
    searched = ("number", "device__name", "device__model", "device__serial", "device__asset_number", "customer__name")

    class Meta:
        indexes = [
            models.Index(fields=["customer", "issued_on"]),
            # Without it, PostgreSQL looks for a small customer's newest rows among everybody's.
            models.Index(fields=["customer", "id"], name="certificates_of_a_customer"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(pdf=None, dcc=None) | Q(pdf__isnull=False, dcc__isnull=False), name="both_files_or_neither"
            ),
            models.CheckConstraint(
                condition=Q(withdrawn_on=None) | ~Q(withdrawn_because=""), name="withdrawals_give_a_reason"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.record_id])

    @property
    def state(self) -> str:
        return self.record.state

    def get_state_display(self) -> str:
        return self.record.get_state_display()

    @property
    def public_path(self) -> str:
        return reverse("public-certificate", args=[self.token])

    @property
    def job(self) -> Job | None:
        job: Job | None = Job.objects.filter(key=f"{ISSUE}:{self.pk}").first()
        return job

    def contents(self) -> dict[str, Any]:
        """All that the PDF and the DCC are made from: the snapshot, and what the approval added."""
        earlier = self.predecessor
        return self.record.frozen | {
            "number": self.number,
            "issued_on": self.issued_on.isoformat(),
            "due_on": self.due_on.isoformat() if self.due_on else "",
            "approved_at": self.approved_at.isoformat(timespec="seconds"),
            "verifier": {"name": self.verifier_name, "title": self.verifier_title},
            "signatory": {"name": self.signatory_name, "title": self.signatory_title},
            "chain": {"number": self.chain_number, "hash": self.chain_hash},
            "link": Laboratory.load().link(self.public_path),
            "predecessor": earlier
            and {
                "number": earlier.number,
                "issued_on": earlier.issued_on.isoformat(),
                "pdf_sha256": earlier.pdf.sha256 if earlier.pdf else "",
                "dcc_sha256": earlier.dcc.sha256 if earlier.dcc else "",
            },
        }
