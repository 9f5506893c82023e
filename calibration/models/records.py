from __future__ import annotations

import json
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.specifications import declaration
from calibration.specifications.registry import specification
from instruments.models import Capture, Device, Outcome, Standard, StandardCertificate
from lab.models import Customer, StaffOnly, User
from lab.refusals import Refused
from notation.units import Unit, convert


class State(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("Submitted")
    VERIFIED = "verified", _("Verified")
    APPROVED = "approved", _("Approved")
    ISSUED = "issued", _("Issued")
    SUPERSEDED = "superseded", _("Superseded")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    DISCARDED = "discarded", _("Discarded")


class Record(models.Model):
    device = models.ForeignKey(Device, models.PROTECT, related_name="records")
    specification = models.CharField(max_length=64)
    state = models.CharField(max_length=12, choices=State.choices, default=State.DRAFT)
    calibrated_on = models.DateField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    contributors = models.ManyToManyField(User, related_name="records_worked_on")
    amends = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="amendments")
    request_key = models.CharField(
        max_length=200, null=True, blank=True, unique=True
    )  # a repeated request makes no twin

    version = models.PositiveIntegerField(default=0)  # goes up with every change
    shape = models.PositiveIntegerField(default=0)  # the version at which items, points, runs or units last changed

    returned_because = models.TextField(blank=True)
    snapshot = models.ForeignKey("Snapshot", models.PROTECT, null=True, blank=True, related_name="+")
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    verified_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    verified_at = models.DateTimeField(null=True, blank=True)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    certificate_number = models.CharField(max_length=80, blank=True, db_index=True)

    objects = StaffOnly.as_manager()
    unaudited = ("version", "shape")
    searched = ("number", "certificate_number", *(f"device__{name}" for name in Device.searched))

    class Meta:
        indexes = [models.Index(fields=["state", "id"]), models.Index(fields=["specification", "id"])]
        constraints = [
            models.CheckConstraint(
                condition=Q(state__in=["draft", "discarded"]) | Q(snapshot__isnull=False, submitted_by__isnull=False),
                name="submitted_records_are_frozen",
            ),
            models.CheckConstraint(
                condition=Q(state__in=["draft", "discarded", "submitted"]) | Q(verified_by__isnull=False),
                name="verified_records_name_their_verifier",
            ),
            models.CheckConstraint(
                condition=Q(state__in=["draft", "discarded", "submitted", "verified"]) | Q(approved_by__isnull=False),
                name="approved_records_name_their_signatory",
            ),
            models.CheckConstraint(
                condition=~Q(verified_by=F("submitted_by"))
                & ~Q(approved_by=F("submitted_by"))
                & ~Q(verified_by=F("created_by"))
                & ~Q(approved_by=F("created_by")),
                name="nobody_checks_their_own_work",
            ),
            models.UniqueConstraint(fields=["amends"], condition=~Q(state="discarded"), name="one_amendment_each"),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.pk])

    @property
    def number(self) -> str:
        return f"R{self.pk:06}"

    @property
    def spec(self) -> declaration.Specification:
        return specification(self.specification)

    @property
    def customer(self) -> Customer:
        return self.device.customer

    @property
    def frozen(self) -> dict[str, Any]:
        if self.snapshot is None:
            raise Refused(gettext("%(record)s has not been submitted.") % {"record": self})
        return self.snapshot.content

    def require(self, *states: State) -> None:
        if self.state not in states:
            names = {"record": self, "state": self.get_state_display()}
            raise Refused(gettext("This cannot be done now: the state of %(record)s is “%(state)s”.") % names)


class Item(models.Model):
    record = models.ForeignKey(Record, models.PROTECT, related_name="items")
    key = models.CharField(max_length=64)
    method = models.CharField(max_length=64)
    series = models.CharField(max_length=100, blank=True)
    stage = models.CharField(max_length=10, blank=True)
    range = models.CharField(max_length=100, blank=True)
    removed = models.BooleanField(default=False)
    removal = models.JSONField(null=True, blank=True)  # who, when and why

    class Meta:
        indexes = [models.Index(fields=["key", "method", "id"])]

    def __str__(self) -> str:
        return f"i{self.pk}"


