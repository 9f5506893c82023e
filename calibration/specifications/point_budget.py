"""The uncertainty budget of one point, in the units that the technician chose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt
from typing import Any, NamedTuple

from calibration.specifications.declaration import Point, Term
from calibration.specifications.record_file import ItemData, PointData
from notation.accuracy import Band, band_for
from notation.numbers import plain
from notation.text import BadInput, Text
from notation.units import Unit
from uncertainty import Budget, Input, normal, rectangular, triangular

TYPE_A = "repeatability"
SHAPES = {"rectangular": rectangular, "triangular": triangular}


class Scale(NamedTuple):
    """From a chosen unit to the declared one, and back."""

    factor: float = 1.0
    shift: float = 0.0

    @classmethod
    def between(cls, chosen: Unit, declared: Unit) -> Scale:
        if chosen == declared:
            return cls()
        return cls(float(chosen.factor / declared.factor), float((chosen.offset - declared.offset) / declared.factor))

    def declared(self, value: Any) -> Any:
        return value if self == (1.0, 0.0) else value * self.factor + self.shift

    def chosen(self, value: float) -> float:
        return (value - self.shift) / self.factor


class Source(NamedTuple):
    """What a row of the budget is about."""

    label: Text
    unit: str
    estimate: float | None
    band: Band | None = None


@dataclass
class PointBudget:
    budget: Budget
    sources: dict[str, Source]
    outweighed: Text | None  # the smaller of resolution and repeatability, which is left out


def build(
    data: ItemData,
    given: PointData,
    point: Point,
    parameters: Mapping[str, float],
    scales: Mapping[str, Scale],
) -> PointBudget:
    """`point` and `parameters` are in declared units."""
    method, columns = data.method, data.item.columns(data.method)
    means = {key: point.mean(key) for key in columns if any(key in run for run in point.runs)}
    centre = {**method.constants, **parameters, **means, "setting": point.setting}
    inputs: dict[str, Input] = {}
    sources: dict[str, Source] = {}
    result = scales["result"]

    scatter = given.study
    if scatter is None and len(point.runs) > 1:
        own = method.scatter(point)
        scatter = own._replace(s=own.s / result.factor)
    if scatter is not None:
        inputs[TYPE_A] = normal(0.0, u=scatter.s / sqrt(len(point.runs)), dof=scatter.dof)
        label = (
            Text("重复性（重复性试验）", "Repeatability (study)") if given.study else Text("重复性", "Repeatability")
        )
        sources[TYPE_A] = Source(label, data.units["result"].symbol, None)

    standards = data.layer.standards | given.layer.standards
    measured = [key for key in columns if key in standards and key in centre]
    for key in measured:
        reading, unit = scales[key].chosen(centre[key]), data.units[key].symbol
        if (band := band_for(standards[key], reading)) is None:
            cause = Text("{x} {unit} 超出了标准器的所有准确度分段", "{x} {unit} is beyond every band of its standard")
            raise BadInput(cause.fill(x=plain(reading), unit=unit)).at(Text(columns[key].label.zh, key))
        width = band.half_width(reading)
        inputs[key] = (
            normal(reading, u=width / float(band.k))
            if band.kind == "expanded" and band.k
            else rectangular(reading, width)
        )
        sources[key] = Source(columns[key].label, unit, reading, band)

    terms: dict[str, tuple[Term, float]] = {}
    declared = {one.key: one for one in method.parameters}
    for term in (*method.terms, *([method.resolution] if method.resolution else [])):
        width_of = parameters.get(term.width) if isinstance(term.width, str) else term.width
        if not width_of:
            continue
        parameter = declared.get(term.width) if isinstance(term.width, str) else None
        follows = parameter.unit_of if parameter else None
        factor = scales[follows].factor if follows else 1.0
        unit = data.units[follows].symbol if follows else parameter.unit if parameter else term.unit
        name = f"term_{term.key}"
        terms[name] = term, factor
        inputs[name] = SHAPES[term.distribution](0.0, term.share * abs(width_of) / factor)
        sources[name] = Source(term.label, unit, None if follows else centre[term.on[0]] or None)

    # The point's value need not be the model at the means: a mean of errors is not the error of the means.
    shift = point.value - method.run(centre, method.model)[1]

    def model(**drawn: Any) -> Any:
        values = {**centre, **{key: scales[key].declared(drawn[key]) for key in measured}}
        for name, (term, factor) in terms.items():
            for key in term.on if name in drawn else ():
                values[key] = values[key] + drawn[name] * factor
        return (method.run(values, method.model)[1] + shift) / result.factor + drawn.get(TYPE_A, 0.0)

    budget, outweighed = Budget(model, None, **inputs), None
    rivals = (TYPE_A, f"term_{method.resolution.key}") if method.resolution else ()
    if rivals and all(name in inputs for name in rivals):
        smaller = min(rivals, key=lambda name: budget.components[name].contribution)
        del inputs[smaller]
        budget, outweighed = Budget(model, None, **inputs), sources.pop(smaller).label
    return PointBudget(budget, sources, outweighed)
