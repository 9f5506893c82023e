"""Reads a record file, format 1, against its specification.

A fault of structure raises BadInput. A fault in one value becomes a finding, so that a draft shows all of them at once.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from calibration.specifications.conformity import Capability, Request, read_capability, read_request
from calibration.specifications.declaration import STAGES, Item, Level, Method, Specification
from calibration.specifications.findings import Finding
from calibration.specifications.quantities import MOST_READINGS, Field, Parameter
from calibration.specifications.registry import specification
from notation.accuracy import FIGURES, Band, read_band
from notation.decoding import decode
from notation.numbers import as_number
from notation.text import BadInput, Text, is_storable, joined, placed, quoted, same
from notation.units import Unit
from uncertainty import Scatter, bessel, mean
from uncertainty.rounding import Rounding

FORMAT = 1
MOST_ITEMS, MOST_POINTS, MOST_RUNS, MOST_BANDS = 100, 200, 100, 50
FILE = Text("记录文件", "the record file")

# What the product adds about a record. None of it enters a result.
DESCRIPTIONS = {
    "customer": ("name", "address"),
    "device": ("name", "model", "manufacturer", "serial", "asset_number", "ranges"),
    "calibration": ("number", "date", "received", "place"),
}
STANDARD_IDENTITY = (
    *("code", "name", "name_en", "model", "serial", "range", "accuracy"),
    *("certificate", "issuer", "valid_from", "valid_to"),
)

T = TypeVar("T")
Json = dict[str, Any]


@dataclass
class Layer:
    """What an item sets and a point may override, key by key."""

    standards: dict[str, list[Band]] = field(default_factory=dict)
    parameters: dict[str, Decimal] = field(default_factory=dict)
    fields: dict[str, Decimal | str] = field(default_factory=dict)


@dataclass
class PointData:
    place: Text
    setting: Decimal | None
    runs: dict[int, dict[str, list[Decimal]]]  # the finished ones, by their number from 1
    study: Scatter | None
    layer: Layer
    sound: bool


@dataclass
class ItemData:
    index: int
    place: Text
    item: Item
    method: Method
    series: str | None
    stage: str | None
    range: str | None
    units: dict[str, Unit]
    layer: Layer = field(default_factory=Layer)
    points: list[PointData] = field(default_factory=list)
    cmc: list[Capability] = field(default_factory=list)
    conformity: Request | None = None


@dataclass
class RecordData:
    specification: Specification
    rounding: Rounding
    fields: dict[str, Decimal | str] | None  # None where the file records none, as a bare one does
    items: list[ItemData]
    findings: list[Finding]


def load(content: bytes) -> Json:
    """The JSON of a record file, however it was saved, with every number's digits kept."""

    def without_doubles(pairs: list[tuple[str, Any]]) -> Json:
        found: Json = {}
        for key, value in pairs:
            if key in found:
                raise BadInput(Text("键{key}出现了两次", "the key {key} occurs twice").fill(key=quoted(key)))
            found[key] = value
        return found

    try:
        loaded = json.loads(decode(content), parse_float=str, parse_constant=str, object_pairs_hook=without_doubles)
    except BadInput:
        raise
    except json.JSONDecodeError as error:
        cause = Text(
            "第 {line} 行第 {column} 列不是有效的 JSON（{why}）", "line {line}, column {column} is not JSON ({why})"
        )
        raise BadInput(cause.fill(line=error.lineno, column=error.colno, why=error.msg)) from None
    except (RecursionError, ValueError):
        raise BadInput(Text("嵌套过深或数字过长", "it is nested too deeply, or has too long a number")) from None
    return _object(loaded, FILE, None)


def read(file: object) -> RecordData:
    known = ("format", "specification", "items", "revision", "rounding", "fields", "standards", *DESCRIPTIONS)
    top = _object(file, FILE, known, required=known[:3])
    if top["format"] not in (FORMAT, str(FORMAT), f"{FORMAT}.0") or top["format"] is True:
        cause = Text("本版本只能读取格式 1，而不是{given}", "this version reads format 1, not {given}")
        raise BadInput(cause.fill(given=quoted(top["format"])))
    spec = specification(top["specification"])
    if (rounding := top.get("rounding", "up")) not in ("up", "nearest"):
        raise BadInput(Text("rounding 应为 up 或 nearest", 'rounding must be "up" or "nearest"'))
    for key, keys in DESCRIPTIONS.items():
        _object(top.get(key, {}), same(key), keys)
    for identity in _list(top.get("standards", []), same("standards"), MOST_READINGS):
        _object(identity, same("standards"), STANDARD_IDENTITY)

    reader = _Reader()
    if str(top.get("revision", spec.revision)).removesuffix(".0") != str(spec.revision):
        cause = Text(
            "文件按规范的第{old}版写成，现按第 {new} 版计算", "the file is of revision {old}; this is revision {new}"
        )
        reader.findings.append(Finding("warning", cause.fill(old=quoted(top["revision"]), new=spec.revision)))
    fields = reader.values(top["fields"], same(""), spec.fields, "fields") if "fields" in top else None
    listed = _list(top["items"], same("items"), MOST_ITEMS)
    items = [reader.item(spec, given, index) for index, given in enumerate(listed)]
    if not items:
        reader.findings.append(Finding("unfinished", Text("记录中还没有校准项目", "the record has no items")))
    return RecordData(spec, rounding, fields, items, reader.findings)