class Point(models.Model):
    item = models.ForeignKey(Item, models.PROTECT, related_name="points")
    position = models.PositiveIntegerField()
    runs = models.PositiveSmallIntegerField()
    removed = models.BooleanField(default=False)
    removal = models.JSONField(null=True, blank=True)  # who, when and why

    def __str__(self) -> str:
        return f"p{self.pk}"


class Source(models.TextChoices):
    TYPED = "typed", _("typed")
    PASTED = "pasted", _("pasted")
    IMPORTED = "imported", _("imported")
    CAPTURED = "captured", _("captured")
    CONVERTED = "converted", _("converted")
    DEFAULT = "default", _("default")


class Entry(models.Model):
    """One value as it was given, at an address such as p34.r2.volume. A change adds a row; the old one stays."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="entries")
    address = models.CharField(max_length=100)
    text = models.TextField(blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    source = models.CharField(max_length=10, choices=Source.choices)
    reason = models.CharField(max_length=500, blank=True)
    outcome = models.ForeignKey(Outcome, models.PROTECT, null=True, blank=True, related_name="+")
    version = models.PositiveIntegerField()
    current = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["record", "address"], condition=Q(current=True), name="one_current_entry")
        ]

    def __str__(self) -> str:
        return f"{self.address} = {self.text}"


class Delivery(models.Model):
    """The cell that a capture is for, and what became of its reading."""

    class State(models.TextChoices):
        WAITING = "waiting"
        ENTERED = "entered"
        FAILED = "failed"
        SET_ASIDE = "set_aside"  # a reading came, but could not go into its cell

    capture = models.OneToOneField(Capture, models.PROTECT, related_name="delivery")
    record = models.ForeignKey(Record, models.PROTECT, related_name="deliveries")
    cells = models.JSONField()  # address and the entry that it held when asked; a timed run has two
    standard = models.ForeignKey(Standard, models.PROTECT, null=True, blank=True, related_name="+")
    clock = models.ForeignKey(Standard, models.PROTECT, null=True, blank=True, related_name="+")
    instrument = models.CharField(max_length=300)
    reason = models.CharField(max_length=500, blank=True)
    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    note = models.JSONField(null=True, blank=True)
    version = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.record} {self.address}"

    @property
    def address(self) -> str:
        return str(self.cells[0][0])


class Snapshot(models.Model):
    """All that was submitted. It is kept as text, since a database's JSON may reorder keys and respell numbers."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="snapshots")
    text = models.TextField()
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.sha256

    @cached_property
    def content(self) -> dict[str, Any]:
        return dict(json.loads(self.text))


class StandardUse(models.Model):
    """A standard in a record's current snapshot, for tracing both ways."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="uses")
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="uses", db_index=False)
    certificate = models.ForeignKey(StandardCertificate, models.PROTECT, related_name="uses")

    searched = tuple(f"record__{name}" for name in Record.searched if name != "number")

    class Meta:
        indexes = [models.Index(fields=["standard", "id"])]
        constraints = [models.UniqueConstraint(fields=["standard", "record"], name="each_use_once")]

    def __str__(self) -> str:
        return f"{self.record} {self.standard}"


class PointPrint(models.Model):
    """A hash of one point's readings in a record's current snapshot, for finding the same readings elsewhere."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="prints")
    digest = models.CharField(max_length=32, db_index=True)

    def __str__(self) -> str:
        return self.digest


class Study(models.Model):
    """A longer repeatability series, kept for a device model. It is never changed."""

    specification = models.CharField(max_length=64)
    item = models.CharField(max_length=64)
    device_model = models.CharField(max_length=100, db_index=True)
    setting = models.CharField(max_length=60)
    unit = models.CharField(max_length=16)
    figures = models.JSONField()  # as in the record file
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    objects = StaffOnly.as_manager()

    def __str__(self) -> str:
        count = self.figures.get("n") or len(self.figures["values"])
        return f"{self.setting}, n = {count}, {timezone.localdate(self.at)}"

    def in_unit(self, own: Unit, wanted: Unit) -> dict[str, Any]:
        def converted(text: str) -> str:
            return f"{convert(Decimal(text), own, wanted, difference=True):f}"

        if "s" in self.figures:
            return dict(self.figures, s=converted(self.figures["s"]))
        return dict(self.figures, values=[converted(value) for value in self.figures["values"]])
