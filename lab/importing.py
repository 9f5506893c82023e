"""Bringing a list in from a spreadsheet: previewed first, all or nothing, and never twice."""

import base64
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lab import audit, files
from lab.access import Request
from lab.editing import content_of
from lab.models import User
from lab.refusals import Refused, reason, say
from notation.headings import Table, find_table
from notation.sheets import place, read_sheets
from notation.text import BadInput, Text
from notation.workbooks import Heading, write_workbook

SHOWN_ROWS = 500
OUTCOMES = {"new": gettext_lazy("New"), "changed": gettext_lazy("Changed"), "same": gettext_lazy("Already there")}


class BadCell(Refused):
    def __init__(self, key: str, why: str) -> None:
        super().__init__(why)
        self.key = key


@dataclass(frozen=True)
class Importer:
    """`names` lists each column's headings, the usual Chinese and English ones first. `take` stores one row."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]
    take: Callable[[dict[str, str], User], str]
    identity: Sequence[str]  # the columns that tell one row's subject from another's


class Row(NamedTuple):
    number: int
    cells: list[str]
    outcome: str
    error: str


def save_row(form_class: type[forms.ModelForm[Any]], instance: Any, cells: Mapping[str, object], by: User) -> str:
    """Through the same form as a typed one. An empty cell leaves what is stored alone."""
    blank = form_class(instance=instance)
    data = {field.name: field.value() for field in blank} | {key: value for key, value in cells.items() if value != ""}
    before = audit.values_of(instance) if instance and instance.pk else None
    form = form_class(data, instance=instance)
    for key, errors in form.errors.items():
        raise BadCell(key, str(errors[0]))
    audit.save(form.instance, by=by, reason="imported")
    return "new" if before is None else "same" if before == audit.values_of(form.instance) else "changed"


def uploaded(request: Request) -> bytes:
    """The file, or the copy of it that the preview page sends back."""
    if upload := request.FILES.get("file"):
        return content_of(upload)
    try:
        return base64.b64decode(request.POST["content"], validate=True)
    except (KeyError, ValueError):
        raise Refused(_("Choose a CSV or XLSX file first.")) from None


def _find(content: bytes, importer: Importer) -> Table:
    found, faults = [], []
    for sheet in read_sheets(content):
        try:
            found.append(find_table(sheet, importer.names, importer.required))
        except BadInput as bad:
            faults.append(bad)
    if len(found) > 1:
        raise Refused(_("Several sheets of this workbook hold such a list. Keep one, and import them one at a time."))
    if not found:
        raise faults[0] if faults else Refused(_("The file is empty."))
    if not found[0].rows:
        raise Refused(_("There are no rows under the headings."))
    return found[0]


@audit.change
def _run(table: Table, importer: Importer, by: User, *, keep: bool) -> list[Row]:
    rows = []
    seen: dict[tuple[str, ...], tuple[int, dict[str, str]]] = {}
    for index, cells in table.rows:
        outcome, error = "", ""
        try:
            first, earlier = seen.setdefault(tuple(cells.get(key, "") for key in importer.identity), (index, cells))
            if earlier != cells:
                raise BadCell(
                    importer.identity[0], _("Row %(row)s says otherwise about the same thing.") % {"row": first + 1}
                )
            with transaction.atomic():
                outcome = importer.take(cells, by)
        except BadCell as bad:
            where = (
                say(place(index, table.columns[bad.key]))
                if bad.key in table.columns
                else importer.names.get(bad.key, [""])[0]
            )
            error = f"{where}: {bad}" if where else str(bad)
        rows.append(
            Row(index + 1, [cells.get(key, "") for key in table.columns], str(OUTCOMES.get(outcome, "")), error)
        )
    transaction.set_rollback(not keep or any(row.error for row in rows))
    return rows


def import_page(request: Request, importer: Importer, title: str, back: str, advice: str = "") -> HttpResponseBase:
    if "blank" in request.GET:
        headings = [Heading(say(Text(*names[:2]))) for names in importer.names.values()]
        return files.download(write_workbook([(title, [headings])]), f"{title}.xlsx", files.XLSX)
    context: dict[str, Any] = {
        "title": title,
        "back": back,
        "advice": advice,
        "columns": [(Text(*names[:2]), key in importer.required) for key, names in importer.names.items()],
    }
    if request.method == "POST":
        try:
            content = uploaded(request)
            table = _find(content, importer)
        except (BadInput, Refused) as error:
            return render(request, "import.html", context | {"error": reason(error)})
        rows = _run(table, importer, request.user, keep="confirm" in request.POST)
        faulty = [row for row in rows if row.error]
        if "confirm" in request.POST and not faulty:
            messages.success(request, _("Rows imported: %(count)s.") % {"count": len(rows)})
            return redirect(back)
        context |= {
            "headings": [Text(*importer.names[key][:2]) for key in table.columns],
            "rows": (faulty or rows)[:SHOWN_ROWS],
            "more": len(faulty or rows) > SHOWN_ROWS,
            "totals": Counter(row.outcome for row in rows).most_common(),
            "count": len(rows),
            "faulty": len(faulty),
            "passed_over": table.passed_over,
            "content": base64.b64encode(content).decode(),
        }
    return render(request, "import.html", context)
