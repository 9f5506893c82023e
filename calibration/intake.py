"""A draft from a record file."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from calibration import choosing, starting, structure
from calibration.cells import SheetItem
from calibration.desk import Change, Desk, admitted
from calibration.models import Point, Record, Source
from calibration.specifications import record_file
from calibration.specifications.record_file import ItemData
from instruments.models import Device, Standard
from lab import audit
from lab.models import User
from notation.accuracy import Band
from notation.dates import parse_date
from notation.numbers import as_number
from notation.text import BadInput, Text

Json = dict[str, Any]
HEADER = {"date": "calibrated_on", "received": "received_on", "place": "place"}


@audit.change
def record_from_file(*, file: Json, device: Device, by: User, request_key: str = "") -> Record:
    """The file's figures of a standard never enter a budget: they only say which registered standard was meant.

    Where none, or more than one, fits them, the choice is left to the technician.
    """
    if made := starting.made_by_request(by, request_key):
        return made
    data = record_file.read(file)
    for finding in data.findings:
        if finding.level == "error":
            raise BadInput(finding.text)
    if len(rules := {one["conformity"]["rule"] for one in file["items"] if one.get("conformity")}) > 1:
        raise BadInput(Text("一份记录只能使用一种判定规则", "a record takes only one decision rule"))
    named = {str(one.get("code")) for one in file.get("standards", [])}
    with starting.new_record(device, data.specification.key, by, request_key) as desk:
        header = {HEADER[key]: text for key, text in file.get("calibration", {}).items() if key in HEADER and text}
        if "calibrated_on" in header:
            header.setdefault("received_on", header["calibrated_on"])
        _write(desk, "record", header | {"rule": next(iter(rules), None)})
        desk.record.calibrated_on = parse_date(desk.sheet.text("record.calibrated_on"))
        _write(desk, "field", data.fields or {})
        for item, given in zip(data.items, file["items"], strict=True):
            _take_item(desk, item, given, named)
    return desk.record


def _text(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return value if isinstance(value, str) else f"{value if isinstance(value, Decimal) else as_number(value):f}"


def _write(desk: Desk, prefix: str, values: Mapping[str, object]) -> None:
    for key, value in values.items():
        if value is not None:
            cell = desk.sheet.cell(f"{prefix}.{key}")
            try:
                desk.write(
                    cell.address, admitted(desk.sheet, cell, Change(cell.address, _text(value), 0)), Source.IMPORTED
                )
            except BadInput as bad:
                raise bad.at(cell.place) from None


def _take_item(desk: Desk, data: ItemData, given: Json, named: set[str]) -> None:
    described = {"series": data.series or "", "stage": data.stage or "", "range": data.range or ""}
    item = structure.new_item(desk, data.item.key, data.method.key, **described)
    for key in given.get("units", {}):
        desk.write(f"{item}.unit.{key}", data.units[key].symbol, Source.IMPORTED)
    desk.sheet.apply_units(item)
    _write(desk, f"{item}.field", {one.key: one.default for one in data.method.fields} | data.layer.fields)
    _write(desk, f"{item}.parameter", data.layer.parameters)
    _write(desk, str(item), {"limit": (given.get("conformity") or {}).get("limit")})
    for read, written in zip(data.points, given["points"], strict=True):
        point = structure.add_points(desk, item, 1, len(written["runs"]) or data.method.runs)[0]
        _write(desk, str(point), {"setting": read.setting})
        _write(desk, f"{point}.field", read.layer.fields)
        _write(desk, f"{point}.parameter", read.layer.parameters)
        for number, run in enumerate(written["runs"], 1):
            _write(desk, f"{point}.r{number}", run)
        if written.get("study"):
            _take_study(desk, item, point, written["study"])
    for key in item.measured:
        wanted = [(data.layer.standards | read.layer.standards).get(key) for read in data.points]
        found = [_meant(desk, item, point, key, bands, named) for point, bands in zip(item.points, wanted, strict=True)]
        owners = {str(item): found[0]} if len(set(found)) == 1 else dict(zip(map(str, item.points), found, strict=True))
        for owner, standard in owners.items():
            desk.write(f"{owner}.standard.{key}", str(standard.pk) if standard else "", Source.IMPORTED)


def _take_study(desk: Desk, item: SheetItem, point: Point, given: Json) -> None:
    figures = {key: value if key == "relative" else _text(value) for key, value in given.items() if key != "values"}
    if "values" in given:
        figures["values"] = [f"{as_number(value):f}" for value in given["values"]]
    else:
        figures = {"s": f"{as_number(given['s']):f}", "n": int(as_number(given["n"]))}
    structure.keep_study(desk, item, point, figures)


def _meant(
    desk: Desk, item: SheetItem, point: Point, key: str, bands: list[Band] | None, named: set[str]
) -> Standard | None:
    fit = []
    for standard in choosing.standards_for(desk.sheet, item, point, key) if bands else ():
        certificate = standard.certificate_on(desk.record.calibrated_on)
        assert certificate, "only valid standards are offered"
        unit = item.columns[key].unit_named(certificate.unit)
        with suppress(BadInput):
            if [band.to(unit, item.units[key]) for band in certificate.accuracy] == bands:
                fit.append(standard)
    fit = [standard for standard in fit if standard.code in named] or fit
    return fit[0] if len(fit) == 1 else None
