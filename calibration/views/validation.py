from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.models import Validation
from calibration.validation import installed, reports
from lab import files
from lab.access import MANAGERS, Request, allow
from lab.listing import Column, containing, listing, own_page, query_of


def _reports(request: Request) -> QuerySet[Validation]:
    return Validation.objects.visible_to(request.user)


@allow(*MANAGERS)
def validation(request: Request) -> HttpResponseBase:
    if request.method == "POST":
        return redirect(reports.validate(by=request.user))
    rows = _reports(request).filter(containing(query_of(request), "version", "fingerprint", "by__name"))
    columns = [
        Column(_("Validated at"), lambda row: row.at, own_page),
        Column(_("Software version"), lambda row: row.version),
        Column(_("Fingerprint of the code"), lambda row: row.fingerprint[:12]),
        Column(_("Run by"), lambda row: row.by.name),
        Column(
            _("Conclusion"),
            lambda row: _("Validation passed") if row.passed else _("Validation failed"),
            state=lambda row: "pass" if row.passed else "fail",
        ),
        Column("PDF", lambda row: row.pdf.name, lambda row: reverse("validation-pdf", args=[row.pk])),
    ]
    return listing(
        request,
        _("Software validation"),
        rows.select_related("by", "pdf").defer("text").order_by("-pk"),
        columns,
        empty=_("There is no report yet. Make one before the first calibration, and after each upgrade."),
        template="validation/list.html",
        validated=reports.is_validated(),
        version=installed.versions()["Suyuan"],
        fingerprint=installed.fingerprint()[:12],
    )


@allow(*MANAGERS)
def report(request: Request, pk: int) -> HttpResponse:
    made = get_object_or_404(_reports(request), pk=pk)
    context = {"title": _("Software validation report"), "made": made, "report": made.content}
    return render(request, "validation/report.html", context)


@allow(*MANAGERS)
def pdf(request: Request, pk: int) -> HttpResponseBase:
    stored = get_object_or_404(_reports(request), pk=pk).pdf
    return files.download(files.intact(stored), stored.name, "application/pdf")
