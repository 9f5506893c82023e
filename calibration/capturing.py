"""Readings from a bench into a record's cells."""

from decimal import Decimal
from typing import Any
from uuid import UUID

from django.utils.translation import gettext as _

from calibration import choosing, updates
from calibration.cells import Cell
from calibration.desk import Desk, NeedsReason, advance, announce, at_desk, printable
from calibration.models import Delivery, Record, Source, State
from calibration.worksheet import Worksheet
from instruments import captures
from instruments.models import Capture, Outcome, Standard
from instruments.spellings import unit_sent
from instruments.wording import CAUSES
from lab import audit, jobs
from lab.mail import in_both
from lab.models import User
from lab.refusals import Refused
from notation.numbers import decimals
from notation.text import BadInput, Text
from notation.units import UNITS, convert
from suyuan_agent.protocol import Mode
from uncertainty import round_to_place

PRINT_KEY_SECONDS = 600


def _time_cell(sheet: Worksheet, cell: Cell) -> Cell:
    item = cell.item
    clocks = (
        [key for key in item.measured if item.units[key].kind == "time" and key != cell.key]
        if item and cell.run
        else []
    )
    if not clocks or not cell.measure or cell.measure.kind in ("flow", "temperature", "density", "pressure"):
        raise Refused(_("A timed run fills in an amount and its time. Choose another way to capture this cell."))
    return sheet.cell(f"{cell.point}.r{cell.run}.{clocks[0]}")


def request(*, record_id: int, address: str, seen: int, by: User, reason: str = "", **how: Any) -> Delivery:
    """`how` is the mode, with its count and interval or its duration."""
    with at_desk(record_id, by) as desk:
        sheet = desk.sheet
        cell = sheet.cell(address)
        if not (channel := sheet.channels.get(sheet.text(cell.binding))):
            raise Refused(_("No instrument is bound to this column. Choose one above the grid."))
        if why_not := choosing.binding_objection(sheet, sheet.cell(cell.binding), channel):
            raise BadInput(why_not)
        if (
            sheet.record.calibrated_on != sheet.laboratory.today()
            and channel.standard
            and (today := channel.standard.why_not_on(sheet.laboratory.today()))
        ):
            raise Refused(today)
        if seen != sheet.seen(address):
            raise Refused(_("Someone else has just changed this cell. Look at it, then capture again."))
        targets = [cell, _time_cell(sheet, cell)] if how["mode"] == Mode.TIMED else [cell]
        waiting = {
            one
            for cells in sheet.record.deliveries.filter(state=Delivery.State.WAITING).values_list("cells", flat=True)
            for one, _seen in cells
        }
        for target in targets:
            if target.address in waiting:
                raise Refused(_("A capture for this cell is under way."))
            if (entry := sheet.entries.get(target.address)) and entry.outcome_id and not printable(reason):
                raise NeedsReason(_("This value was captured from an instrument. Give a reason for replacing it."))
        if how["mode"] == Mode.PRINT:
            how["timeout"] = PRINT_KEY_SECONDS
        advance(sheet.record)
        delivery = Delivery.objects.create(
            capture=captures.ask(channel=channel, by=by, **how),
            record=sheet.record,
            cells=[[target.address, sheet.seen(target.address)] for target in targets],
            standard=channel.standard,
            clock=channel.instrument.bench.clock if len(targets) > 1 else None,
            instrument=f"{channel}{f' [{channel.standard.code}]' if channel.standard else ''}"[:300],
            reason=printable(reason)[:500],
            version=sheet.record.version,
        )
        audit.log(
            "record.capture_asked", sheet.record, by=by, after={"address": address, "capture": delivery.capture, **how}
        )
    return delivery


def cancel(*, record_id: int, address: str, by: User) -> None:
    with at_desk(record_id, by) as desk:
        for delivery in desk.record.deliveries.filter(state=Delivery.State.WAITING):
            if delivery.address == address:
                captures.cancel(delivery.capture)


def on_capture_ended(capture: Capture, **_others: object) -> None:
    answered = Outcome.objects.filter(capture=capture).exists()
    jobs.queue("record.deliver", f"{capture.pk}.{'answered' if answered else 'ended'}", capture_id=str(capture.pk))


