import json
from functools import cached_property
from typing import Any

from django.db import models
from django.urls import reverse

from lab.models import StaffOnly, StoredFile, User


class Validation(models.Model):
    """A software validation report (clause 7.11). It is never changed."""

    at = models.DateTimeField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    version = models.CharField(max_length=64)
    fingerprint = models.CharField(max_length=64)
    passed = models.BooleanField()
    text = models.TextField()
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    objects = StaffOnly.as_manager()
    unaudited = ("text",)  # the trail holds the hash of the PDF, which says the same

    def __str__(self) -> str:
        return f"Suyuan {self.version} ({self.fingerprint[:12]})"

    def get_absolute_url(self) -> str:
        return reverse("validation-report", args=[self.pk])

    @cached_property
    def content(self) -> dict[str, Any]:
        return dict(json.loads(self.text))
