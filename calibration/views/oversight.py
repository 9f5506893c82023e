"""The quality manager's overview, and traceability both ways."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration import oversight, traceability
from calibration.models import Record
from instruments.models import Standard
from lab.access import Request, allow
from lab.listing import Choice, Column, listing, number_in, own_page, query_of
from lab.models import STAFF
from lab.search import matching


@allow(*STAFF)
def quality(request: Request) -> HttpResponse:
    return render(request, "quality/home.html", {"title": _("Quality"), "overview": oversight.overview(request.user)})


@allow(*STAFF)
def record_trace(request: Request, pk: int) -> HttpResponse:
    record = get_object_or_404(Record.objects.visible_to(request.user).select_related("snapshot"), pk=pk)
    context = {
        "title": _("Traceability of %(record)s") % {"record": record.certificate_number or record},
        "record": record,
        "file": record.frozen["file"],
        "links": traceability.chain(record),
    }
    return render(request, "quality/trace.html", context)


@allow(*STAFF)
def standard_uses(request: Request, pk: int) -> HttpResponseBase:
    standard = get_object_or_404(Standard.objects.visible_to(request.user), pk=pk)
    uses = matching(standard.uses.all(), query_of(request))
    if certificate := number_in(request, "certificate"):
        uses = uses.filter(certificate=certificate)
    columns = [
        Column(_("Record"), lambda use: use.record, lambda use: own_page(use.record)),
        Column(_("Date of calibration"), lambda use: use.record.calibrated_on),
        Column(
            _("Certificate number"),
            lambda use: use.record.certificate_number,
            lambda use: reverse("record-trace", args=[use.record_id]) if use.record.certificate_number else "",
        ),
        Column(_("State"), lambda use: use.record.get_state_display(), state=lambda use: use.record.state),
        Column(_("Device"), lambda use: use.record.device, lambda use: own_page(use.record.device)),
        Column(_("Customer"), lambda use: use.record.customer),
        Column(_("The standard's certificate"), lambda use: use.certificate.number),
    ]
    return listing(
        request,
        _("Work done with %(standard)s") % {"standard": standard},
        uses.select_related("record__device__customer", "certificate").order_by("-pk"),
        columns,
        empty=_("No submitted record has used this standard."),
        actions=[(_("Back to the standard"), own_page(standard))],
        choices=[
            Choice(
                "certificate",
                _("The standard's certificate"),
                [(str(one.pk), one.number) for one in standard.history()],
            )
        ],
    )