@jobs.job("record.deliver")
def deliver(capture_id: str) -> None:
    """Enters the reading, evaluates the record, and pushes the results to every page that has it open."""
    with audit.changing():
        delivery = Delivery.objects.filter(capture=UUID(capture_id)).select_related("capture__by").first()
        if delivery is None or delivery.state in (Delivery.State.ENTERED, Delivery.State.SET_ASIDE):
            return
        record = (
            Record.objects.select_for_update(of=["self"]).select_related("device__customer").get(pk=delivery.record_id)
        )
        since, sheet = record.version, Worksheet(record)
        delivery.state, note = _settle(sheet, delivery)
        if delivery.state != Delivery.State.ENTERED:
            advance(record)
            audit.log(
                f"record.capture_{delivery.state}",
                record,
                by=None,
                after={"address": delivery.address},
                reason=note.en if note else "",
            )
        delivery.note, delivery.version = note and note.to_json(), record.version
        delivery.save()
    if record.state == State.DRAFT and delivery.state == Delivery.State.ENTERED:
        updates.push(sheet, since)
    else:
        announce(record)


def _settle(sheet: Worksheet, delivery: Delivery) -> tuple[Delivery.State, Text | None]:
    capture = delivery.capture
    outcome = Outcome.objects.filter(capture=capture).first()
    cancelled = in_both(lambda: _("The capture was cancelled."))
    if outcome is None:
        return Delivery.State.FAILED, cancelled if capture.state == Capture.State.CANCELLED else in_both(
            lambda: _("The bench did not answer in time.")
        )
    if failure := outcome.message.failure:
        return Delivery.State.FAILED, in_both(lambda: str(CAUSES[failure.cause]))
    try:
        if sheet.record.state != State.DRAFT:
            raise BadInput(Text("读数在提交之后才到达", "the reading arrived after the record was submitted"))
        if capture.state == Capture.State.CANCELLED:
            raise BadInput(cancelled)
        texts = _texts(sheet, delivery, outcome)
    except BadInput as bad:
        return Delivery.State.SET_ASIDE, bad.text
    desk = Desk(sheet, capture.by)
    for (cell, text), standard in zip(texts, (delivery.standard, delivery.clock), strict=False):
        desk.write(cell.address, text, Source.CAPTURED, why=delivery.reason, outcome=outcome)
        _select(desk, cell, standard)
    desk.close()
    return Delivery.State.ENTERED, None


def _select(desk: Desk, cell: Cell, standard: Standard | None) -> None:
    """The budget follows the instrument that gave the reading."""
    if standard and cell.item and cell.point and desk.sheet.standard_at(cell.item, cell.point, cell.key) != standard:
        desk.write(f"{cell.point}.standard.{cell.key}", str(standard.pk), Source.DEFAULT)


def _texts(sheet: Worksheet, delivery: Delivery, outcome: Outcome) -> list[tuple[Cell, str]]:
    try:
        cells = [sheet.cell(address) for address, _seen in delivery.cells]
    except Refused:
        raise BadInput(Text("读数所属的校准点已被删除", "the point that it was for has been removed")) from None
    if any(sheet.seen(address) != seen for address, seen in delivery.cells):
        raise BadInput(Text("采集期间此单元格被修改", "the cell was changed while the capture ran"))
    cell, message, target = cells[0], outcome.message, cells[0].measure
    source = unit_sent(message.readings[0].unit, target)
    if cell.item and source.kind == cell.item.units[cell.key].kind:
        source = cell.item.columns[cell.key].unit_named(source.symbol)
    assert target, "a bound column has a unit"
    if len(cells) > 1 and message.difference and message.elapsed:
        clock = cells[1].measure or UNITS["s"]
        amount = convert(Decimal(message.difference), source, target, difference=True)
        return [(cell, f"{amount:f}"), (cells[1], f"{convert(Decimal(message.elapsed), UNITS['s'], clock):f}")]
    numbers = [convert(Decimal(reading.value), source, target) for reading in message.readings]
    if cell.kind == "reading" or len(numbers) == 1:
        return [(cell, "; ".join(f"{number:f}" for number in numbers))]
    return [(cell, round_to_place(float(sum(numbers) / len(numbers)), -1 - max(map(decimals, numbers))))]
