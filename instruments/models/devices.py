from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lab.models import Customer, CustomersOwn
from notation.ranges import Range, parse_ranges


class Device(models.Model):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="devices", verbose_name=_("Customer"))
    name = models.CharField(_("Device name"), max_length=100)
    model = models.CharField(_("Model"), max_length=100)
    manufacturer = models.CharField(_("Manufacturer"), max_length=150)
    serial = models.CharField(_("Serial number"), max_length=100, db_index=True)
    asset_number = models.CharField(_("Asset number"), max_length=100, blank=True, db_index=True)
    ranges = models.CharField(
        _("Measuring ranges"),
        max_length=400,
        blank=True,
        help_text=_("Such as (1~20) L/min; (20~600) r/min. The default points come from these."),
    )
    interval_months = models.PositiveSmallIntegerField(
        _("Interval agreed with the customer, in months"),
        null=True,
        blank=True,
        help_text=_("A certificate suggests a date for the next calibration only if this is given."),
    )
    due_on = models.DateField(null=True, editable=False)  # copied from the newest certificate in force, for its index

    objects = CustomersOwn.as_manager()
    unaudited = ("due_on",)
    searched = ("name", "model", "serial", "asset_number", "manufacturer", "customer__name")

    class Meta:
        indexes = [
            models.Index(fields=["customer", "id"], name="devices_of_a_customer"),
            models.Index(fields=["customer", "due_on", "id"], name="devices_by_due_date"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "model", "serial"],
                name="each_device_once",
                violation_error_message=_("This customer has a device with that model and serial number already."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.model} {self.serial}"

    def get_absolute_url(self) -> str:
        return reverse("device", args=[self.pk])

    def ranges_of(self, kind: str) -> list[Range]:
        return [one for one in parse_ranges(self.ranges) if one.unit.kind == kind]
