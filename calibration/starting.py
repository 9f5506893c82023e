"""How a record begins: empty, from the device's last one, or as an amendment; and items after an adjustment."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from calibration import choosing, structure
from calibration.assessment import Assessment
from calibration.cells import Cell, SheetItem
from calibration.desk import Desk, at_desk, locked
from calibration.models import Entry, Record, Source, State
from calibration.specifications.registry import specification
from calibration.worksheet import Worksheet
from instruments.models import Device
from lab import audit
from lab.models import Laboratory, User
from lab.refusals import Refused
from notation.text import BadInput


def made_by_request(by: User, key: str) -> Record | None:
    """The record that an earlier copy of the same request made."""
    record: Record | None = Record.objects.filter(request_key=f"{by.pk}:{key}").first() if key else None
    return record


@contextmanager
def new_record(
    device: Device, key: str, by: User, request_key: str = "", amends: Record | None = None
) -> Iterator[Desk]:
    spec, laboratory = specification(key), Laboratory.load()
    record = Record(device=device, specification=spec.key, created_by=by, amends=amends)
    record.calibrated_on = amends.calibrated_on if amends else laboratory.today()
    record.request_key = f"{by.pk}:{request_key}" if request_key else None
    with audit.changing(), at_desk(audit.save(record, by=by).pk, by) as desk:
        defaults = {f"field.{field.key}": field.default for field in spec.fields}
        defaults |= {"record.calibrated_on": record.calibrated_on.isoformat(), "record.place": laboratory.address}
        defaults |= {"record.received_on": record.calibrated_on.isoformat()}
        for address, text in ({} if amends else defaults).items():
            desk.write(address, text, Source.DEFAULT)
        yield desk


def _copy_item(
    desk: Desk, old: Worksheet, item: SheetItem, stage: str, copy: Callable[[Cell, Entry, str], None]
) -> SheetItem:
    """`copy` is offered each entry of the item and its points, with the address that it would have."""
    row = item.row
    twin = structure.new_item(desk, row.key, row.method, series=row.series, range=row.range, stage=stage)
    owners = {str(item): str(twin)}
    for point in item.points:
        owners[str(point)] = str(structure.add_points(desk, twin, 1, point.runs)[0])
    for address, entry in sorted(old.entries.items(), key=lambda pair: ".unit." not in pair[0]):
        owner, _dot, rest = address.partition(".")
        if owner in owners and entry.text and (cell := old.find(address)):
            copy(cell, entry, f"{owners[owner]}.{rest}")
            if cell.kind == "unit":
                desk.sheet.apply_units(twin)
    return twin


def _copy_set_up(desk: Desk) -> Callable[[Cell, Entry, str], None]:
    """Copies how an item is set up, and nothing that was measured."""

    def copy(cell: Cell, entry: Entry, address: str) -> None:
        assert cell.item
        kept = {f"parameter.{one.key}" for one in cell.item.method.parameters if not one.measured}
        kept |= {f"field.{one.key}" for one in cell.item.method.fields if one.shapes_points or one.default}
        kept |= {f"field.{one.key}" for one in cell.item.declared.point_fields} | {"limit"}
        if cell.kind in ("standard", "binding", "study"):
            try:
                choosing.check_choice(desk.sheet, desk.sheet.cell(address), entry.text)
            except BadInput:
                return
        elif cell.kind not in ("setting", "unit") and address.partition(".")[2] not in kept:
            return
        desk.write(address, entry.text, Source.DEFAULT)

    return copy


@audit.change
def calibrate_again(*, record_id: int, by: User, request_key: str = "") -> Record:
    if made := made_by_request(by, request_key):
        return made
    old = Worksheet(Record.objects.visible_to(by).get(pk=record_id))
    with new_record(old.record.device, old.record.specification, by, request_key) as desk:
        for item in old.items:
            if item.row.stage != "as-left":
                _copy_item(desk, old, item, "", _copy_set_up(desk))
    return desk.record


@audit.change
def amend(*, record_id: int, by: User, why: str) -> Record:
    """A copy that goes through the whole workflow. Its readings keep their authors, who still may not check them."""
    original = locked(record_id, by)
    original.require(State.ISSUED)
    if under_way := original.amendments.exclude(state=State.DISCARDED).first():
        raise Refused(_("%(record)s amends this certificate already.") % {"record": under_way})
    old = Worksheet(original)
    old.entries = {entry.address: entry for entry in original.entries.filter(current=True)}  # with their times
    with new_record(original.device, original.specification, by, amends=original) as desk:

        def copy(cell: Cell | None, entry: Entry, address: str) -> None:
            kept = {name: getattr(entry, name) for name in ("text", "by_id", "at", "source", "reason", "outcome_id")}
            desk.keep(Entry(record=desk.record, address=address, **kept))

        for address, entry in old.entries.items():
            if address.startswith(("record.", "field.", "reason.")) and address not in ("record.changed", "record.why"):
                copy(None, entry, address)
        for item in old.items:
            _copy_item(desk, old, item, item.row.stage, copy)
        desk.write("record.why", why, Source.TYPED)
        desk.record.contributors.add(*original.contributors.all())
    return desk.record


def adjust(desk: Desk, item: SheetItem, at_point: int | None) -> SheetItem:
    """Marks an item as found, and adds its twin for the results as left.

    A device with one coefficient is adjusted at the point whose index is `at_point`; otherwise each point gets its own.
    """
    sheet, adjustment = desk.sheet, item.declared.adjustment
    if item.row.stage == "as-found":
        raise Refused(_("This item has been adjusted already."))
    points = Assessment(sheet).results["items"][sheet.items.index(item)]["points"]
    if not points or not all("value" in point for point in points):
        raise Refused(_("Finish the results as found first: they are kept beside the results as left."))
    before = [sheet.text(f"{one}.parameter.{adjustment.parameter}") for one in item.points] if adjustment else []
    item.row.stage = "as-found"
    item.row.save(update_fields=["stage"])
    twin = _copy_item(desk, sheet, item, "as-left", _copy_set_up(desk))
    if adjustment and all(adjustment.figure in point for point in points):
        shared = sheet.text(f"{item}.parameter.{adjustment.parameter}")
        owners = (
            [(str(twin), at_point)]
            if at_point is not None
            else [(str(one), index) for index, one in enumerate(twin.points)]
        )
        for owner, index in owners:
            desk.write(
                f"{owner}.parameter.{adjustment.parameter}", points[index]["shown"][adjustment.figure], Source.DEFAULT
            )
            desk.write(f"{owner}.parameter.{adjustment.previous}", before[index] or shared, Source.DEFAULT)
    return twin
