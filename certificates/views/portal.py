"""The customer's portal: their devices and their certificates."""

from datetime import date, timedelta
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.history import history_plots
from certificates.archive import archive
from certificates.models import PUBLISHED, Certificate, CertificateQuerySet
from certificates.standing import DUE_DAYS, PROGRESS, at_the_laboratory, with_standing
from instruments.models import Device
from lab import files
from lab.access import Request, allow
from lab.listing import PAGE, Choice, Column, listing, number_in, query_of, table
from lab.models import Role
from lab.refusals import Refused
from lab.search import matching

MOST_IN_A_ZIP = 200
YEARS_OFFERED = 10


def _device_page(pk: int) -> str:
    return reverse("portal-device", args=[pk])


def _standing(device: Any, today: date) -> tuple[str, str]:
    """The words, and the kind of their badge."""
    if device.progress:
        return str(PROGRESS[device.progress]), "info"
    if not device.certificate_id:
        return _("No certificate in force"), "none"
    if device.due_on and device.due_on < today:
        return _("Overdue"), "bad"
    if device.due_on and device.due_on <= today + timedelta(DUE_DAYS):
        return _("Due soon"), "warn"
    return _("Calibrated"), "good"


@allow(Role.CUSTOMER)
def devices(request: Request) -> HttpResponseBase:
    today = request.laboratory.today()
    rows = with_standing(matching(Device.objects.visible_to(request.user), query_of(request))).order_by("-pk")
    if (show := request.GET.get("show")) == "due":
        rows = rows.filter(~at_the_laboratory(), due_on__lte=today + timedelta(DUE_DAYS)).order_by("due_on", "pk")
    elif show == "open":
        rows = rows.filter(at_the_laboratory())
    columns = [
        Column(_("Device name"), lambda one: one.name, lambda one: _device_page(one.pk)),
        Column(_("Model"), lambda one: one.model),
        Column(_("Serial number"), lambda one: one.serial),
        Column(_("Asset number"), lambda one: one.asset_number),
        Column(_("Status"), lambda one: _standing(one, today)[0], state=lambda one: _standing(one, today)[1]),
        Column(_("Date of calibration"), lambda one: one.calibrated_on),
        Column(_("Next calibration"), lambda one: one.due_on),
        Column(
            _("Certificate (PDF)"),
            lambda one: one.certificate_number,
            lambda one: reverse("certificate-pdf", args=[one.certificate_id]) if one.certificate_id else "",
        ),
    ]
    choice = Choice("show", _("Status"), [("due", _("Due soon or overdue")), ("open", _("At the laboratory"))])
    empty = _("The laboratory has registered no device of yours yet. Each one appears here once it has been received.")
    return listing(
        request, _("My devices"), rows, columns, empty=empty, choices=[choice], template="portal/devices.html"
    )


def _remark(certificate: Certificate) -> str:
    if certificate.withdrawn_on:
        return f"{certificate.withdrawn_on} {certificate.withdrawn_because}"
    if certificate.successor:
        return f"{_('Superseded by')} {certificate.successor}"
    return f"{_('Replaces')} {certificate.predecessor}" if certificate.predecessor else ""


def _certificate_columns() -> list[Column]:
    return [
        Column(_("Certificate (PDF)"), str, lambda one: reverse("certificate-pdf", args=[one.pk])),
        Column(_("State"), lambda one: one.get_state_display(), state=lambda one: one.state),
        Column(_("Date of calibration"), lambda one: one.record.calibrated_on),
        Column(_("Date of issue"), lambda one: one.issued_on),
        Column(_("Remarks"), _remark),
        Column(_("DCC"), lambda one: "XML", lambda one: reverse("certificate-dcc", args=[one.pk])),
    ]


def _own_certificates(request: Request) -> CertificateQuerySet:
    rows = Certificate.objects.visible_to(request.user)
    return rows.select_related("record", "device", "predecessor", "successor").order_by("-pk")


def _chosen_certificates(request: Request) -> QuerySet[Certificate]:
    rows = matching(_own_certificates(request), query_of(request))
    if (state := request.GET.get("state", "")) in PUBLISHED:
        rows = rows.in_state(state)
    if 1 < (year := number_in(request, "year")) < 9999:
        rows = rows.filter(issued_on__year=year).order_by("-issued_on", "-pk")
    return rows.filter(device=device_id) if (device_id := number_in(request, "device")) else rows


@allow(Role.CUSTOMER)
def device(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(with_standing(Device.objects.visible_to(request.user)), pk=pk)
    listed = list(_own_certificates(request).filter(device=found)[: PAGE + 1])
    context = {
        "title": str(found),
        "device": found,
        "standing": _standing(found, request.laboratory.today()),
        "table": table(listed[:PAGE], _certificate_columns()),
        "more": len(listed) > PAGE,
        "plots": history_plots(found),
    }
    return render(request, "portal/device.html", context)


@allow(Role.CUSTOMER)
def certificates(request: Request) -> HttpResponseBase:
    number, *others = _certificate_columns()
    columns = [number, Column(_("Device"), lambda one: one.device, lambda one: _device_page(one.device_id)), *others]
    years = [str(request.laboratory.today().year - back) for back in range(YEARS_OFFERED)]
    choices = [
        Choice("state", _("State"), [(state.value, state.label) for state in PUBLISHED]),
        Choice("year", _("Year of issue"), [(year, year) for year in years]),
    ]
    return listing(
        request,
        _("My certificates"),
        _chosen_certificates(request),
        columns,
        empty=_("No certificate has been issued to you yet. You will get a notice here when one is."),
        choices=choices,
        template="portal/certificates.html",
    )


@allow(Role.CUSTOMER)
def certificates_zip(request: Request) -> HttpResponseBase:
    chosen = list(_chosen_certificates(request).select_related("pdf", "dcc")[: MOST_IN_A_ZIP + 1])
    if not chosen:
        raise Refused(_("Nothing matches. Try fewer words."))
    if len(chosen) > MOST_IN_A_ZIP:
        too_many = _("One ZIP holds up to %(most)s certificates. Narrow the list by year, state or a search word.")
        raise Refused(too_many % {"most": MOST_IN_A_ZIP})
    return files.download(archive(chosen), f"{_('Certificates')}-{request.laboratory.today()}.zip", "application/zip")
