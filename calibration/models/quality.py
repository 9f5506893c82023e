from __future__ import annotations

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.models.records import Record, Snapshot
from instruments.models import Standard
from lab.models import StaffOnly, User


class ScopeRange(models.Model):
    """A row of the accredited scope. Its figures are in the declared units of the item's setting and result."""

    specification = models.CharField(max_length=64)
    item = models.CharField(max_length=64)
    method = models.CharField(_("Method"), max_length=64, blank=True)
    low = models.CharField(_("From"), max_length=40)
    high = models.CharField(_("To"), max_length=40)
    percent = models.CharField(_("CMC in %"), max_length=40, blank=True)
    absolute = models.CharField(_("CMC, absolute"), max_length=40, blank=True)
    in_force = models.BooleanField(_("In force"), default=True)

    objects = StaffOnly.as_manager()

    def __str__(self) -> str:
        return f"{self.specification} {self.item} {self.low}～{self.high}"


class Simulation(models.Model):
    """The Monte Carlo check of one point of a snapshot."""

    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="simulations")
    item = models.PositiveSmallIntegerField()
    point = models.PositiveSmallIntegerField()
    figures = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["snapshot", "item", "point"], name="each_simulation_once")]

    def __str__(self) -> str:
        return f"{self.item}.{self.point}"


class Incident(models.Model):
    """A standard found out of tolerance (clause 7.10). Its error is what it read, less the true value."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="incidents")
    found_on = models.DateField(_("Found on"))
    since = models.DateField(_("Last known to be good on"))
    unit = models.CharField(max_length=16)
    absolute = models.CharField(_("Error found, absolute"), max_length=40, blank=True)
    percent = models.CharField(_("Error found, in % of the reading"), max_length=40, blank=True)
    description = models.CharField(_("What was found"), max_length=500)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    objects = StaffOnly.as_manager()

    def __str__(self) -> str:
        return f"{self.standard} {self.found_on}"

    def get_absolute_url(self) -> str:
        return reverse("incident", args=[self.pk])

    @property
    def error_text(self) -> str:
        terms = [f"{self.absolute} {self.unit}" if self.absolute else "", f"{self.percent} %" if self.percent else ""]
        return " + ".join(filter(None, terms))


class Impact(models.Model):
    """One record that an incident touches, and what was decided about it."""

    class Decision(models.TextChoices):
        STANDS = "stands", _("The results stand")
        AMEND = "amend", _("Amend the certificate")
        RECALIBRATE = "recalibrate", _("Calibrate the device again")
        WITHDRAW = "withdraw", _("Withdraw the certificate")

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="impacts")
    record = models.ForeignKey(Record, models.PROTECT, related_name="impacts")
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+")
    decision = models.CharField(_("Decision"), max_length=12, choices=Decision.choices, blank=True, db_index=True)
    grounds = models.CharField(_("Reason"), max_length=500, blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    decided_at = models.DateTimeField(null=True, blank=True)
    customer_told = models.BooleanField(default=False)

    objects = StaffOnly.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["incident", "record"], name="each_impact_once")]

    def __str__(self) -> str:
        return f"{self.incident}: {self.record}"

    def decide(self, by: User) -> None:
        self.decided_by, self.decided_at = by, timezone.now()
