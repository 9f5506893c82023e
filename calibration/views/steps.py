"""The steps of the workflow up to verification."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration import workflow
from calibration.desk import require_editable
from calibration.forms import ReasonForm
from calibration.grid import Grid
from calibration.models import Delivery, State
from calibration.views.page import record_of
from calibration.worksheet import Worksheet
from lab.access import Request, allow
from lab.editing import edit, posted
from lab.listing import own_page
from lab.models import Role
from lab.refusals import Refused


def posted_number(request: Request, name: str) -> int:
    text = request.POST.get(name, "")
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else -1


@allow(Role.TECHNICIAN)
def submit(request: Request, pk: int) -> HttpResponse:
    record = record_of(request, pk)
    if record.state == State.SUBMITTED:  # the form was sent twice
        return redirect(record)
    require_editable(record, request.user, request.laboratory)
    reasons = {name.removeprefix("reason."): request.POST[name] for name in request.POST if name.startswith("reason.")}
    given, error = {key: str(text) for key, text in reasons.items()}, ""
    if request.method == "POST":
        try:
            workflow.submit(record_id=pk, by=request.user, version=posted_number(request, "version"), reasons=given)
        except Refused as refusal:
            error = str(refusal)
        else:
            messages.success(request, _("%(record)s is submitted. Someone else will verify it.") % {"record": record})
            return redirect(record)
    grid = Grid(Worksheet(record, request.laboratory))
    deviations = grid.assessment.at_level("deviation")
    context = {
        "title": _("Submit %(record)s") % {"record": record},
        "record": record,
        "error": error,
        "obstacles": grid.assessment.obstacles,
        "warnings": grid.assessment.at_level("warning"),
        "deviations": [(one, given.get(one.key) or grid.sheet.text(f"reason.{one.key}")) for one in deviations],
        "capturing": record.deliveries.filter(state=Delivery.State.WAITING).exists(),
    }
    return render(request, "calibration/submit.html", context)


@allow(Role.VERIFIER)
@require_POST
def verify(request: Request, pk: int) -> HttpResponse:
    record = record_of(request, pk)
    try:
        workflow.verify(
            record_id=pk,
            by=request.user,
            password=request.POST.get("password", ""),
            snapshot_id=posted_number(request, "snapshot"),
            acknowledged=request.POST.getlist("acknowledged"),
        )
    except Refused as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, _("%(record)s is verified.") % {"record": record})
    return redirect(record)


@allow(Role.TECHNICIAN, Role.VERIFIER, Role.SIGNATORY, Role.QUALITY)
def send_back(request: Request, pk: int) -> HttpResponse:
    record, form = record_of(request, pk), ReasonForm(**posted(request))

    def save() -> str:
        return own_page(workflow.send_back(record_id=pk, by=request.user, reason=form.cleaned_data["reason"]))

    title, done = _("Return %(record)s") % {"record": record}, _("The record is a draft again.")
    return edit(request, form, title, save, done=done, button=_("Return to draft"), back=own_page(record))


@allow(Role.TECHNICIAN)
def discard(request: Request, pk: int) -> HttpResponse:
    record, form = record_of(request, pk), ReasonForm(**posted(request))

    def save() -> str:
        workflow.discard(record_id=pk, by=request.user, reason=form.cleaned_data["reason"])
        return reverse("home")

    title = _("Discard %(record)s") % {"record": record}
    intro = _("The draft leaves the lists of work and can no longer be changed. Its readings are kept.")
    return edit(
        request, form, title, save, done=_("Discarded"), intro=intro, button=_("Discard"), back=own_page(record)
    )
