"""The list of records, and starting one."""

from uuid import uuid4

from django.db.models import Q
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration import starting
from calibration.forms import ItemsForm, ReasonForm
from calibration.models import Record, State
from calibration.specifications.registry import specification, specifications
from instruments.models import Device
from instruments.views.devices import device_columns
from lab.access import Request, allow
from lab.editing import edit, posted
from lab.listing import Choice, Column, listing, number_in, own_page, query_of
from lab.models import STAFF, Role
from lab.refusals import say
from lab.search import matching, narrowed


def _title_of(key: str) -> str:
    """A record outlives the package that declared its specification."""
    known = specifications().get(key)
    return say(known.device) if known else key


def record_columns() -> list[Column]:
    return [
        Column(_("Record"), str, own_page),
        Column(_("State"), lambda record: record.get_state_display(), state=lambda record: record.state),
        Column(_("Device"), lambda record: record.device, lambda record: own_page(record.device)),
        Column(_("Customer"), lambda record: record.customer),
        Column(_("Specification"), lambda record: _title_of(record.specification)),
        Column(_("Date of calibration"), lambda record: record.calibrated_on),
        Column(_("Started by"), lambda record: record.created_by),
        Column(_("Certificate number"), lambda record: record.certificate_number),
    ]


@allow(*STAFF)
def records(request: Request) -> HttpResponseBase:
    rows = matching(Record.objects.visible_to(request.user), query_of(request))
    choices = [
        Choice("state", _("State"), State.choices),
        Choice("specification", _("Specification"), [(key, _title_of(key)) for key in specifications()]),
    ]
    for choice in choices:
        if (chosen := request.GET.get(choice.name)) in dict(choice.options):
            rows = rows.filter(**{choice.name: chosen})
    if device := number_in(request, "device"):
        rows = rows.filter(device=device)
    if customer := number_in(request, "customer"):
        rows = narrowed(rows, Q(device__customer=customer))
    return listing(
        request,
        _("Records"),
        rows.select_related("device__customer", "created_by").order_by("-pk"),
        record_columns(),
        empty=_("No records yet. A technician starts one by choosing a device."),
        actions=[(_("New record"), reverse("record-new"))] if request.user.technician else [],
        choices=choices,
    )


@allow(Role.TECHNICIAN)
def new_record(request: Request) -> HttpResponseBase:
    """Three steps, each with an address of its own: the device, the specification, the items."""
    if not (device_id := number_in(request, "device")):
        return _choose_device(request)
    device = get_object_or_404(Device.objects.visible_to(request.user), pk=device_id)
    request_key = request.POST.get("request_key", "")[:64] or uuid4().hex
    context = {"device": device, "request_key": request_key}
    if "specification" not in request.GET:
        last = device.records.exclude(state=State.DISCARDED).order_by("pk").last()
        context |= {"title": _("New record"), "specifications": specifications().values(), "last": last}
        return render(request, "calibration/choose_specification.html", context)
    spec = specification(request.GET["specification"])
    form = ItemsForm(spec, device, **posted(request))

    def start() -> str:
        if not (record := starting.made_by_request(request.user, request_key)):
            with starting.new_record(device, spec.key, request.user, request_key) as desk:
                form.add_to(desk)
            record = desk.record
        return record.get_absolute_url()

    context |= {"spec": spec, "button": _("Start the record"), "back": f"?device={device.pk}"}
    return edit(request, form, _("New record"), start, template="calibration/choose_items.html", done="", **context)


def _choose_device(request: Request) -> HttpResponseBase:
    rows = matching(Device.objects.visible_to(request.user), query_of(request)).select_related("customer")
    columns = [column._replace(link=None) for column in device_columns()]
    columns[0] = columns[0]._replace(link=lambda device: f"?device={device.pk}")
    return listing(
        request,
        _("New record: choose the device"),
        rows.order_by("-pk"),
        columns,
        empty=_("No devices yet. Add the one that you are about to calibrate."),
        actions=[(_("Add a device"), f"{reverse('device-new')}?for_record")],
    )


@allow(Role.TECHNICIAN)
@require_POST
def calibrate_again(request: Request, pk: int) -> HttpResponse:
    key = request.POST.get("request_key", "")[:64]
    return redirect(starting.calibrate_again(record_id=pk, by=request.user, request_key=key))


@allow(Role.TECHNICIAN)
def amend(request: Request, pk: int) -> HttpResponse:
    record = get_object_or_404(Record.objects.visible_to(request.user), pk=pk)
    form = ReasonForm(**posted(request))

    def start() -> str:
        return starting.amend(record_id=pk, by=request.user, why=form.cleaned_data["reason"]).get_absolute_url()

    title = _("Amend %(number)s") % {"number": record.certificate_number or record}
    intro = _("A copy of the record goes through the whole workflow. Its certificate will cite and replace this one.")
    return edit(
        request, form, title, start, done="", intro=intro, button=_("Start the amendment"), back=own_page(record)
    )
