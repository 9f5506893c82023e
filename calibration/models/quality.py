from __future__ import annotations

from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.models.records import Record, Snapshot
from calibration.specifications import declaration
from calibration.specifications.registry import specification
from instruments.models import Standard
from lab.models import StaffOnly, User


class ScopeRange(models.Model):
    """A row of the accredited scope. Its figures are in the declared units of the item's setting and result."""

    specification = models.CharField(max_length=64)
    item = models.CharField(max_length=64)
    method = models.CharField(_("Method"), max_length=64, blank=True)
    low = models.CharField(_("From"), max_length=40)
    high = models.CharField(_("To"), max_length=40)
    percent = models.CharField(_("CMC in percent"), max_length=40, blank=True)
    absolute = models.CharField(_("CMC, absolute"), max_length=40, blank=True)
    in_force = models.BooleanField(_("In force"), default=True)

    objects = StaffOnly.as_manager()

    def __str__(self) -> str:
        return f"{self.specification} {self.item} {self.low}～{self.high}"

    @property
    def declared(self) -> declaration.Item:
        return specification(self.specification).item(self.item)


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
    """A standard found out of tolerance (clause 7.10). Its error is what it read, less the true value.

    It touches the work from `since` to `reported_on`, both days included.
    """

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="incidents")
    found_on = models.DateField(_("Found on"))
    since = models.DateField(_("Last known to be good on"))
    reported_on = models.DateField()
    unit = models.CharField(_("Unit"), max_length=16)
    absolute = models.CharField(_("Error found, absolute"), max_length=40, blank=True)
    percent = models.CharField(_("Error found, in percent of the reading"), max_length=40, blank=True)
    description = models.CharField(_("What was found"), max_length=500)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    objects = StaffOnly.as_manager()

    def __str__(self) -> str:
        return f"{self.standard} {self.found_on}"

    def get_absolute_url(self) -> str:
        return reverse("incident", args=[self.pk])

    @property
    def error_text(self) -> str:
        terms = [(self.absolute, self.unit), (self.percent, "%")]
        return " ".join(f"{Decimal(figure):+f} {unit}" for figure, unit in terms if figure).replace("-", "−")


class Impact(models.Model):
    """One record that an incident touches, and what was decided about it."""

    class Effect(models.TextChoices):
        """From the gravest down."""

        UNKNOWN = "unknown", _("Cannot be evaluated")
        VERDICT = "verdict", _("A verdict changes")
        MOVED = "moved", _("Moves by more than U")
        WITHIN = "within", _("Stays within U")
        NONE = "none", _("No result rests on it")

    class Decision(models.TextChoices):
        STANDS = "stands", _("The results stand")
        AMEND = "amend", _("Amend the certificate")
        RECALIBRATE = "recalibrate", _("Calibrate the device again")
        WITHDRAW = "withdraw", _("Withdraw the certificate")

    HARMLESS = (Effect.WITHIN, Effect.NONE)

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="impacts")
    record = models.ForeignKey(Record, models.PROTECT, related_name="impacts")
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+")
    effect = models.CharField(max_length=8, choices=Effect.choices, blank=True)  # blank until a job has evaluated it
    decision = models.CharField(_("Decision"), max_length=12, choices=Decision.choices, blank=True, db_index=True)
    grounds = models.CharField(_("Reason"), max_length=500, blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    decided_at = models.DateTimeField(null=True, blank=True)
    told_at = models.DateTimeField(null=True, blank=True)
    told_how = models.CharField(max_length=500, blank=True)

    objects = StaffOnly.as_manager()
    unaudited = ("effect",)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["incident", "record"], name="each_impact_once")]

    def __str__(self) -> str:
        return f"{self.incident}: {self.record}"

    def get_absolute_url(self) -> str:
        return reverse("impact", args=[self.pk])
