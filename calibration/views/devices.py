"""A device's own page. It lives here because it shows records."""

from secrets import token_urlsafe

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from calibration.history import history_plots
from calibration.models import Record, State
from instruments.models import Device
from lab.access import Request, allow
from lab.listing import Column, containing, listing, own_page, query_of
from lab.models import STAFF
from lab.refusals import say


@allow(*STAFF)
def device(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Device.objects.visible_to(request.user).select_related("customer"), pk=pk)
    records = Record.objects.visible_to(request.user).filter(device=found).order_by("-calibrated_on", "-pk")
    columns = [
        Column(_("Record"), str, own_page),
        Column(_("Date of calibration"), lambda record: record.calibrated_on),
        Column(_("Specification"), lambda record: say(record.spec.title)),
        Column(_("State"), lambda record: record.get_state_display(), state=lambda record: record.state),
        Column(_("Certificate number"), lambda record: record.certificate_number),
    ]
    return listing(
        request,
        str(found),
        records.filter(containing(query_of(request), "certificate_number")),
        columns,
        empty=_("This device has not been calibrated here yet. A technician starts its first record."),
        template="quality/device.html",
        device=found,
        last=records.exclude(state__in=(State.DRAFT, State.DISCARDED)).first(),
        request_key=token_urlsafe(),
        plots=history_plots(found),
    )
