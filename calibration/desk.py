"""The one way in which a draft changes: locked, checked, versioned, audited, and announced to open pages."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import choosing
from calibration.cells import Cell
from calibration.models import Entry, Record, Source, State
from calibration.worksheet import Worksheet
from instruments.models import Outcome
from lab import audit, broadcast
from lab.access import require_authorised
from lab.models import Laboratory, Role, User
from lab.refusals import Refused, reason
from notation.dates import parse_date
from notation.text import BadInput

LONGEST = {"text": 500, "reading": 4000}
CHOSEN = ("standard", "binding", "study", "choice")


class NeedsReason(Refused):
    pass


def locked(record_id: int, by: User) -> Record:
    """Inside `audit.change`."""
    rows = Record.objects.visible_to(by).select_for_update(of=["self"]).select_related("device__customer")
    record: Record = rows.get(pk=record_id)
    return record


def announce(record: Record) -> None:
    broadcast.send(
        f"record.{record.pk}", {"type": "page.tell", "text": json.dumps({"type": "changed", "version": record.version})}
    )


def advance(record: Record, *, reshaped: bool = False) -> None:
    record.version += 1
    record.shape = record.version if reshaped else record.shape
    record.save(update_fields=["version", "shape", "calibrated_on"])


class Desk:
    """Collects the changes of one request, and writes them together."""

    def __init__(self, sheet: Worksheet, by: User) -> None:
        self.sheet, self.record, self.by = sheet, sheet.record, by
        self._new: dict[str, Entry] = {}
        self._replaced: dict[str, Entry] = {}
        self._steps: list[tuple[str, dict[str, object], str]] = []

    def write(self, address: str, text: str, source: Source, *, why: str = "", outcome: Outcome | None = None) -> None:
        old = self.sheet.entries.get(address)
        if text == (old.text if old else "") and not outcome:
            return
        if old and old.outcome_id and not why and source != Source.CONVERTED:
            raise NeedsReason(_("This value was captured from an instrument. Give a reason for replacing it."))
        if old and old.pk:
            self._replaced[address] = old
        entry = Entry(
            record=self.record, address=address, text=text, by=self.by, source=source, reason=why[:500], outcome=outcome
        )
        self.keep(entry)

    def keep(self, entry: Entry) -> None:
        entry.version = self.record.version + 1
        self._new[entry.address] = self.sheet.entries[entry.address] = entry

    def reshape(self, action: str, why: str = "", **facts: object) -> None:
        self._steps.append((action, facts, why))

    def close(self) -> None:
        if not (self._new or self._steps):
            return
        replaced = [entry.pk for entry in self._replaced.values()]
        for start in range(0, len(replaced), 500):
            Entry.objects.filter(pk__in=replaced[start : start + 500]).update(current=False)
        Entry.objects.bulk_create(self._new.values(), batch_size=500)
        self.record.contributors.add(self.by)
        advance(self.record, reshaped=bool(self._steps))
        for action, facts, why in self._steps:
            audit.log(f"record.{action}", self.record, by=self.by, after=facts, reason=why)
        if self._new:
            audit.log(
                "record.entered",
                self.record,
                by=self.by,
                before={address: entry.text for address, entry in self._replaced.items()},
                after={address: entry.text for address, entry in self._new.items()},
                reason="; ".join(dict.fromkeys(entry.reason for entry in self._new.values() if entry.reason)),
            )


def require_editable(record: Record, by: User, laboratory: Laboratory) -> None:
    require_authorised(by, Role.TECHNICIAN, record.specification, laboratory.today())
    record.require(State.DRAFT)


@contextmanager
def at_desk(record_id: int, by: User, *, version: int | None = None, shape: int | None = None) -> Iterator[Desk]:
    """With `version` or `shape`, refuses if the record or its layout has changed since the person last saw it."""
    with audit.changing():
        record, laboratory = locked(record_id, by), Laboratory.load()
        require_editable(record, by, laboratory)
        if version not in (None, record.version) or shape not in (None, record.shape):
            raise Refused(_("The record has changed since you opened this page. Look at it again first."))
        desk, before = Desk(Worksheet(record, laboratory), by), record.version
        yield desk
        desk.close()
        if record.version != before:
            announce(record)


class Change(NamedTuple):
    address: str
    text: str
    seen: int
    reason: str = ""
    pasted: bool = False
    unit: str | None = None  # the unit that the page showed beside the cell


class Answer(NamedTuple):
    """`status` is saved, conflict, needs_reason or refused."""

    address: str
    status: str
    message: str = ""


def save_cells(*, record_id: int, changes: list[Change], by: User) -> tuple[Worksheet, list[Answer]]:
    with at_desk(record_id, by) as desk:
        answers = [_save(desk, change) for change in changes]
    return desk.sheet, answers


def _save(desk: Desk, change: Change) -> Answer:
    sheet = desk.sheet
    try:
        cell = sheet.cell(change.address)
        text = admitted(sheet, cell, change)
        theirs = sheet.entries.get(cell.address)
        if theirs and theirs.pk not in (None, change.seen) and text != theirs.text:
            facts = {
                "name": theirs.by.name,
                "time": f"{timezone.localtime(theirs.at):%H:%M}",
                "text": describe(sheet, cell, theirs.text),
            }
            return Answer(cell.address, "conflict", _("%(name)s entered “%(text)s” here at %(time)s.") % facts)
        if cell.kind == "binding" and cell.item and text and (standard := sheet.channels[text].standard_id):
            _bind_standard(desk, f"{cell.item}.standard.{cell.key}", str(standard))
        desk.write(cell.address, text, Source.PASTED if change.pasted else Source.TYPED, why=printable(change.reason))
        if cell.address == "record.calibrated_on":
            desk.record.calibrated_on = parse_date(text)
    except NeedsReason as refusal:
        return Answer(change.address, "needs_reason", str(refusal))
    except (Refused, BadInput) as error:
        return Answer(change.address, "refused", reason(error))
    return Answer(change.address, "saved")


def _bind_standard(desk: Desk, address: str, standard: str) -> None:
    choosing.check_choice(desk.sheet, desk.sheet.cell(address), standard)
    desk.write(address, standard, Source.TYPED)


def printable(text: str) -> str:
    return "".join(
        character if character.isprintable() else " " if character.isspace() else "" for character in text
    ).strip()


def admitted(sheet: Worksheet, cell: Cell, change: Change) -> str:
    """A reading is kept as typed even if it is no number, so that nothing is lost; a choice must be a true one."""
    text = printable(change.text)
    if cell.kind == "unit" or change.unit not in (None, cell.unit):
        raise Refused(_("The unit of this column has been changed. Reload the page."))
    if len(text) > (longest := LONGEST.get(cell.kind, 100)):
        raise Refused(_("This takes at most %(most)s characters.") % {"most": longest})
    if cell.kind == "date" and (text or cell.required):
        return parse_date(text).isoformat()
    if cell.kind in CHOSEN and text:
        choosing.check_choice(sheet, cell, text)
    return text


def describe(sheet: Worksheet, cell: Cell, text: str) -> str:
    """An entry as a person would name it."""
    if cell.kind == "standard":
        return str(sheet.standards.get(text, ""))
    if cell.kind in ("binding", "study"):
        return str((sheet.channels if cell.kind == "binding" else sheet.studies).get(text, text))
    words = cell.choices.get(text)
    return f"{words.zh} {words.en}" if words else text
