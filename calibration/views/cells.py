"""What the grid's script asks for: saving cells, catching up, and captures."""

import json
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST

from calibration import capturing
from calibration.desk import Change, NeedsReason, save_cells
from calibration.forms import CaptureForm
from calibration.grid import Grid
from calibration.models import Record
from calibration.updates import update
from calibration.worksheet import Worksheet
from lab.access import Request, allow
from lab.listing import number_in
from lab.models import Role
from lab.refusals import Refused

MOST_CHANGES = 2000
KINDS: dict[str, tuple[type, ...]] = {
    "address": (str,),
    "text": (str,),
    "seen": (int,),
    "reason": (str,),
    "pasted": (bool,),
    "unit": (str, type(None)),
}


def _changes(body: bytes) -> list[Change]:
    try:
        changes = [Change(**given) for given in json.loads(body)]
    except (ValueError, TypeError, RecursionError):
        raise BadRequest from None
    typed = all(isinstance(value, KINDS[key]) for change in changes for key, value in change._asdict().items())
    if not typed or len(changes) > MOST_CHANGES:
        raise BadRequest
    return changes


def _by_someone_else(request: Request) -> bool:
    """After a log-out, another person may have logged in from the same browser: what waits is not theirs."""
    return number_in(request, "person", request.user.pk) != request.user.pk


@allow(Role.TECHNICIAN)
def cells(request: Request, pk: int) -> HttpResponse:
    """POST a list of changes, or GET; either way the answer brings the page up from the version `since`."""
    if _by_someone_else(request):
        return HttpResponse(status=401)
    answers: list[Any] = []
    if request.method == "POST":
        sheet, answers = save_cells(record_id=pk, changes=_changes(request.body), by=request.user)
    else:
        records = Record.objects.visible_to(request.user).select_related("device__customer")
        sheet = Worksheet(get_object_or_404(records, pk=pk), request.laboratory)
    news = update(Grid(sheet), number_in(request, "since"), {answer.address for answer in answers})
    return JsonResponse(news | {"answers": [answer._asdict() for answer in answers]})


@allow(Role.TECHNICIAN)
@require_POST
def capture(request: Request, pk: int) -> HttpResponse:
    if _by_someone_else(request):
        return HttpResponse(status=401)
    if "cancel" in request.POST:
        capturing.cancel(record_id=pk, address=request.POST.get("address", ""), by=request.user)
        return JsonResponse({"status": "cancelled"})
    form = CaptureForm(request.POST)
    for errors in form.errors.values():
        raise Refused(str(errors[0]))
    try:
        capturing.request(record_id=pk, by=request.user, **form.request())
    except NeedsReason as refusal:
        return JsonResponse({"status": "needs_reason", "message": str(refusal)})
    return JsonResponse({"status": "asked"})
