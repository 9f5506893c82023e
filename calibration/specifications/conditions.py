"""Checks a record against what its specification asks: fields, conditions, counts and good enough standards."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from math import sqrt

from calibration.specifications.common import noiseless
from calibration.specifications.declaration import Level, NotRecorded, Point
from calibration.specifications.point_budget import PointBudget, Scale
from calibration.specifications.quantities import Field, Use
from calibration.specifications.record_file import ItemData, PointData
from notation.text import Text

Remark = tuple[Level, Text]
NOT_FILLED = Text("未填写{label}", '"{label}" is not filled in')


def check_fields(declared: Iterable[Field], values: Mapping[str, Decimal | str], *, expected: bool) -> Iterator[Remark]:
    for field in declared:
        value = values.get(field.key)
        if value is None and field.required and expected:
            yield "missing", NOT_FILLED.fill(label=field.label)
        elif isinstance(value, Decimal) and (
            (field.low is not None and float(value) < field.low)
            or (field.high is not None and float(value) > field.high)
        ):
            text = Text(
                "{label}为 {value} {unit}，规范要求 {bounds}", "{label} was {value} {unit}; the text asks {bounds}"
            )
            yield "deviation", text.fill(label=field.label, value=f"{value:f}", unit=field.unit, bounds=field.bounds)


def check_counts(data: ItemData) -> Iterator[Remark]:
    settings = {point.setting for point in data.points if point.setting is not None}
    fewest, most = data.method.points
    if 0 < len(settings) < fewest:
        text = Text("校准点为 {n} 个，少于 {fewest} 个", "{n} points were calibrated, fewer than {fewest}")
        yield "deviation", text.fill(n=len(settings), fewest=fewest)
    if most is not None and len(settings) > most:
        text = Text("校准点为 {n} 个，多于 {most} 个", "{n} points were calibrated, more than {most}")
        yield "deviation", text.fill(n=len(settings), most=most)
    if data.item.needs_zero and settings and 0 not in settings:
        yield "deviation", Text("校准点不包括零点", "zero is not among the points")
    if data.item.fit and 0 < len(settings) < 3:
        yield "note", Text("少于 3 个校准点，不拟合直线", "with fewer than three points there is no line")


def check_needs(data: ItemData, given: PointData, *, expected: bool) -> Iterator[Remark]:
    """What a point must have besides its readings before its U means anything."""
    for key, column in data.item.columns(data.method).items():
        if column.standard and column.standard.required and key not in data.layer.standards | given.layer.standards:
            yield "missing", Text("{label}未选择标准器", '"{label}" has no standard').fill(label=column.label)
    for parameter in data.method.parameters:
        if parameter.required and parameter.key not in data.layer.parameters | given.layer.parameters:
            yield "missing", NOT_FILLED.fill(label=parameter.label)
    yield from check_fields(data.item.point_fields, given.layer.fields, expected=expected)


def check_runs(data: ItemData, given: PointData, point: Point) -> Iterator[Remark]:
    if len(point.runs) < data.method.runs:
        yield "deviation", Text("测量少于 {n} 次", "there were fewer than {n} runs").fill(n=data.method.runs)
    if len(point.runs) == 1 and given.study is None:
        text = Text(
            "只测量 1 次且无重复性试验，不确定度不含 A 类分量", "with one run and no study, U has no Type A term"
        )
        yield "warning", text
    for condition in data.method.conditions:
        with suppress(NotRecorded):
            if not condition.holds(point):
                yield condition.level, condition.text


def check_standards(
    data: ItemData, built: PointBudget, limit: float | None, scales: Mapping[str, Scale]
) -> Iterator[Remark]:
    """`limit` is the device's, in the result's chosen unit."""
    for key, column in data.item.columns(data.method).items():
        need, source = column.standard, built.sources.get(key)
        if not (need and need.allows and source and source.band):
            continue
        component, band, factor = built.budget.components[key], source.band, scales[key].factor
        settings = [point.setting for point in data.points] if key == "setting" else []
        full_scale = max(abs(float(x or 0)) for x in (component.value, band.full_scale, band.up_to, *settings))
        referred = limit / abs(component.sensitivity) * factor if limit and component.sensitivity else None
        allowed = need.allows(Use(scales[key].declared(component.value), full_scale * factor, referred))
        width = band.half_width(component.value) * (2 / sqrt(3) if need.expanded and band.kind == "mpe" else 1)
        if allowed is not None and noiseless(width * factor) > noiseless(allowed):
            text = Text(
                "{label}的标准器不满足规范要求（{name}：{asks}）",
                'the standard for "{label}" falls short ({name}: {asks})',
            )
            yield "warning", text.fill(label=column.label, name=need.name, asks=need.asks)
