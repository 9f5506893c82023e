"""Readings from a spreadsheet: upload, see how it was understood, correct that, confirm."""

import base64
import json
from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibration import structure, workbook
from calibration.desk import at_desk, printable
from calibration.views.layout import draft_of
from calibration.views.steps import posted_number
from lab import files
from lab.access import Request, allow
from lab.importing import uploaded
from lab.listing import number_in
from lab.models import Role
from lab.refusals import Refused, reason
from notation.sheets import read_sheets
from notation.text import BadInput


@allow(Role.TECHNICIAN)
def blank(request: Request, pk: int) -> HttpResponseBase:
    sheet = draft_of(request, pk)
    return files.download(workbook.blank(sheet), f"{sheet.record}.xlsx", files.XLSX)


@allow(Role.TECHNICIAN)
def upload(request: Request, pk: int) -> HttpResponse:
    sheet = draft_of(request, pk)
    asked = sheet.item(item_id) if (item_id := number_in(request, "item")) else None
    context: dict[str, Any] = {"title": _("Import readings"), "record": sheet.record, "items": sheet.items}
    if request.method == "POST":
        try:
            content = uploaded(request)
            corrections = {name: printable(str(request.POST[name])) for name in request.POST if name.startswith("s")}
            found = workbook.read(sheet, read_sheets(content), asked, corrections)
            taken = {one.item.row.pk: one.readings.points for one in found if one.item and one.readings}
            ready = bool(taken) and not any(one.error for one in found)
            # Only what the person has seen is stored: a correction leads to another preview first.
            digest = sha256(json.dumps(taken).encode()).hexdigest()
            why = printable(request.POST.get("reason", ""))[:500]
            filled = [
                item for item in map(sheet.item, taken) if any(sheet.has_readings(item, one) for one in item.points)
            ]
            context |= {"found": found, "ready": ready, "digest": digest, "filled": filled, "reason": why}
            context["content"] = base64.b64encode(content).decode()
            if ready and "confirm" in request.POST and request.POST.get("digest") == digest:
                with at_desk(pk, request.user, version=posted_number(request, "version")) as desk:
                    for item_id, points in taken.items():
                        structure.replace_readings(desk, desk.sheet.item(item_id), points, why)
                messages.success(request, _("The readings are imported."))
                return redirect(sheet.record)
        except (BadInput, Refused) as error:
            context["error"] = reason(error)
    return render(request, "calibration/upload.html", context)
