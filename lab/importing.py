"""Bringing a list in from a spreadsheet: previewed first, all or nothing, and never twice."""

import base64
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from django import forms
from django.contrib import messages
from django.db import IntegrityError, models
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lab import audit, files
from lab.access import Request
from lab.editing import content_of
from lab.models import Customer, User
from lab.refusals import Refused, reason, say
from notation.headings import Table, find_table
from notation.numbers import half_width
from notation.sheets import place, read_sheets
from notation.text import BadInput, Text
from notation.workbooks import Heading, write_workbook

M = TypeVar("M", bound=models.Model)

SHOWN_ROWS = 500
OUTCOMES = {"new": gettext_lazy("New"), "changed": gettext_lazy("Changed"), "same": gettext_lazy("Already there")}


class BadCell(Refused):
    def __init__(self, key: str, why: str) -> None:
        super().__init__(why)
        self.key = key


def plainly(text: object) -> str:
    """Two spellings that differ only in width or spacing name the same thing."""
    return "".join(half_width(str(text or "")).split())


class Batch:
    """What a file would store. It is worked out without a transaction, so that a long file holds nobody up."""

    def __init__(self) -> None:
        self.row = 0
        self.outcomes: list[str] = []  # of the present row
        self._new: dict[type, list[models.Model]] = {}  # in the order of a row, so that what is referred to comes first
        self._changed: list[tuple[models.Model, dict[str, str]]] = []
        self._seen: dict[tuple[object, ...], tuple[int, Mapping[str, object], Any]] = {}

    @cached_property
    def _customers(self) -> dict[str, Customer]:
        customers = list(Customer.objects.order_by("-pk"))
        return {plainly(one.name): one for one in customers} | {one.name: one for one in customers}

    def customer(self, name: str) -> Customer | None:
        return self._customers.get(name) or self._customers.get(plainly(name))

    def put(self, form_class: type[forms.ModelForm[M]], instance: M, cells: Mapping[str, object], *identity: str) -> M:
        """Through the same form as a typed one. An empty cell leaves what is stored alone."""
        given = {key: value for key, value in cells.items() if value != ""}
        subject = (form_class, *map(plainly, identity))
        if subject in self._seen:
            row, earlier, first = self._seen[subject]
            if key := next((key for key in given if plainly(given[key]) != plainly(earlier.get(key))), None):
                raise BadCell(key, _("Row %(row)s says otherwise about the same thing.") % {"row": row})
            self.outcomes.append("same")
            return cast(M, first)
        before = audit.values_of(instance) if instance.pk else None
        form = form_class({}, instance=instance)
        form.data = {**form.initial, **given}
        for key, errors in form.errors.items():
            raise BadCell(key, str(errors[0]))
        self._seen[subject] = self.row, given, instance
        self.outcomes.append("new" if before is None else "same" if before == audit.values_of(instance) else "changed")
        self._new.setdefault(form_class, []).extend([] if before else [instance])
        if before and self.outcomes[-1] == "changed":
            self._changed.append((instance, before))
        return instance

    def store(self, by: User) -> None:
        overtaken = Refused(_("Someone changed the register during the import. Nothing was stored; try it again."))
        try:
            with audit.changing():
                for instances in self._new.values():
                    audit.create_all(instances, by=by, reason="imported")
                for instance, before in self._changed:
                    if before != audit.values_of(type(instance)._base_manager.get(pk=instance.pk)):
                        raise overtaken
                    audit.save(instance, by=by, reason="imported")
        except IntegrityError:
            raise overtaken from None


@dataclass(frozen=True)
class Importer:
    """`names` lists each column's headings, the usual Chinese and English ones first. `take` puts a row in a batch."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]
    take: Callable[[dict[str, str], Batch], None]


class Row(NamedTuple):
    number: int
    cells: list[str]
    outcome: str
    error: str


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


def _take(table: Table, importer: Importer, batch: Batch) -> Iterator[Row]:
    for index, written in table.rows:
        cells = {key: re.sub(r"\s*[\t\r\n\xa0]\s*", " ", text) for key, text in written.items()}  # fields have one line
        batch.row, batch.outcomes, shown = index + 1, [], [cells.get(key, "") for key in table.columns]
        try:
            if empty := next((key for key in importer.required if not cells[key]), None):
                raise BadCell(empty, _("This cell is needed."))
            importer.take(cells, batch)
        except BadCell as bad:
            where = say(place(index, table.columns[bad.key])) if bad.key in table.columns else ""
            yield Row(batch.row, shown, "", f"{where}: {bad}" if where else str(bad))
        else:
            first, *others = batch.outcomes
            outcome = "changed" if first == "same" and set(others) - {"same"} else first
            yield Row(batch.row, shown, str(OUTCOMES[outcome]), "")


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
        batch = Batch()
        rows = list(_take(table, importer, batch))
        faulty = [row for row in rows if row.error]
        if "confirm" in request.POST and not faulty:
            batch.store(request.user)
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
