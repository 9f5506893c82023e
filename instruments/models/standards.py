from __future__ import annotations

from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lab.models import StaffOnly, StoredFile, User
from notation.accuracy import Band, read_band
from notation.ranges import Range, parse_range
from notation.units import Unit, parse_unit


class Status(models.TextChoices):
    IN_SERVICE = "in_service", _("In service")
    SUSPENDED = "suspended", _("Suspended")
    RETIRED = "retired", _("Retired")


class StandardQuerySet(models.QuerySet["Standard"]):
    def visible_to(self, user: User) -> StandardQuerySet:
        return self if user.is_staff else self.none()

    def with_history(self) -> StandardQuerySet:
        return self.prefetch_related("certificates", "status_changes")


class Standard(models.Model):
    """One quantity of one instrument: a meter of temperature and humidity is two standards."""

    code = models.CharField(_("Asset number"), max_length=50, unique=True)
    name = models.CharField(_("Name"), max_length=100)
    name_en = models.CharField(_("Name in English"), max_length=150, blank=True)
    model = models.CharField(_("Model"), max_length=100, blank=True)
    serial = models.CharField(_("Serial number"), max_length=100, blank=True)
    range = models.CharField(
        _("Measuring range"),
        max_length=60,
        help_text=_("Such as (0~50) °C. For a metal measure, give the span of its scale: (49~51) L."),
    )
    status = models.CharField(_("Status"), max_length=12, choices=Status.choices, default=Status.IN_SERVICE)
    check_days = models.PositiveSmallIntegerField(_("Days between intermediate checks"), null=True, blank=True)

    objects = StandardQuerySet.as_manager()
    searched = ("code", "name", "name_en", "model", "serial")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("standard", args=[self.pk])

    @cached_property
    def span(self) -> Range:
        return parse_range(self.range)

    def history(self) -> list[StandardCertificate]:
        return sorted(self.certificates.all(), key=lambda one: (one.valid_from, one.pk))

    def certificate_on(self, day: date) -> StandardCertificate | None:
        """The newest one that covers the day; its first and last days both count."""
        return next((one for one in reversed(self.history()) if one.valid_from <= day <= one.valid_to), None)

    def status_on(self, day: date) -> Status:
        changes = [change for change in self.status_changes.all() if change.on <= day]
        return Status(max(changes, key=lambda change: (change.on, change.pk)).status) if changes else Status.IN_SERVICE

    def valid_until(self, day: date) -> date | None:
        """The last day of the unbroken run of certificates that covers `day`."""
        last = None
        while certificate := max(
            (one for one in self.certificates.all() if one.valid_from <= day <= one.valid_to),
            key=lambda one: one.valid_to,
            default=None,
        ):
            last, day = certificate.valid_to, certificate.valid_to + timedelta(1)
        return last

    def why_not_on(self, day: date) -> str:
        """Why it cannot serve work of that day, or nothing if it can. A suspension also holds up earlier work."""
        names = {"standard": self, "day": day.isoformat()}
        if self.status == Status.SUSPENDED:
            return gettext("%(standard)s is suspended.") % names
        if self.status_on(day) != Status.IN_SERVICE:
            return gettext("%(standard)s was not in service on %(day)s.") % names
        if not self.certificate_on(day):
            return gettext("%(standard)s has no certificate that is valid on %(day)s.") % names
        return ""

    def check_due(self, day: date) -> date | None:
        """When the next intermediate check was due, as things stood on `day`."""
        done = [one.valid_from for one in self.certificates.all()] + [one.on for one in self.checks.all() if one.passed]
        last = max((when for when in done if when <= day), default=None)
        return last + timedelta(self.check_days) if last and self.check_days else None


class StandardCertificate(models.Model):
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="certificates")
    issuer = models.CharField(_("Issuer"), max_length=150)
    number = models.CharField(_("Certificate number"), max_length=80)
    valid_from = models.DateField(_("Valid from"))
    valid_to = models.DateField(_("Valid to"))
    grade = models.CharField(_("Accuracy class"), max_length=40, blank=True)
    unit = models.CharField(_("Unit of the figures below"), max_length=16)
    bands = models.JSONField()
    error = models.CharField(
        _("Error found"), max_length=40, blank=True, help_text=_("At the same reading each year, to follow the drift.")
    )
    error_at = models.CharField(_("At the reading"), max_length=40, blank=True)
    scan = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")

    objects = StaffOnly.as_manager()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__gte=F("valid_from")),
                name="certificate_ends_after_it_starts",
                violation_error_message=_("The last day cannot be before the first."),
            ),
            models.UniqueConstraint(fields=["standard", "number"], name="each_certificate_once"),
        ]

    def __str__(self) -> str:
        return f"{self.standard.code} {self.number}"

    @cached_property
    def accuracy(self) -> list[Band]:
        return [read_band(band) for band in self.bands]

    @property
    def figures_unit(self) -> Unit:
        return parse_unit(self.unit)

    @property
    def accuracy_text(self) -> str:
        return "; ".join(filter(None, [self.grade, *(band.describe(self.unit) for band in self.accuracy)]))


class StatusChange(models.Model):
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="status_changes")
    status = models.CharField(_("Status"), max_length=12, choices=Status.choices)
    on = models.DateField()
    reason = models.CharField(_("Reason"), max_length=500)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.standard.code} {self.status}"


class Check(models.Model):
    """An intermediate check (期间核查): the standard measures something whose value is known."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="checks")
    on = models.DateField(_("Date"))
    unit = models.CharField(max_length=16)
    known = models.CharField(_("Known value"), max_length=40)
    measured = models.CharField(_("Measured value"), max_length=40)
    limit = models.CharField(_("Limit of the difference"), max_length=40)
    note = models.CharField(_("Note"), max_length=500, blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.standard.code} {self.on}"

    @property
    def difference(self) -> Decimal:
        return Decimal(self.measured) - Decimal(self.known)

    @property
    def passed(self) -> bool:
        return abs(self.difference) <= Decimal(self.limit)