def _object(given: object, place: Text, known: Collection[str] | None, required: Iterable[str] = ()) -> Json:
    if not isinstance(given, dict):
        raise BadInput(Text("应为 JSON 对象", "must be a JSON object")).at(place)
    for key in given if known is not None else ():
        if known is not None and key not in known:
            cause = Text("未知的键{key}；可用：{known}", "unknown key {key}; the keys here are {known}")
            raise BadInput(cause.fill(key=quoted(key), known=", ".join(known) or Text("无", "none"))).at(place)
    for key in required:
        if key not in given:
            raise BadInput(Text("缺少键{key}", "the key {key} is missing").fill(key=quoted(key))).at(place)
    return given


def _list(given: object, place: Text, most: int) -> list[Any]:
    if not isinstance(given, list):
        raise BadInput(Text("应为列表", "must be a list")).at(place)
    if len(given) > most:
        raise BadInput(
            Text("有 {n} 项，最多 {most} 项", "has {n} entries; the limit is {most}").fill(n=len(given), most=most)
        ).at(place)
    return given


def _within(place: Text, part: Text | str) -> Text:
    part = same(part) if isinstance(part, str) else part
    return joined((place, part)) if place.en else part


def _at(place: Text, read: Callable[[], T]) -> T:
    try:
        return read()
    except BadInput as bad:
        raise bad.at(place) from None


def _label(given: Json, key: str, place: Text) -> str | None:
    if given.get(key) is None:
        return None
    is_text = isinstance(given[key], str | int) and not isinstance(given[key], bool)
    if not is_text or len(str(given[key])) > 100 or not is_storable(str(given[key])):
        raise BadInput(Text("应为简短的文字", "must be a short text")).at(_within(place, key))
    return str(given[key])


