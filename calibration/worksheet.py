"""A record's items, points and current entries, loaded once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from calibration import catalogue, cells
from calibration.cells import Cell, SheetItem
from calibration.models import Entry, Point, Record, Study
from calibration.specifications.quantities import Field
from instruments.models import Channel, Standard
from lab.models import Laboratory
from lab.refusals import Refused
from notation.text import BadInput


class Worksheet:
    def __init__(self, record: Record, laboratory: Laboratory | None = None) -> None:
        self.record, self.spec = record, record.spec
        self.laboratory = laboratory or Laboratory.load()
        current = record.entries.filter(current=True).defer("at")  # seldom needed, and slow to parse
        self.entries: dict[str, Entry] = {entry.address: entry for entry in current}
        self._owners: dict[str, tuple[SheetItem, Point | None]] = {}
        self.items: list[SheetItem] = []
        self._valid: dict[tuple[int, date], bool] = {}
        self._read: dict[tuple[str, str, str], list[Decimal]] = {}
        self.load_structure()

    def load_structure(self) -> None:
        self.items, self._owners = [], {}
        for row in self.record.items.order_by("pk"):
            declared = self.spec.item(row.key)
            item = SheetItem(row, declared, declared.method(row.method))
            self.apply_units(item)
            self._owners[str(row)] = item, None
            self.items += [] if row.removed else [item]
        for point in Point.objects.filter(item__record=self.record).order_by("position", "pk"):
            item = self._owners[f"i{point.item_id}"][0]
            self._owners[str(point)] = item, point
            item.points += [] if point.removed else [point]

    def adopt(self, item: SheetItem, points: list[Point]) -> None:
        self._owners |= {str(point): (item, point) for point in points}

    def apply_units(self, item: SheetItem) -> None:
        item.choose_units(self.texts(f"{item}.unit", [*item.columns, "result"]))

    def item(self, item_id: int) -> SheetItem:
        if found := next((item for item in self.items if item.row.pk == item_id), None):
            return found
        raise Refused(_("That item is no longer in the record. Reload the page."))

    def point(self, point_id: int) -> tuple[SheetItem, Point]:
        item, point = self._owners.get(f"p{point_id}", (None, None))
        if item in self.items and item and point and not point.removed:
            return item, point
        raise Refused(_("That point is no longer in the record. Reload the page."))

    def find(self, address: str) -> Cell | None:
        """Also the cells of what was removed, whose history is still told."""
        owner = self._owners.get(address.partition(".")[0])
        return cells.item_cell(address, *owner) if owner else cells.record_cell(address, self.spec)

    def cell(self, address: str) -> Cell:
        cell = self.find(address) if len(address) <= 100 else None
        if not cell or (cell.item and cell.item.row.removed) or (cell.point and cell.point.removed):
            raise Refused(_("That cell is no longer in the record. Reload the page."))
        return cell

    def text(self, address: str) -> str:
        entry = self.entries.get(address)
        return entry.text if entry else ""

    def seen(self, address: str) -> int:
        """The id of the entry that a cell holds, by which an editor says what it is about to replace."""
        entry = self.entries.get(address)
        return entry.pk if entry else 0

    def texts(self, prefix: str, keys: list[str]) -> dict[str, str]:
        return {key: text for key in keys if (text := self.text(f"{prefix}.{key}"))}

    def fault(self, cell: Cell) -> BadInput | None:
        try:
            if text := self.text(cell.address):
                cell.read(text)
        except BadInput as bad:
            return bad
        return None

    @property
    def fields(self) -> list[Field]:
        return self.spec.fields_for([(item.row.key, item.row.method) for item in self.items])

    @staticmethod
    def addresses(point: Point, key: str) -> list[str]:
        """The cells of one column at a point."""
        return (
            [f"{point}.setting"] if key == "setting" else [f"{point}.r{run}.{key}" for run in range(1, point.runs + 1)]
        )

    def readings(self, item: SheetItem, point: Point, key: str) -> Iterator[Decimal]:
        """Those that can be read."""
        for address in self.addresses(point, key):
            if text := self.text(address):
                with suppress(BadInput):
                    if (asked := (address, text, item.units[key].symbol)) not in self._read:
                        self._read[asked] = item.columns[key].read(text, item.units[key])
                    yield from self._read[asked]

    def has_readings(self, item: SheetItem, point: Point) -> bool:
        return any(self.text(address) for one in item.method.inputs for address in self.addresses(point, one.key))

    @cached_property
    def standards(self) -> dict[str, Standard]:
        return catalogue.standards()

    def is_valid(self, standard: Standard) -> bool:
        """On the date of calibration."""
        key = standard.pk, self.record.calibrated_on
        if key not in self._valid:
            self._valid[key] = not standard.why_not_on(key[1])
        return self._valid[key]

    @cached_property
    def channels(self) -> dict[str, Channel]:
        found = Channel.objects.filter(in_use=True, instrument__removed=False).select_related("instrument__bench")
        return {str(one.pk): one for one in found.order_by("instrument__bench__name", "pk")}

    @cached_property
    def studies(self) -> dict[str, Study]:
        chosen = [
            int(entry.text) for address, entry in self.entries.items() if address.endswith(".study") and entry.text
        ]
        found = Study.objects.filter(specification=self.spec.key, device_model=self.record.device.model)
        return {str(one.pk): one for one in (found | Study.objects.filter(pk__in=chosen)).order_by("-pk")}

    def standard_at(self, item: SheetItem, point: Point, key: str) -> Standard | None:
        return self.standards.get(self.text(f"{point}.standard.{key}") or self.text(f"{item}.standard.{key}"))
