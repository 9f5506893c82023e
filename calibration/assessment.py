"""Turns a record into a record file, with the standards' figures of its day, and evaluates it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

from calibration import cells, choosing
from calibration.cells import SheetItem
from calibration.models import Delivery, Point, ScopeRange
from calibration.specifications import record_file
from calibration.specifications.conditions import NOT_FILLED
from calibration.specifications.evaluation import Evaluation, review
from calibration.specifications.findings import STOPS_SUBMITTING, Finding
from calibration.worksheet import Worksheet
from instruments.models import Standard, StandardCertificate
from notation.numbers import parse_numbers
from notation.text import BadInput, Text, placed
from notation.units import convert

Json = dict[str, Any]
_PLAIN = re.compile(r"-?[1-9][0-9]{0,8}(?:\.[0-9]{1,9})?")


def _clean(text: str) -> str | list[str]:
    """Readings in plain digits. What cannot be read passes as it is, for the evaluation to name."""
    if _PLAIN.fullmatch(text):
        return text
    with suppress(BadInput):
        numbers = [f"{number:f}" for number in parse_numbers(text)]
        return numbers if len(numbers) > 1 else numbers[0]
    return text


def identity(certificate: StandardCertificate) -> Json:
    standard = certificate.standard
    return {
        "code": standard.code,
        "name": standard.name,
        "name_en": standard.name_en,
        "model": standard.model,
        "serial": standard.serial,
        "range": standard.range,
        "accuracy": certificate.accuracy_text,
        "certificate": certificate.number,
        "issuer": certificate.issuer,
        "valid_from": certificate.valid_from.isoformat(),
        "valid_to": certificate.valid_to.isoformat(),
    }


class Assessment:
    def __init__(self, sheet: Worksheet) -> None:
        self.sheet = sheet
        self.used: dict[int, StandardCertificate] = {}  # by standard
        self._accuracies: dict[tuple[int, str, int], list[Json]] = {}  # by item, column and standard
        self._own: list[Finding] = []
        self.file = self._file()
        self.evaluation: Evaluation = review(self.file)
        self.results = self.evaluation.results

    @cached_property
    def findings(self) -> list[Finding]:
        return list(dict.fromkeys([*self._own, *self._header_findings(), *self.evaluation.findings]))

    @property
    def obstacles(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level in STOPS_SUBMITTING]

    def at_level(self, level: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.level == level]

    def _file(self) -> Json:
        sheet, record, device = self.sheet, self.sheet.record, self.sheet.record.device
        self._scope = list(ScopeRange.objects.filter(specification=sheet.spec.key, in_force=True).order_by("pk"))
        captured = [entry.outcome_id for entry in sheet.entries.values() if entry.outcome_id]
        deliveries = (
            Delivery.objects.filter(capture__outcome__in=captured).select_related("capture__outcome")
            if captured
            else []
        )
        self._deliveries = {one.capture.outcome.pk: one for one in deliveries}
        items = [self._item(index, item) for index, item in enumerate(sheet.items)]
        self._use_room_standards()
        header = sheet.texts("record", ["received_on", "place"])
        return {
            "format": record_file.FORMAT,
            "specification": sheet.spec.key,
            "revision": sheet.spec.revision,
            "rounding": sheet.laboratory.rounding,
            "customer": {"name": device.customer.name, "address": device.customer.address},
            "device": {key: getattr(device, key) for key in record_file.DESCRIPTIONS["device"]},
            "calibration": {
                "number": record.number,
                "date": record.calibrated_on.isoformat(),
                "received": header.get("received_on", ""),
                "place": header.get("place", ""),
            },
            "standards": [identity(one) for one in sorted(self.used.values(), key=lambda one: one.standard.code)],
            "fields": sheet.texts("field", [one.key for one in sheet.fields]),
            "items": items,
        }

    def _item(self, index: int, item: SheetItem) -> Json:
        sheet = self.sheet
        rule, limit = sheet.text("record.rule"), sheet.text(f"{item}.limit")
        described = {
            "series": item.row.series,
            "stage": item.row.stage,
            "range": item.row.range,
            "units": sheet.texts(f"{item}.unit", list(item.units)),
            "fields": sheet.texts(f"{item}.field", [one.key for one in item.method.fields]),
            "parameters": self._parameters(item, item),
            "cmc": [
                self._cmc(item, row)
                for row in self._scope
                if row.item == item.row.key and row.method in ("", item.row.method)
            ],
            "conformity": {"rule": rule} | ({"limit": limit} if limit else {})
            if rule and item.declared.limit
            else None,
        }
        points = [self._point(index, item, point) for point in item.points]
        own = {key: value for key, value in described.items() if value}
        return {"item": item.row.key, "method": item.row.method, **own, "points": points}

    def _parameters(self, item: SheetItem, owner: SheetItem | Point) -> Json:
        texts = self.sheet.texts(f"{owner}.parameter", [one.key for one in item.method.parameters])
        return {key: _clean(text) for key, text in texts.items()}

    def _cmc(self, item: SheetItem, row: ScopeRange) -> Json:
        setting, result = item.declared.setting.default_unit, item.declared.result.default_unit
        ends = {
            key: f"{convert(Decimal(getattr(row, key)), setting, item.units['setting']):f}" for key in ("low", "high")
        }
        absolute = row.absolute and f"{convert(Decimal(row.absolute), result, item.units['result'], difference=True):f}"
        return ends | {key: figure for key, figure in (("percent", row.percent), ("absolute", absolute)) if figure}

    def _point(self, index: int, item: SheetItem, point: Point) -> Json:
        sheet, keys = self.sheet, [one.key for one in item.method.inputs]
        runs = [
            {key: _clean(text) for key, text in sheet.texts(f"{point}.r{run}", keys).items()}
            for run in range(1, point.runs + 1)
        ]
        while runs and not runs[-1]:
            runs.pop()
        study = sheet.studies.get(sheet.text(f"{point}.study")) if sheet.text(f"{point}.study") else None
        described = {
            "standards": {key: bands for key in item.measured if (bands := self._bands(index, item, point, key))},
            "parameters": self._parameters(item, point),
            "fields": sheet.texts(f"{point}.field", [one.key for one in item.declared.point_fields]),
            "study": study and study.in_unit(item.declared.result.unit_named(study.unit), item.units["result"]),
        }
        setting = sheet.text(f"{point}.setting")
        return {"setting": setting and _clean(setting), "runs": runs} | {
            key: value for key, value in described.items() if value
        }

    def _bands(self, index: int, item: SheetItem, point: Point, key: str) -> list[Json]:
        sheet, column = self.sheet, item.columns[key]
        standard = sheet.standard_at(item, point, key)
        readings = list(sheet.readings(item, point, key))
        if standard is None or (column.optional and not readings):
            return []
        try:
            if why_not := choosing.objection(sheet, standard, item, key, readings):
                raise BadInput(why_not)
            self._check_captured(index, item, point, key, standard)
            if (use := (index, key, standard.pk)) not in self._accuracies:
                certificate = self._use(standard)
                unit = column.unit_named(certificate.unit)
                self._accuracies[use] = [band.to(unit, item.units[key]).to_json() for band in certificate.accuracy]
            return self._accuracies[use]
        except BadInput as bad:
            self._own.append(Finding("error", placed(item.title, placed(column.label, bad.text)), index))
            return []

    def _use(self, standard: Standard) -> StandardCertificate:
        if standard.pk not in self.used:
            day = self.sheet.record.calibrated_on
            certificate = standard.certificate_on(day)
            assert certificate, "its validity was checked"
            self.used[standard.pk] = certificate
            if standard.check_days and (due := standard.check_due(day)) and due < day:
                text = Text(
                    "{standard} 的期间核查应于 {due} 前完成", "the intermediate check of {standard} was due on {due}"
                )
                self._own.append(Finding("warning", text.fill(standard=standard, due=due)))
        return self.used[standard.pk]

    def _check_captured(self, index: int, item: SheetItem, point: Point, key: str, standard: Standard) -> None:
        """The budget must be that of the instrument which gave the reading."""
        for address in self.sheet.addresses(point, key) if self._deliveries else ():
            entry = self.sheet.entries.get(address)
            if not (entry and entry.outcome_id and (delivery := self._deliveries.get(entry.outcome_id))):
                continue
            timed = delivery.capture.mode == "timed" and item.units[key].kind == "time"
            if timed and delivery.clock_id is None:
                text = Text(
                    "时间由工作台计算机的时钟测得，而不确定度按 {standard} 计算",
                    "the bench computer's clock timed the run, but the budget is that of {standard}",
                )
                self._own.append(Finding("warning", placed(item.title, text.fill(standard=standard)), index))
            elif (source := delivery.clock_id if timed else delivery.standard_id) != standard.pk:
                cause = Text(
                    "读数采集自 {source}，所选标准器却是 {standard}",
                    "a reading came from {source}, but {standard} is chosen",
                )
                raise BadInput(cause.fill(source=self.sheet.standards.get(str(source)), standard=standard))

    def _use_room_standards(self) -> None:
        for field in self.sheet.fields:
            entry = self.sheet.entries.get(f"field.{field.key}")
            delivery = self._deliveries.get(entry.outcome_id) if entry and entry.outcome_id else None
            if delivery and (standard := self.sheet.standards.get(str(delivery.standard_id))):
                if why_not := choosing.invalidity(self.sheet, standard):
                    self._own.append(Finding("error", placed(field.label, why_not)))
                else:
                    self._use(standard)

    def _header_findings(self) -> Iterator[Finding]:
        sheet, record = self.sheet, self.sheet.record
        for field in (cells.HEADER | (cells.AMENDMENT if record.amends_id else {})).values():
            if field.required and not sheet.text(f"record.{field.key}"):
                yield Finding("missing", NOT_FILLED.fill(label=field.label))
        if record.calibrated_on > sheet.laboratory.today():
            yield Finding("error", Text("校准日期还未到", "the date of calibration is yet to come"))
        if sheet.text("record.received_on") > record.calibrated_on.isoformat():
            yield Finding("error", Text("接收日期晚于校准日期", "the device was received after it was calibrated"))