class _Reader:
    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.errors = 0
        self.index: int | None = None

    def find(self, level: Level, place: Text, cause: Text) -> None:
        self.errors += level == "error"
        self.findings.append(Finding(level, placed(place, cause), self.index))

    def attempt(self, place: Text, part: Text, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except BadInput as bad:
            self.find("error", _within(place, part), bad.text)
            return None

    def values(self, given: object, place: Text, declared: Iterable[Field | Parameter], name: str) -> dict[str, Any]:
        by_key = {one.key: one for one in declared}
        read = {
            key: self.attempt(place, Text(by_key[key].label.zh, key), partial(by_key[key].read, value))
            for key, value in _object(given, _within(place, name), by_key).items()
            if value is not None and value != ""
        }
        return {key: value for key, value in read.items() if value is not None}

    def layer(self, given: Json, place: Text, data: ItemData, fields: Iterable[Field]) -> Layer:
        measured = [*(["setting"] if data.item.setting.standard else []), *(one.key for one in data.method.inputs)]
        standards = _object(given.get("standards", {}), _within(place, "standards"), measured)
        return Layer(
            {key: _bands(bands, _within(place, f"standards.{key}")) for key, bands in standards.items()},
            self.values(given.get("parameters", {}), place, data.method.parameters, "parameters"),
            self.values(given.get("fields", {}), place, fields, "fields"),
        )

    def item(self, spec: Specification, given: Any, index: int) -> ItemData:
        self.index = index
        place = Text("项目 {n}", "item {n}").fill(n=index + 1)
        keys = ("item", "method", "points", "series", "parameters", "units", "standards", "stage", "range", "fields")
        _object(given, place, (*keys, "cmc", "conformity"), required=keys[:3])
        item = _at(place, partial(spec.item, given["item"]))
        place = Text(f"{place.zh}（{item.title.zh}）", f"{place.en} ({item.key})")
        method = _at(place, partial(item.method, given["method"]))
        series, stage, covered = (_label(given, key, place) for key in ("series", "stage", "range"))
        if stage is not None and stage not in STAGES:
            raise BadInput(Text("stage 应为 as-found 或 as-left", 'stage must be "as-found" or "as-left"')).at(place)
        chosen = _object(given.get("units", {}), _within(place, "units"), [*item.columns(method), "result"])
        units = _at(_within(place, "units"), partial(units_of, item, method, chosen))
        data = ItemData(index, place, item, method, series, stage, covered, units)
        before = self.errors
        data.layer = self.layer(given, place, data, method.fields)
        sound = self.errors == before
        data.cmc = _scope(given.get("cmc", []), _within(place, "cmc"))
        if given.get("conformity") is not None:
            asked = _object(given["conformity"], _within(place, "conformity"), ("rule", "limit"), required=["rule"])
            data.conformity = self.attempt(place, Text("符合性判定", "conformity"), partial(read_request, asked, item))
        for number, point in enumerate(_list(given["points"], _within(place, "points"), MOST_POINTS), 1):
            data.points.append(
                self.point(point, _within(place, Text(f"第 {number} 点", f"point {number}")), data, sound)
            )
        if not data.points:
            self.find("unfinished", place, Text("还没有校准点", "there are no points"))
        return data

    def point(self, given: Any, place: Text, data: ItemData, sound: bool) -> PointData:
        keys = ("setting", "runs", "study", "standards", "parameters", "fields")
        _object(given, place, keys, required=keys[:2])
        before = self.errors
        setting, named = None, Text(data.item.setting.label.zh, "setting")
        if given["setting"] in (None, ""):
            self.find("unfinished", _within(place, named), Text("未填写", "is missing"))
        else:
            setting = self.attempt(
                place, named, partial(data.item.setting.read_one, given["setting"], data.units["setting"])
            )
        layer = self.layer(given, place, data, data.item.point_fields)
        study = None
        if given.get("study") is not None:
            study = self.attempt(place, Text("重复性试验", "study"), partial(read_study, given["study"], data.item))
        listed = _list(given["runs"], _within(place, "runs"), MOST_RUNS)
        # An empty object is a row that was left blank: it keeps the later runs' numbers.
        read = {number: self.run(run, place, number, data) for number, run in enumerate(listed, 1) if run != {}}
        if not read:
            self.find("unfinished", place, Text("还没有读数", "there are no runs"))
        runs = {number: run for number, run in read.items() if run is not None}
        return PointData(place, setting, runs, study, layer, sound and self.errors == before)

    def run(self, given: Any, point: Text, number: int, data: ItemData) -> dict[str, list[Decimal]] | None:
        place = _within(point, Text(f"第 {number} 次", f"run {number}"))
        _object(given, place, [one.key for one in data.method.inputs])
        readings, finished = {}, True
        for one in data.method.inputs:
            named = Text(one.label.zh, one.key)
            if given.get(one.key) in (None, ""):
                if not one.optional:
                    self.find("unfinished", _within(place, named), Text("未填写", "is missing"))
                    finished = False
            elif numbers := self.attempt(place, named, partial(one.read, given[one.key], data.units[one.key])):
                readings[one.key] = numbers
            else:
                finished = False
        return readings if finished else None


def units_of(item: Item, method: Method, chosen: Mapping[str, Any]) -> dict[str, Unit]:
    """The unit of each column and of the result, which follows a setting of its own kind."""
    if not all(isinstance(spelling, str) and len(spelling) < 50 for spelling in chosen.values()):
        raise BadInput(Text("单位应写成符号，如 mL/min", "a unit is written as its symbol, such as mL/min"))
    units = {key: one.unit_named(chosen.get(key)) for key, one in item.columns(method).items()}
    follows = units["setting"].symbol if units["setting"].kind == item.result.default_unit.kind else None
    return units | {"result": item.result.unit_named(chosen.get("result") or follows)}


def _bands(given: object, place: Text) -> list[Band]:
    if not (listed := _list(given, place, MOST_BANDS)):
        raise BadInput(Text("至少需要一个准确度分段", "needs at least one band")).at(place)
    return [_at(place, partial(read_band, _object(band, place, ("kind", *FIGURES)))) for band in listed]


def _scope(given: object, place: Text) -> list[Capability]:
    ranges = [
        _object(one, place, Capability._fields, required=("low", "high")) for one in _list(given, place, MOST_POINTS)
    ]
    return [_at(place, partial(read_capability, one)) for one in ranges]


def read_study(given: Any, item: Item) -> Scatter:
    """A longer repeatability series, in the result's unit."""
    _object(given, same(""), ("s", "n", "values", "relative"))
    if given.keys() == {"s", "n"}:
        s, n = as_number(given["s"]), as_number(given["n"])
        if s < 0 or n < 2 or n != int(n):
            raise BadInput(
                Text("s 不能为负，n 应为不小于 2 的整数", "s must not be negative, and n is a whole number from 2")
            )
        return Scatter(float(s), int(n) - 1)
    if given.keys() - {"relative"} != {"values"}:
        raise BadInput(Text("请给出 s 和 n，或者 values", "give either s and n, or values"))
    values = [float(as_number(value)) for value in _list(given["values"], same("values"), MOST_READINGS)]
    if len(values) < 2:
        raise BadInput(Text("至少需要 2 个值", "at least two values are needed"))
    scatter, relative = bessel(values), given.get("relative", False)
    if not isinstance(relative, bool):
        raise BadInput(Text("relative 应为 true 或 false", "relative must be true or false"))
    if not relative:
        return scatter
    if item.result.unit != "%" or not mean(values):
        raise BadInput(
            Text(
                "相对值只适用于以 % 表示的结果，且平均值不能为零",
                "relative needs a result in % and a mean that is not zero",
            )
        )
    return Scatter(100 * scatter.s / abs(mean(values)), scatter.dof)
