"""A record's own page: the grid for whoever may fill it in, and the review for everybody else."""

from uuid import uuid4

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from calibration import review, updates
from calibration.forms import CaptureForm
from calibration.grid import Grid
from calibration.models import Record, State
from calibration.worksheet import Worksheet
from instruments.views.benches import live_words
from lab.access import Request, allow, is_authorised
from lab.models import STAFF, Role


def record_of(request: Request, pk: int) -> Record:
    record: Record = get_object_or_404(
        Record.objects.visible_to(request.user).select_related("device__customer"), pk=pk
    )
    return record


@allow(*STAFF)
def record(request: Request, pk: int) -> HttpResponse:
    found = record_of(request, pk)
    context = {"title": f"{found} {found.device}", "record": found, "request_key": uuid4().hex}
    may_edit = is_authorised(request.user, Role.TECHNICIAN, found.specification, request.laboratory.today())
    if found.state != State.DRAFT or not may_edit:
        return render(request, "calibration/review.html", context | review.for_person(found, request.user))
    sheet = Worksheet(found, request.laboratory)
    start = {
        "version": found.version,
        "shape": found.shape,
        "sources": updates.live_sources(sheet),
        "deliveries": updates.deliveries(sheet, found.version),
        "words": live_words(),
    }
    return render(
        request, "calibration/draft.html", context | {"grid": Grid(sheet), "start": start, "capture": CaptureForm()}
    )
