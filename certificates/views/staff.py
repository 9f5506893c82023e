"""Approving, listing, downloading and withdrawing certificates, and the raw record's files."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from calibration import raw_record_files
from calibration.models import Record, State
from certificates import approval, rendering, withdrawal
from certificates.models import PUBLISHED, Certificate
from lab import files, jobs
from lab.access import Request, allow
from lab.editing import posted
from lab.listing import Choice, Column, listing, number_in, own_page, query_of
from lab.models import STAFF, Role, StoredFile
from lab.refusals import Refused, reason
from lab.search import matching
from notation.text import BadInput

PDF = "application/pdf"


class WithdrawalForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=500, widget=forms.Textarea({"rows": 3}))
    password = forms.CharField(
        label=gettext_lazy("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


def _record(request: Request, pk: int) -> Record:
    record: Record = Record.objects.visible_to(request.user).select_related("snapshot", "device__customer").get(pk=pk)
    return record


def _certificate(request: Request, pk: int) -> Certificate:
    return Certificate.objects.visible_to(request.user).select_related("record", "pdf", "dcc").get(pk=pk)


@allow(Role.SIGNATORY)
@require_POST
def approve(request: Request, pk: int) -> HttpResponse:
    record, seen = _record(request, pk), request.POST.get("snapshot", "")
    try:
        certificate = approval.approve(
            record_id=pk,
            by=request.user,
            password=request.POST.get("password", ""),
            snapshot_id=int(seen) if seen.isdecimal() and len(seen) < 19 else 0,
            acknowledged=request.POST.getlist("acknowledged"),
        )
    except (Refused, BadInput) as refusal:
        messages.error(request, reason(refusal))
    else:
        messages.success(request, _("Approved as certificate %(number)s.") % {"number": certificate.number})
    return redirect(record)


def state_of(certificate: Certificate) -> str:
    return _("Cancelled before issue") if certificate.state == State.DISCARDED else certificate.get_state_display()


@allow(*STAFF)
def certificates(request: Request) -> HttpResponseBase:
    rows = Certificate.objects.visible_to(request.user).select_related("record", "customer", "device", "successor")
    states = (State.APPROVED, *PUBLISHED)
    if request.GET.get("state") in states:
        rows = rows.in_state(request.GET["state"])
    for owner in ("customer", "device"):
        if number := number_in(request, owner):
            rows = rows.filter(**{owner: number})
    columns = [
        Column(_("Certificate number"), lambda one: one.number, own_page),
        Column(_("State"), state_of, state=lambda one: one.state),
        Column(_("Customer"), lambda one: one.customer),
        Column(_("Device"), lambda one: one.device),
        Column(_("Date of calibration"), lambda one: one.record.calibrated_on),
        Column(_("Date of issue"), lambda one: one.issued_on),
        Column(_("Signatory"), lambda one: one.signatory_name),
        Column(_("Superseded by"), lambda one: one.successor, lambda one: one.successor and own_page(one.successor)),
    ]
    return listing(
        request,
        _("Certificates"),
        matching(rows, query_of(request)).order_by("-pk"),
        columns,
        empty=_("No certificate yet. One is made when a signatory approves a verified record."),
        choices=[Choice("state", _("State"), [(state.value, state.label) for state in states])],
    )


def _handed_out(certificate: Certificate, stored: StoredFile | None, kind: str) -> HttpResponseBase:
    """The signed file cannot change, so its name says when it no longer holds."""
    if stored is None:
        raise Refused(_("This certificate has not been issued."))
    stem, _dot, suffix = stored.name.rpartition(".")
    remark = "" if certificate.state == State.ISSUED else f" ({certificate.get_state_display()})"
    return files.download(files.intact(stored), f"{stem}{remark}.{suffix}", kind)


@allow(*Role)
@require_safe
def pdf(request: Request, pk: int) -> HttpResponseBase:
    certificate = _certificate(request, pk)
    return _handed_out(certificate, certificate.pdf, PDF)


@allow(*Role)
@require_safe
def dcc(request: Request, pk: int) -> HttpResponseBase:
    certificate = _certificate(request, pk)
    return _handed_out(certificate, certificate.dcc, "application/xml")


@allow(*withdrawal.WITHDRAWERS)
def withdraw(request: Request, pk: int) -> HttpResponse:
    certificate, form = _certificate(request, pk), WithdrawalForm(**posted(request))
    certificate.record.require(State.APPROVED, State.ISSUED)
    if form.is_valid():  # not through `edit`, whose transaction would forget a wrong password
        try:
            certificate = withdrawal.withdraw(certificate_id=pk, by=request.user, **form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"{certificate.number}: {state_of(certificate)}")
            return redirect(certificate)
    if certificate.state == State.ISSUED:
        title, button = _("Withdraw certificate %(number)s"), _("Withdraw")
        intro = _(
            "This cannot be undone. The customer is told, with your reason, and the public page says “withdrawn”. "
            "To correct a certificate, amend it instead."
        )
    else:
        title, button = _("Cancel certificate %(number)s"), _("Cancel the certificate")
        intro = _(
            "It has not been issued. Cancelling discards the record for good; the number stays in the list, with "
            "your reason. Do this only if the cause of the failure cannot be mended."
        )
    page = {"title": title % {"number": certificate.number}, "intro": intro, "button": button}
    return render(request, "form.html", page | {"form": form, "back": certificate.get_absolute_url()})


@allow(*STAFF)
@require_POST
def retry(request: Request, pk: int) -> HttpResponse:
    certificate = _certificate(request, pk)
    if job := certificate.job:
        jobs.retry(job_id=job.pk, by=request.user)
    return redirect(certificate)


@allow(*STAFF)
@require_safe
def progress(request: Request, pk: int) -> HttpResponse:
    certificate = _certificate(request, pk)
    if certificate.state != State.APPROVED:
        return HttpResponseClientRefresh()
    return render(request, "certificates/_progress.html", {"certificate": certificate})


@allow(*STAFF)
@require_safe
def preview(request: Request, pk: int) -> HttpResponseBase:
    record = _record(request, pk)
    return files.download(rendering.pdf(rendering.draft_of(record)), f"{record.number} {State.DRAFT.label}.pdf", PDF)


@allow(*STAFF)
@require_safe
def raw_record_pdf(request: Request, pk: int) -> HttpResponseBase:
    record = _record(request, pk)
    return files.download(raw_record_files.pdf(record), f"{record.number}.pdf", PDF)


@allow(*STAFF)
@require_safe
def raw_record_xlsx(request: Request, pk: int) -> HttpResponseBase:
    record = _record(request, pk)
    return files.download(raw_record_files.workbook(record), f"{record.number}.xlsx", files.XLSX)
