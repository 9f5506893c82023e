from __future__ import annotations

import json
from datetime import date
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.files.storage import default_storage
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    TECHNICIAN = "technician", _("Technician")
    VERIFIER = "verifier", _("Verifier")
    SIGNATORY = "signatory", _("Signatory")
    QUALITY = "quality_manager", _("Quality manager")
    ADMINISTRATOR = "administrator", _("Administrator")
    CUSTOMER = "customer", _("Customer")


STAFF = tuple(role for role in Role if role != Role.CUSTOMER)
BENCH_ROLES = (Role.TECHNICIAN, Role.VERIFIER, Role.SIGNATORY)


class StaffOnly(models.QuerySet[Any]):
    """Rows that no customer sees."""

    def visible_to(self, user: User) -> StaffOnly:
        return self if user.is_staff else self.none()


class CustomersOwn(models.QuerySet[Any]):
    """Rows that belong to one customer."""

    def visible_to(self, user: User) -> CustomersOwn:
        if user.is_staff:
            return self
        return self.filter(customer=user.customer_id) if user.is_active and user.customer_id else self.none()


class StoredFile(models.Model):
    """A file in storage, which is never changed or removed."""

    path = models.CharField(max_length=200, unique=True)
    name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64, db_index=True)
    size = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.name} ({self.sha256[:16]})"

    def read(self) -> bytes:
        with default_storage.open(self.path) as file:
            return bytes(file.read())


class Laboratory(models.Model):
    """The one row that describes this laboratory."""

    name = models.CharField(_("Name"), max_length=100)
    name_en = models.CharField(_("Name in English"), max_length=200, blank=True)
    address = models.CharField(_("Address"), max_length=200)
    address_en = models.CharField(_("Address in English"), max_length=300, blank=True)
    phone = models.CharField(_("Phone"), max_length=50, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    site_url = models.URLField(
        _("Address of this site"), blank=True, help_text=_("As customers reach it. Used in QR codes and e-mails.")
    )
    time_zone = models.CharField(_("Time zone"), max_length=64, default="Asia/Shanghai")
    number_pattern = models.CharField(
        _("Pattern of certificate numbers"),
        max_length=40,
        default="JZ{year}-{number:05}",
        help_text=_("{number:05} is a count of five digits. It starts again whenever {year}, {yy} or {month} changes."),
    )
    rounding = models.CharField(
        _("Rounding of U"), max_length=8, default="up", choices=[("up", _("Up")), ("nearest", _("To the nearest"))]
    )
    specification_codes = models.JSONField(default=dict, blank=True)
    accreditation = models.CharField(
        _("Accreditation number"), max_length=40, blank=True, help_text=_("Printed only on work inside the scope.")
    )
    accreditation_mark = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    seal = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    attach_record = models.BooleanField(_("Attach the record file to each certificate"), default=True)
    timestamp_url = models.URLField(_("Time stamp server (RFC 3161)"), blank=True)
    require_totp = models.BooleanField(_("Signatories must use an authenticator app"), default=False)
    idle_minutes = models.PositiveIntegerField(_("Minutes idle before log-out"), default=120)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(pk=1), name="one_laboratory")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def load(cls) -> Laboratory:
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    def link(self, path: str) -> str:
        """The full address of a page, or nothing while the site's own address is unknown."""
        site = settings.SITE_URL or self.site_url.rstrip("/")
        return f"{site}{path}" if site else ""


class CustomerQuerySet(models.QuerySet["Customer"]):
    def visible_to(self, user: User) -> CustomerQuerySet:
        return self if user.is_staff else self.filter(pk=user.customer_id or 0)


class Customer(models.Model):
    name = models.CharField(_("Name"), max_length=150, unique=True)
    address = models.CharField(_("Address"), max_length=200)
    contact = models.CharField(_("Contact"), max_length=100, blank=True)
    phone = models.CharField(_("Phone"), max_length=50, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)

    objects = CustomerQuerySet.as_manager()
    searched = ("name", "address", "contact")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])


class People(BaseUserManager["User"]):
    def visible_to(self, user: User) -> models.QuerySet[User]:
        return self.all() if user.is_staff else self.filter(pk=user.pk)


