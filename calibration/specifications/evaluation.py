"""The one evaluation: a record file in, results out. The page, the tasks and the command line all come here."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from math import isfinite

from calibration.specifications import conditions, conformity, display, point_budget, record_file
from calibration.specifications.common import noiseless
from calibration.specifications.declaration import Figure, NotRecorded, Point
from calibration.specifications.findings import STOPS_COMPUTING, Finding
from calibration.specifications.point_budget import Scale
from calibration.specifications.record_file import ItemData, Json, PointData, RecordData
from notation.numbers import plain
from notation.text import BadInput, Text, joined, placed
from uncertainty import Budget, fit_line, mean, report, round_to_digits, round_to_place
from uncertainty.decisions import decide
from uncertainty.rounding import Rounding, last_place

COVERAGE_FACTOR = 2
DOF_FOR_95 = 20  # from here on, k = 2 may be called "about 95 %"


@dataclass
class Evaluation:
    results: Json
    findings: list[Finding]
    budgets: dict[tuple[int, int], Budget] = field(default_factory=dict)  # by item and point, from 0


def evaluate(file: object) -> Json:
    """The results of a record file. Raises BadInput, naming the place, if any part of it cannot be computed."""
    evaluation = review(file)
    for finding in evaluation.findings:
        if finding.level in STOPS_COMPUTING:
            raise BadInput(finding.text)
    return evaluation.results


def review(file: object) -> Evaluation:
    """Like `evaluate` for a draft: every point that can be computed is, and the rest is told in findings."""
    record = record_file.read(file)
    spec = record.specification
    evaluation = Evaluation({}, record.findings)
    declared = spec.fields_for([(data.item.key, data.method.key) for data in record.items])
    remarks = conditions.check_fields(declared, record.fields or {}, expected=record.fields is not None)
    evaluation.findings += [Finding(level, text) for level, text in remarks]
    items = [_ItemEvaluation(record, data, evaluation).results() for data in record.items]
    evaluation.results = {
        "specification": spec.key,
        "revision": spec.revision,
        "title": spec.title.to_json(),
        "limits_bind": spec.limits_bind,
        "fields": display.field_rows(declared, record.fields or {}),
        "items": items,
        "warnings": [finding.to_json() for finding in evaluation.findings],
    }
    return evaluation


class _ItemEvaluation:
    def __init__(self, record: RecordData, data: ItemData, evaluation: Evaluation) -> None:
        self.record, self.data, self.evaluation = record, data, evaluation
        self.item, self.method = data.item, data.method
        self.title = data.item.heading(data.series, data.stage)
        quantities = data.item.columns(data.method) | {"result": data.item.result}
        self.scales = {key: Scale.between(data.units[key], one.default_unit) for key, one in quantities.items()}
        self.remarks: dict[conditions.Remark, list[str]] = {}

    def results(self) -> Json:
        data, expected = self.data, self.record.fields is not None
        self._remark(conditions.check_fields(self.method.fields, data.layer.fields, expected=expected))
        self._remark(conditions.check_counts(data))
        points = [self._point(index, given) for index, given in enumerate(data.points)]
        for (level, text), settings in self.remarks.items():
            if settings and (level != "missing" or len(settings) < len(points)):
                at = f"{', '.join(settings[:12])}{' …' if len(settings) > 12 else ''} {data.units['setting'].symbol}"
                text = Text("{text}（{at}）", "{text} (at {at})").fill(text=text, at=at)
            self.evaluation.findings.append(Finding(level, placed(self.title, text), data.index))
        computed = [point for point in points if "value" in point]
        columns = self._columns()
        shown = {key for point in computed for key in point["shown"]}
        figures, declared = [one.key for one in self.method.figures], self.item.certificate
        judged = ["limit"] if data.conformity and "limit" not in declared else []  # a statement names its limit
        return {
            "item": self.item.key,
            "method": self.method.key,
            "series": data.series,
            "stage": data.stage,
            "range": data.range,
            "title": self.title.to_json(),
            "method_title": self.method.title.to_json(),
            "inputs": [one.key for one in self.method.inputs],
            "columns": columns,
            "figures": figures,
            "certificate_keys": list(declared),
            "summary_only": [key for key in self.item.summary if key in figures and key not in declared],
            "certificate": [key for key in (*declared, *judged) if key in shown],
            "has_cmc": bool(data.cmc),
            "conformity": data.conformity.to_json() if data.conformity else None,
            "summary": [
                {"key": key, "shown": max(computed, key=lambda point: abs(point.get(key, 0)))["shown"].get(key, "")}
                for key in self.item.summary
                if key in shown
            ],
            "limits": self.item.limits.to_json() if self.item.limits else None,
            "fields": display.field_rows(self.method.fields, data.layer.fields),
            "parameters": self._parameter_rows(data.layer.parameters, with_defaults=True),
            "about_95": all(point["dof"] is None or noiseless(point["dof"]) >= DOF_FOR_95 for point in computed),
            "points": points,
        } | self._fit(computed)

    def _remark(self, remarks: Iterable[conditions.Remark], given: PointData | None = None) -> None:
        """One finding for each thing to say about the item, with the points that it concerns."""
        for remark in remarks:
            settings = self.remarks.setdefault(remark, [])
            if given is not None:
                settings.append("?" if given.setting is None else f"{given.setting:f}")

    def _unit(self, unit: str) -> str:
        return self.data.units[unit].symbol if unit in ("setting", "result") else unit

    def _columns(self) -> Json:
        result, unit = self.item.result, self._unit("result")
        return {
            **{
                key: display.heading(one.label, one.symbol, self.data.units[key].symbol)
                for key, one in self.item.columns(self.method).items()
            },
            **{one.key: display.heading(one.label, "", one.unit or "") for one in self.item.point_fields},
            **{one.key: display.heading(one.label, one.symbol, self._unit(one.unit)) for one in self.method.figures},
            "value": display.heading(result.label, result.symbol, unit),
            "U": display.heading(Text("扩展不确定度", "Expanded uncertainty"), "U", unit),
            "limit": display.heading(Text("最大允许误差", "Limit"), "", unit),
        }

    def _parameter_rows(self, values: dict[str, Decimal], *, with_defaults: bool = False) -> list[Json]:
        return [
            {
                "key": one.key,
                "label": one.label.to_json(),
                "shown": f"{values[one.key]:f}" if one.key in values else plain(one.default or 0),
                "unit": self.data.units[one.unit_of].symbol if one.unit_of else one.unit,
            }
            for one in self.method.parameters
            if one.key in values or (with_defaults and one.default is not None)
        ]

    def _parameters(self, given: PointData) -> dict[str, float]:
        values = self.data.layer.parameters | given.layer.parameters
        found = {one.key: one.default for one in self.method.parameters if one.default is not None}
        for one in self.method.parameters:
            if one.key in values:
                found[one.key] = float(values[one.key]) * (self.scales[one.unit_of].factor if one.unit_of else 1)
        return found

    def _point(self, index: int, given: PointData) -> Json:
        needs = list(conditions.check_needs(self.data, given, expected=self.record.fields is not None))
        self._remark(needs, given)
        results: Json = {
            "setting": None if given.setting is None else float(given.setting),
            "shown": {
                key: f"{value:f}" if isinstance(value, Decimal) else value for key, value in given.layer.fields.items()
            }
            | {"setting": "" if given.setting is None else f"{given.setting:f}"},
            "parameters": self._parameter_rows(given.layer.parameters),
            "runs": [
                {
                    "number": number,
                    "readings": {key: [f"{x:f}" for x in each] for key, each in run.items()},
                    "shown": {},
                }
                for number, run in given.runs.items()
            ],
            "in_scope": given.setting is not None
            and any(one.low <= given.setting <= one.high for one in self.data.cmc),
            "floored": None,
            "conformity": None,
            "lacks_standard": any(
                one.standard and one.standard.required and key not in self.data.layer.standards | given.layer.standards
                for key, one in self.item.columns(self.method).items()
            ),
        }
        if given.sound and given.runs and given.setting is not None:
            try:
                self._compute(index, given, results)
            except BadInput as bad:
                self.evaluation.findings.append(Finding("error", placed(given.place, bad.text), self.data.index))
            except (ArithmeticError, ValueError):
                cause = Text("这些读数得不出有限的结果", "these readings give no finite result")
                self.evaluation.findings.append(Finding("error", placed(given.place, cause), self.data.index))
        return results

    def _measure(self, given: PointData, parameters: dict[str, float]) -> Point:
        recorded = (self.record.fields or {}) | self.data.layer.fields | given.layer.fields
        point = Point(
            setting=self.scales["setting"].declared(float(given.setting or 0)),
            runs=[
                {key: self.scales[key].declared(mean([float(x) for x in readings])) for key, readings in run.items()}
                for run in given.runs.values()
            ],
            counts=[{key: len(readings) for key, readings in run.items()} for run in given.runs.values()],
            known={key: float(x) if isinstance(x, Decimal) else x for key, x in recorded.items()} | parameters,
        )
        for run in point.runs:
            reference, result = self.method.run(
                {**self.method.constants, **parameters, **run, "setting": point.setting}
            )
            point.results.append(result)
            point.references += [] if reference is None else [reference]
        point.value = self.method.value(point) if self.method.value else mean(point.results)
        return point

    def _compute(self, index: int, given: PointData, results: Json) -> None:
        parameters, scale = self._parameters(given), self.scales["result"]
        point = self._measure(given, parameters)
        self._remark(conditions.check_runs(self.data, given, point), given)
        self._show_runs(point, results["runs"])
        built = point_budget.build(self.data, given, point, parameters, self.scales)
        budget, value = built.budget, point.value / scale.factor
        U = budget.expanded(COVERAGE_FACTOR)
        if U <= 1e-11 * abs(value) or U < 1e-13:
            if results["lacks_standard"] and self.record.fields is not None:
                return  # the missing standard is what there is to mend, and it has been told
            raise BadInput(Text("不确定度为零；请给出标准器的准确度", "U is zero; give the accuracy of the standards"))
        cmc = self._cmc(given.setting or Decimal(0), value)
        U, rounding, floored = self._floor(U, cmc)
        point.U = U * scale.factor
        reported = report(value, U, rounding)
        figures: Json = {"value": value, "u": budget.u, "U": U, "k": COVERAGE_FACTOR, "dof": display.finite(budget.dof)}
        shown = {
            "value": reported.value,
            "U": reported.U,
            "u": display.short(budget.u),
            "dof": display.show_dof(budget.dof),
        }
        for figure in self.method.figures:
            with suppress(NotRecorded):
                figures[figure.key] = self._figure(figure, point, given)
                shown[figure.key] = display.show_figure(figure, figures[figure.key], self.data, given, U, rounding)
        limit = None
        with suppress(NotRecorded):
            limit = self.item.limit(point) / scale.factor if self.item.limit else None
        self._judge(given, limit, figures, shown)
        self._remark(conditions.check_standards(self.data, built, limit, self.scales), given)
        self._show_runs(point, results["runs"], U)
        self.evaluation.budgets[self.data.index, index] = budget
        results["shown"] |= shown
        results |= figures | {
            "reported": reported._asdict(),
            "cmc": cmc,
            "floored": floored.to_json() if floored else None,
            "budget": display.budget_rows(built),
            "outweighed": built.outweighed.to_json() if built.outweighed else None,
        }

    def _cmc(self, setting: Decimal, value: float) -> float:
        units = self.data.units
        if self.item.result.unit == "%":
            whole = 100.0
        elif self.item.is_error:
            whole = float(setting) * float(units["setting"].factor / units["result"].factor)
        else:
            whole = value
        return conformity.floor_of(self.data.cmc, setting, whole) or 0

    def _floor(self, U: float, cmc: float) -> tuple[float, Rounding, Text | None]:
        """U as it may be reported (ILAC P14), how to round it, and what to say if the CMC raised it."""
        rounding = self.record.rounding
        if noiseless(U) >= noiseless(cmc):
            return U, "up" if cmc and float(report(0, U, rounding).U) < noiseless(cmc) else rounding, None
        text = Text(
            "评定得到的 U = {U} {unit} 小于认可的 CMC（{cmc} {unit}），按 CMC 报告",
            "The evaluation gives U = {U} {unit}, less than the accredited CMC of {cmc} {unit}, so the CMC is reported",
        )
        return cmc, "up", text.fill(U=display.short(U), cmc=display.short(cmc), unit=self._unit("result"))

    def _judge(self, given: PointData, limit: float | None, figures: Json, shown: Json) -> None:
        """Add the limit, which is the customer's if there is one, and the statement if one was asked for."""
        request = self.data.conformity
        if request and request.limit is not None:
            limit, shown["limit"] = float(request.limit), f"±{request.limit:f}"
        elif limit is not None:
            shown["limit"] = display.show_limit(limit)
        else:
            text = Text("符合性判定需要最大允许误差", "a statement of conformity needs a limit")
            self._remark([("missing", text)] if request else [], given)
            return
        value, U = figures["value"], figures["U"]
        figures |= {"limit": limit, "beyond_limit": decide("simple", value, limit, U) == "fail"}
        if figures["beyond_limit"]:
            self._remark([("note", Text("误差超出最大允许误差", "the error is beyond the limit"))], given)
        if request:
            figures["conformity"] = conformity.statement(request.rule, value, limit, U, COVERAGE_FACTOR)

    def _figure(self, figure: Figure, point: Point, given: PointData) -> float:
        value = float(figure.compute(point))
        if not isfinite(value):
            raise ArithmeticError(figure.key)
        with suppress(NotRecorded):
            if figure.limit and noiseless(abs(value)) > noiseless(figure.limit(point)):
                text = Text("{label}超出规范的指标", '"{label}" is beyond its limit').fill(label=figure.label)
                self._remark([("note", text)], given)
        return value / self.scales[figure.unit].factor if figure.unit in ("setting", "result") else value

    def _show_runs(self, point: Point, runs: list[Json], U: float | None = None) -> None:
        """One digit more than the point's value, or five significant digits while there is no U."""
        unit = next((one.unit for one in self.method.figures if one.key == "reference"), "setting")
        for index, run in enumerate(runs):
            run["result"] = point.results[index] / self.scales["result"].factor
            run["shown"]["result"] = round_to_place(run["result"], last_place(U) - 1) if U else f"{run['result']:.5g}"
            if point.references:
                run["reference"] = value = point.references[index] / self.scales[unit].factor
                place = display.place_of_reference(self.data, value, U, unit) if U else None
                run["shown"]["reference"] = f"{value:.5g}" if place is None else round_to_place(value, place - 1)

    def _fit(self, points: list[Json]) -> Json:
        settings = [point["setting"] for point in points]
        if not self.item.fit or len(points) < 3 or len(set(settings)) < 2:
            return {}
        line = fit_line(settings, [point["value"] for point in points])
        # Points that lie on a line exactly leave only noise, which is no uncertainty to report.
        s = 0.0 if line.s < 1e-9 * max(point["U"] for point in points) else line.s
        U, rounding, floored = self._floor(COVERAGE_FACTOR * s, max(point["cmc"] for point in points))
        if floored:
            place = joined((self.title, Text("拟合直线", "the fitted line")))
            self.evaluation.findings.append(Finding("note", placed(place, floored), self.data.index))
        measure = U or min(point["U"] for point in points)
        shown = {
            "a": round_to_place(line.a, last_place(measure, rounding)),
            "b": round_to_place(line.b, last_place(measure / max(map(abs, settings)), rounding)),
            "s": round_to_digits(s),
            "U": report(0, U, rounding).U if U else "0",
        }
        return {"fit": {"a": line.a, "b": line.b, "s": s, "U": U}, "fit_shown": shown}
