"""The register of customers' devices."""

from urllib.parse import urlencode

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments import importers
from instruments.forms import DeviceForm
from instruments.models import Device
from lab import audit
from lab.access import REGISTRARS, Request, allow
from lab.editing import edit, posted
from lab.importing import import_page
from lab.listing import Column, listing, number_in, own_page, query_of
from lab.models import STAFF
from lab.search import matching


def device_columns() -> list[Column]:
    return [
        Column(_("Device name"), lambda device: device.name, own_page),
        Column(_("Model"), lambda device: device.model),
        Column(_("Serial number"), lambda device: device.serial),
        Column(_("Asset number"), lambda device: device.asset_number),
        Column(_("Manufacturer"), lambda device: device.manufacturer),
        Column(_("Measuring ranges"), lambda device: device.ranges),
        Column(_("Customer"), lambda device: device.customer, lambda device: own_page(device.customer)),
    ]


@allow(*STAFF)
def devices(request: Request) -> HttpResponseBase:
    rows = matching(Device.objects.visible_to(request.user), query_of(request)).select_related("customer")
    if customer := number_in(request, "customer"):
        rows = rows.filter(customer=customer)
    actions = [(_("Add a device"), reverse("device-new")), (_("Import"), reverse("devices-import"))]
    empty = _("No devices yet. Add one, or import the list that you have.")
    actions = actions if request.user.keeps_register else []
    return listing(request, _("Devices"), rows.order_by("-pk"), device_columns(), empty=empty, actions=actions)


@allow(*REGISTRARS)
def edit_device(request: Request, pk: int | None = None) -> HttpResponse:
    instance = get_object_or_404(Device.objects.visible_to(request.user), pk=pk) if pk else None
    initial = {} if instance else {"customer": number_in(request, "customer") or None}
    form = DeviceForm(instance=instance, initial=initial, **posted(request))

    def save() -> str:
        device = audit.save(form.instance, by=request.user)
        if "for_record" in request.GET:
            return f"{reverse('record-new')}?{urlencode({'device': device.pk})}"
        return str(device.get_absolute_url())

    return edit(request, form, str(instance or _("Add a device")), save, template="instruments/device_form.html")


@allow(*REGISTRARS)
def import_devices(request: Request) -> HttpResponseBase:
    return import_page(request, importers.DEVICES, _("Import devices"), reverse("devices"))