class User(AbstractBaseUser):
    """A member of staff with any of the five roles, or a customer's person with none."""

    username = models.CharField(_("Login name"), max_length=150, unique=True)
    name = models.CharField(_("Full name"), max_length=100, help_text=_("As it is printed on certificates."))
    title = models.CharField(_("Job title"), max_length=100, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    is_active = models.BooleanField(_("May log in"), default=True)
    technician = models.BooleanField(Role.TECHNICIAN.label, default=False)
    verifier = models.BooleanField(Role.VERIFIER.label, default=False)
    signatory = models.BooleanField(Role.SIGNATORY.label, default=False)
    quality_manager = models.BooleanField(Role.QUALITY.label, default=False)
    administrator = models.BooleanField(Role.ADMINISTRATOR.label, default=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="people", verbose_name=Role.CUSTOMER.label
    )
    wants_due_mail = models.BooleanField(_("E-mail me before a device is due"), default=False)
    totp_secret = models.CharField(max_length=64, blank=True)
    totp_step = models.BigIntegerField(default=0)  # the last one accepted, so that a code works once

    USERNAME_FIELD = "username"
    objects: ClassVar[People] = People()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(customer=None) | Q(**{role.value: False for role in STAFF}),
                name="customers_have_no_staff_role",
                violation_error_message=_("A customer's person cannot also have a role in the laboratory."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def roles(self) -> list[Role]:
        return [Role.CUSTOMER] if self.customer_id else [role for role in STAFF if getattr(self, role.value)]

    def has_role(self, *roles: Role) -> bool:
        return self.is_active and any(role in roles for role in self.roles)

    @property
    def is_staff(self) -> bool:
        return self.has_role(*STAFF)

    def unread_notices(self) -> list[Notice]:
        return list(self.notices.filter(seen=False).order_by("-pk")[:20])

    @property
    def keeps_register(self) -> bool:
        return self.has_role(Role.TECHNICIAN, Role.QUALITY, Role.ADMINISTRATOR)

    @property
    def keeps_standards(self) -> bool:
        return self.has_role(Role.QUALITY, Role.ADMINISTRATOR)


class Authorisation(models.Model):
    """Clause 6.2: who may perform, verify or sign by a specification, and when. No specification means all."""

    user = models.ForeignKey(User, models.PROTECT, related_name="authorisations", verbose_name=_("Person"))
    role = models.CharField(_("Role"), max_length=20, choices=[(role.value, role.label) for role in BENCH_ROLES])
    specification = models.CharField(_("Specification"), max_length=64, blank=True)
    valid_from = models.DateField(_("Valid from"))
    valid_to = models.DateField(_("Valid to"), null=True, blank=True)

    objects = StaffOnly.as_manager()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to=None) | Q(valid_to__gte=F("valid_from")),
                name="authorisation_ends_after_it_starts",
                violation_error_message=_("The last day cannot be before the first."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.role}, {self.specification or '*'}"


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(_("What it is for"), max_length=100)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    revoked = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


class Unescaped(json.JSONEncoder):
    """SQLite searches the JSON as it is written, so Chinese must stay Chinese."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.ensure_ascii = False


class AuditEntry(models.Model):
    """Append-only. Each `hash` covers the entry and the hash before it."""

    number = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    actor = models.CharField(max_length=300, blank=True)
    action = models.CharField(max_length=64)
    subject = models.CharField(max_length=100, db_index=True)  # such as calibration.record:12
    label = models.CharField(max_length=300)
    before = models.JSONField(default=dict, encoder=Unescaped)
    after = models.JSONField(default=dict, encoder=Unescaped)
    reason = models.TextField(blank=True)
    hash = models.CharField(max_length=64)

    objects = StaffOnly.as_manager()

    def __str__(self) -> str:
        return f"{self.number} {self.action}"


class AuditGram(models.Model):
    """The index of `lab.audit_search`. It is made from the trail, and no backup holds it."""

    pk = models.CompositePrimaryKey("segment", "gram")
    segment = models.PositiveIntegerField()
    gram = models.CharField(max_length=3, blank=True)
    bits = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.segment} {self.gram}"


class AuditHead(models.Model):
    """The end of the chain. Writers take turns by locking this row."""

    number = models.PositiveBigIntegerField(default=0)
    hash = models.CharField(max_length=64, default="0" * 64)

    def __str__(self) -> str:
        return f"{self.number}:{self.hash}"


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    kind = models.CharField(max_length=64)
    key = models.CharField(max_length=200, unique=True)  # the same work is never queued twice
    arguments = models.JSONField(default=dict)
    state = models.CharField(max_length=8, choices=State.choices, default=State.QUEUED)
    attempts = models.PositiveIntegerField(default=0)
    cause = models.JSONField(null=True, blank=True)
    due_at = models.DateTimeField(default=timezone.now)  # when the sweep next takes it up, unless it has ended
    ended_at = models.DateTimeField(null=True, blank=True)

    objects = StaffOnly.as_manager()

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"])]

    def __str__(self) -> str:
        return self.key


class Notice(models.Model):
    """A message on someone's home page."""

    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    key = models.CharField(max_length=150)
    text = models.JSONField()
    path = models.CharField(max_length=200, blank=True)
    at = models.DateTimeField(default=timezone.now)
    seen = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["user", "id"], condition=Q(seen=False), name="unread_notices")]
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="each_notice_once")]

    def __str__(self) -> str:
        return self.key


class Attempt(models.Model):
    """One try at something that is rate-limited."""

    key = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["key", "at"])]

    def __str__(self) -> str:
        return self.key
