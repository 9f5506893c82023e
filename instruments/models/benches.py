from __future__ import annotations

from datetime import timedelta
from functools import cached_property
from typing import cast
from uuid import uuid4

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from instruments.models.standards import Standard
from lab.models import StaffOnly, User
from suyuan_agent import protocol

HEARTBEAT_SECONDS = 10


class Bench(models.Model):
    """A computer that runs the agent."""

    name = models.CharField(_("Name"), max_length=100, unique=True)
    clock = models.ForeignKey(
        Standard,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("The computer's clock, as a standard"),
        help_text=_(
            "A timed run is timed by this computer. If you have calibrated its clock, register it and choose it here."
        ),
    )
    code_hash = models.CharField(max_length=64, blank=True)
    code_expires = models.DateTimeField(null=True, blank=True)
    token_hash = models.CharField(max_length=64, blank=True)
    computer = models.CharField(max_length=300, blank=True)

    # What the agent reports. It changes all the time, and is no part of the audit trail.
    agent_version = models.CharField(max_length=300, blank=True)
    ports = models.JSONField(default=list, blank=True)
    connection = models.CharField(max_length=200, blank=True)
    heard_at = models.DateTimeField(null=True, blank=True)

    objects = StaffOnly.as_manager()
    unaudited = ("agent_version", "ports", "connection", "heard_at")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("bench", args=[self.pk])

    @property
    def online(self) -> bool:
        lately = timezone.now() - timedelta(seconds=3 * HEARTBEAT_SECONDS)
        return bool(self.token_hash and self.connection and self.heard_at and self.heard_at > lately)


class BenchInstrument(models.Model):
    bench = models.ForeignKey(Bench, models.PROTECT, related_name="instruments")
    name = models.CharField(_("Name"), max_length=100)
    port = models.CharField(_("Port"), max_length=300)
    driver = models.CharField(_("Driver"), max_length=40)
    line = models.JSONField(default=dict)
    options = models.JSONField(default=dict, blank=True)
    removed = models.BooleanField(default=False)
    state = models.CharField(max_length=20, default=protocol.State.WAITING.value)

    objects = StaffOnly.as_manager()
    unaudited = ("state",)

    def __str__(self) -> str:
        return f"{self.bench.name} / {self.name}"

    def as_message(self) -> protocol.Instrument:
        return protocol.Instrument(
            str(self.pk), self.port, self.driver, protocol.LineSettings(**self.line), self.options
        )


class Channel(models.Model):
    """One quantity that an instrument sends. Without a standard, it is the device under calibration."""

    instrument = models.ForeignKey(BenchInstrument, models.PROTECT, related_name="channels")
    key = models.CharField(max_length=64)
    standard = models.ForeignKey(Standard, models.PROTECT, null=True, blank=True, related_name="+")
    in_use = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["instrument", "key"], name="each_channel_once")]

    def __str__(self) -> str:
        driver = protocol.CATALOGUE.get(self.instrument.driver)
        return str(self.instrument) + ("" if driver and len(driver.channels) == 1 else f" ({self.key})")


class Capture(models.Model):
    """A request to a bench for readings."""

    class State(models.TextChoices):
        OPEN = "open"
        ANSWERED = "answered"
        CANCELLED = "cancelled"
        EXPIRED = "expired"

    id = models.UUIDField(primary_key=True, default=uuid4)
    channel = models.ForeignKey(Channel, models.PROTECT, related_name="+")
    mode = models.CharField(max_length=10)
    count = models.PositiveSmallIntegerField(default=1)
    interval = models.FloatField(default=0)
    duration = models.FloatField(default=0)
    timeout = models.FloatField(default=60)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=10, choices=State.choices, default=State.OPEN, db_index=True)

    def __str__(self) -> str:
        return self.id.hex

    def as_message(self) -> protocol.Capture:
        instrument, mode = str(self.channel.instrument_id), protocol.Mode(self.mode)
        return protocol.Capture(
            self.id.hex, instrument, mode, self.channel.key, self.count, self.interval, self.duration, self.timeout
        )


class Outcome(models.Model):
    """What a bench answered, as it was sent. Without a capture, it answers none that this bench was asked for."""

    bench = models.ForeignKey(Bench, models.PROTECT, related_name="outcomes")
    spool = models.CharField(max_length=64)
    sequence = models.PositiveBigIntegerField()
    answers = models.CharField(max_length=64)  # the capture's id as sent: a restored spool reuses sequence numbers
    capture = models.OneToOneField(Capture, models.PROTECT, null=True, blank=True, related_name="outcome")
    text = models.TextField()
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["bench", "spool", "sequence", "answers"], name="each_outcome_once")
        ]

    def __str__(self) -> str:
        return f"{self.bench.name} #{self.sequence}"

    @cached_property
    def message(self) -> protocol.Outcome:
        return cast(protocol.Outcome, protocol.decode_from_agent(self.text))
