"""What a snapshot holds: all that a certificate and a raw record will ever need, in plain data."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.utils import timezone

from calibration.assessment import Assessment
from calibration.desk import describe
from calibration.models import Entry, Source
from calibration.worksheet import Worksheet
from lab.models import Laboratory, User

Json = dict[str, Any]
FORMAT = 1
PROFILE = (
    "name",
    "name_en",
    "address",
    "address_en",
    "phone",
    "email",
    "accreditation",
    "seal_id",
    "accreditation_mark_id",
)


def moment(when: Any, laboratory: Laboratory) -> str:
    return f"{timezone.localtime(when, laboratory.zone):%Y-%m-%d %H:%M:%S}"


def freeze(assessment: Assessment, by: User | None) -> Json:
    """Without `by`, for a look at a draft."""
    sheet = assessment.sheet
    record, laboratory = sheet.record, sheet.laboratory
    history: dict[str, list[Entry]] = defaultdict(list)
    for entry in record.entries.select_related("by", "outcome__capture__delivery").order_by("pk"):
        history[entry.address].append(entry)
    _annotate(assessment, history)
    readers = [
        entry.by for address, entries in history.items() if ".r" in address for entry in entries[-1:] if entry.text
    ]
    points = [point for item in assessment.results["items"] for point in item["points"]]
    return {
        "format": FORMAT,
        "file": assessment.file,
        "results": {key: value for key, value in assessment.results.items() if key != "warnings"},
        "findings": [one.to_json() | {"reason": sheet.text(f"reason.{one.key}")} for one in assessment.findings],
        "standard_ids": {one.standard.code: [one.standard_id, one.pk] for one in assessment.used.values()},
        "specification_code": laboratory.specification_codes.get(sheet.spec.key) or sheet.spec.code,
        "laboratory": {key: getattr(laboratory, key) for key in PROFILE},
        "accredited": bool(laboratory.accreditation and points and all(point.get("in_scope") for point in points)),
        "interval_months": record.device.interval_months,
        "sampling": sheet.text("record.sampling"),
        "notes": sheet.text("record.notes"),
        "amendment": record.amends
        and {"number": record.amends.certificate_number, **sheet.texts("record", ["changed", "why"])},
        "technicians": [person.name for person in dict.fromkeys([*([by] if by else []), *readers])],
        "submitted_at": moment(timezone.now(), laboratory) if by else "",
        "changes": list(_changes(sheet, history)),
    }


def _provenance(entry: Entry, laboratory: Laboratory) -> Json:
    told: Json = {"text": entry.text, "by": entry.by.name, "at": moment(entry.at, laboratory), "source": entry.source}
    if (outcome := entry.outcome) and outcome.capture:
        told["captured"] = {
            "instrument": outcome.capture.delivery.instrument,
            "mode": outcome.capture.mode,
            "received": moment(outcome.received_at, laboratory),
            "frames": [reading.raw for reading in outcome.message.readings],
            "unstable": any(reading.stable is False for reading in outcome.message.readings),
        }
    return told


def _earlier(entries: list[Entry]) -> list[Entry]:
    """What a person gave and was later replaced. A default that was overtyped is no change of a reading."""
    return [entry for entry in entries[:-1] if entry.text and entry.source != Source.DEFAULT]


def _annotate(assessment: Assessment, history: dict[str, list[Entry]]) -> None:
    """Puts beside each result the cells that it came from, and the standards that served it."""
    sheet = assessment.sheet

    def cell(address: str) -> Json:
        entries = history.get(address)
        return (
            _provenance(entries[-1], sheet.laboratory) | {"old": [one.text for one in _earlier(entries)]}
            if entries
            else {}
        )

    for item, results in zip(sheet.items, assessment.results["items"], strict=True):
        for point, figures in zip(item.points, results["points"], strict=True):
            figures["setting_cell"] = cell(f"{point}.setting")
            standards = {key: sheet.standard_at(item, point, key) for key in item.measured}
            figures["standards"] = {
                key: one.code for key, one in standards.items() if one and one.pk in assessment.used
            }
            for run in figures["runs"]:
                run["cells"] = {one.key: cell(f"{point}.r{run['number']}.{one.key}") for one in item.method.inputs}


def _changes(sheet: Worksheet, history: dict[str, list[Entry]]) -> Iterator[Json]:
    for address, entries in history.items():
        if not (cell := sheet.find(address)) or cell.kind == "binding" or address == "record.notes":
            continue
        for old in _earlier(entries):
            new = entries[entries.index(old) + 1]
            texts = {
                "old": describe(sheet, cell, old.text),
                "text": describe(sheet, cell, new.text),
                "reason": new.reason,
            }
            yield _provenance(new, sheet.laboratory) | texts | {"place": cell.place.to_json(), "old_by": old.by.name}
        last = entries[-1]
        removal = (cell.point and cell.point.removal) or (cell.item and cell.item.row.removal)
        if removal and last.text and last.source != Source.DEFAULT and cell.kind in ("reading", "setting"):
            yield {
                "place": cell.place.to_json(),
                "old": last.text,
                "old_by": last.by.name,
                "text": "",
                "removed": True,
                **removal,
            }
