"""The register of standards, with their certificates, status and checks."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments import importers, stability, validity
from instruments.forms import BAND_HEADINGS, CertificateForm, CheckForm, StandardForm, StatusForm
from instruments.models import Check, Standard, StandardCertificate, Status
from instruments.views import standard_tables
from lab import audit, files
from lab.access import MANAGERS, REGISTRARS, Request, allow
from lab.editing import edit, posted
from lab.importing import import_page
from lab.listing import Column, listing, own_page, query_of
from lab.models import STAFF
from lab.search import matching
from notation.dates import parse_date


def _standard(request: Request, pk: int) -> Standard:
    return get_object_or_404(Standard.objects.visible_to(request.user).with_history(), pk=pk)


@allow(*STAFF)
def standards(request: Request) -> HttpResponseBase:
    day = parse_date(request.GET["on"]) if request.GET.get("on") else request.laboratory.today()

    def certified(name: str) -> Column:
        def value(standard: Standard) -> object:
            latest = [one for one in standard.history() if one.valid_from <= day][-1:]
            return getattr(standard.certificate_on(day) or next(iter(latest), None), name, None)

        return Column(headings[name], value)

    headings = {
        "accuracy_text": _("Accuracy"),
        "issuer": _("Issuer"),
        "number": _("Certificate number"),
        "valid_from": _("Valid from"),
        "valid_to": _("Valid to"),
    }
    columns = [
        Column(_("Asset number"), lambda standard: standard.code, own_page),
        Column(_("Name"), lambda standard: standard.name),
        Column(_("Measuring range"), lambda standard: standard.range),
        *map(certified, headings),
        Column(
            _("Status"),
            lambda one: validity.standing(one, day).label,
            state=lambda one: validity.standing(one, day).kind,
        ),
    ]
    rows = Standard.objects.visible_to(request.user).with_history().prefetch_related("checks")
    rows = matching(rows, query_of(request)).order_by("code")
    actions = [(_("Add a standard"), reverse("standard-new")), (_("Import"), reverse("standards-import"))]
    actions = [*(actions if request.user.keeps_standards else []), (_("Timeline"), reverse("timeline"))]
    empty = _("No standards yet. The quality manager registers them; no record can be finished without one.")
    return listing(
        request,
        _("Standards"),
        rows,
        columns,
        empty=empty,
        actions=actions,
        template="instruments/standards.html",
        day=day,
    )


@allow(*STAFF)
def timeline(request: Request) -> HttpResponse:
    rows = list(Standard.objects.visible_to(request.user).with_history().order_by("code"))
    context = {
        "title": _("Validity of the standards over time"),
        "chart": validity.timeline(rows, request.laboratory.today()),
        "gaps": standard_tables.gaps(rows),
    }
    return render(request, "instruments/timeline.html", context)


@allow(*STAFF)
def standard(request: Request, pk: int) -> HttpResponse:
    found, today = _standard(request, pk), request.laboratory.today()
    checks = list(found.checks.select_related("by").order_by("on", "pk"))
    context = {
        "title": str(found),
        "standard": found,
        "standing": validity.standing(found, today),
        "check_due": found.check_due(today),
        "gaps": validity.gaps(found),
        "certificates": standard_tables.certificates(found, editable=request.user.keeps_standards),
        "checks": standard_tables.checks(checks),
        "control_chart": stability.control_chart(found, checks),
        "calibrations": standard_tables.calibrations(found),
        "drift_chart": stability.drift_chart(found),
        "crossing": stability.crossing(found),
        "changes": standard_tables.status_changes(found),
    }
    return render(request, "instruments/standard.html", context)


@allow(*MANAGERS)
def edit_standard(request: Request, pk: int | None = None) -> HttpResponse:
    form = StandardForm(instance=_standard(request, pk) if pk else None, **posted(request))

    def save() -> str:
        return reverse(
            "standard" if pk else "standard-certificate-new", args=[audit.save(form.instance, by=request.user).pk]
        )

    intro = _("An instrument that measures several quantities is registered once for each.")
    return edit(request, form, str(form.instance) if pk else _("Add a standard"), save, intro=intro)


@allow(*MANAGERS)
def edit_certificate(request: Request, pk: int, certificate_id: int | None = None) -> HttpResponse:
    found = _standard(request, pk)
    instance = StandardCertificate(standard=found, unit=found.span.unit.symbol)
    if certificate_id:
        instance = get_object_or_404(found.certificates, pk=certificate_id)
    form = CertificateForm(instance=instance, **posted(request))

    def save() -> str:
        if scan := form.cleaned_data["scan_file"]:
            form.instance.scan = files.store(scan[0], scan[1], "scans", by=request.user)
        audit.save(form.instance, by=request.user)
        return found.get_absolute_url()

    title = _("Certificate of %(standard)s") % {"standard": found}
    return edit(
        request, form, title, save, template="instruments/certificate_form.html", band_headings=BAND_HEADINGS.values()
    )


@allow(*STAFF)
def scan(request: Request, pk: int, certificate_id: int) -> HttpResponseBase:
    certificate = get_object_or_404(_standard(request, pk).certificates, pk=certificate_id)
    if not certificate.scan:
        raise Http404
    return files.download(files.intact(certificate.scan), certificate.scan.name)


@allow(*MANAGERS)
def change_status(request: Request, pk: int) -> HttpResponse:
    found = _standard(request, pk)
    other = Status.SUSPENDED if found.status == Status.IN_SERVICE else Status.IN_SERVICE
    form = StatusForm(initial={"status": other}, **posted(request))

    def save() -> str:
        return validity.change_status(standard_id=pk, by=request.user, **form.cleaned_data).get_absolute_url()

    return edit(request, form, _("Status of %(standard)s") % {"standard": found}, save)


@allow(*REGISTRARS)
def add_check(request: Request, pk: int) -> HttpResponse:
    found = _standard(request, pk)
    unit = found.span.unit.symbol
    last = found.checks.filter(unit=unit).order_by("on", "pk").last()
    initial = {"on": request.laboratory.today()} | ({"known": last.known, "limit": last.limit} if last else {})
    form = CheckForm(instance=Check(standard=found, unit=unit, by=request.user), initial=initial, **posted(request))

    def save() -> str:
        if not audit.save(form.instance, by=request.user).passed:
            reason = _("The intermediate check of %(day)s failed.") % {"day": form.instance.on.isoformat()}
            validity.suspend(found, reason=reason, by=request.user)
            messages.warning(
                request, _("The check failed, so the standard is suspended and the quality manager is told.")
            )
        return found.get_absolute_url()

    title = _("Intermediate check of %(standard)s") % {"standard": found}
    return edit(request, form, title, save, intro=_("All three figures are in %(unit)s.") % {"unit": unit})


@allow(*MANAGERS)
def import_standards(request: Request) -> HttpResponseBase:
    advice = _(
        "Give one row for each certificate, with dates such as 2026-03-05"
        " and an accuracy such as ±0.1 °C or U=0.05%, k=2."
    )
    return import_page(request, importers.STANDARDS, _("Import standards"), reverse("standards"), advice)
