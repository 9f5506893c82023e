"""How a specification is declared. Everything else in the product reads these classes, never a particular one."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, Literal, TypeVar

from calibration.specifications.quantities import Field, Parameter, Quantity
from notation.text import BadInput, Text, joined, quoted, same
from uncertainty import Scatter, mean

# Plain arithmetic on its named arguments, so that it runs on floats, dual numbers and NumPy arrays alike.
Model = Callable[..., Any]
Level = Literal["error", "unfinished", "missing", "deviation", "warning", "note"]
Keyed = TypeVar("Keyed", "Item", "Method")

STAGES = {"as-found": Text("调整前", "as found"), "as-left": Text("调整后", "as left")}


class NotRecorded(LookupError):
    """A figure or condition asked for something that the record does not have, so it does not apply."""


@dataclass
class Point:
    """One point as a declaration sees it, in default units. `point[key]` is a parameter or a recorded field."""

    setting: float
    runs: list[dict[str, float]]
    counts: list[dict[str, int]]
    known: Mapping[str, Any]
    results: list[float] = field(default_factory=list)
    references: list[float] = field(default_factory=list)
    value: float = 0.0
    U: float = 0.0

    def __getitem__(self, key: str) -> Any:
        if self.known.get(key) is None:
            raise NotRecorded(key)
        return self.known[key]

    def has(self, key: str) -> bool:
        return self.known.get(key) is not None

    def column(self, key: str) -> list[float]:
        if not (values := [run[key] for run in self.runs if key in run]):
            raise NotRecorded(key)
        return values

    def mean(self, key: str) -> float:
        return mean(self.column(key))

    @property
    def reference(self) -> float:
        return mean(self.references)


@dataclass(frozen=True)
class Term:
    """A Type B term that no standard gives: an error on the inputs, parameters or constants named in `on`.

    Its half-width is `share` of `width`, which is a number or a parameter's key.
    """

    key: str
    label: Text
    on: tuple[str, ...]
    width: float | str
    share: float = 1
    distribution: Literal["rectangular", "triangular"] = "rectangular"
    unit: str = ""


@dataclass(frozen=True)
class Figure:
    """A secondary result of a point. `unit` is a symbol, or "setting" or "result" to follow that unit.

    `digits` says how it is shown: two significant digits; like U; at the place of the point's U; as a mean of the named
    inputs; or as a coefficient.
    """

    key: str
    label: Text
    unit: str
    compute: Callable[[Point], float]
    digits: Literal["two", "like U", "at U", "coefficient"] | tuple[str, ...] = "two"
    symbol: str = ""
    limit: Callable[[Point], float] | None = None


@dataclass(frozen=True)
class Condition:
    """Something that must hold at every point. `text` says what was not so."""

    text: Text
    holds: Callable[[Point], bool]
    level: Level = "deviation"


@dataclass(frozen=True)
class Method:
    """One way to calibrate an item.

    `reference` gives the standard's value of a run, and `result` the run's result from it. `value` replaces the mean of
    the results as the point's value, and `model` replaces `result` in the budget.
    """

    key: str
    title: Text
    inputs: tuple[Quantity, ...]
    result: Model
    scatter: Callable[[Point], Scatter]
    reference: Model | None = None
    value: Callable[[Point], float] | None = None
    model: Model | None = None
    parameters: tuple[Parameter, ...] = ()
    constants: Mapping[str, float] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    resolution: Term | None = None  # competes with the Type A term: only the larger one counts
    figures: tuple[Figure, ...] = ()
    fields: tuple[Field, ...] = ()
    conditions: tuple[Condition, ...] = ()
    steps: tuple[Text, ...] = ()
    runs: int = 3
    points: tuple[int, int | None] = (1, None)

    def run(self, values: Mapping[str, Any], model: Model | None = None) -> tuple[Any, Any]:
        """The reference value, if there is one, and the result."""
        reference = _call(self.reference, values) if self.reference else None
        return reference, _call(model or self.result, {**values, "reference": reference})


@cache
def arguments_of(model: Model) -> tuple[str, ...]:
    return tuple(inspect.signature(model).parameters)


def _call(model: Model, values: Mapping[str, Any]) -> Any:
    return model(**{name: values.get(name) for name in arguments_of(model)})


@dataclass(frozen=True)
class Adjustment:
    """After an adjustment, `parameter` takes the value of `figure`, and `previous` keeps the old one."""

    parameter: str
    figure: str
    previous: str


@dataclass(frozen=True)
class Item:
    """What is calibrated.

    `certificate` lists the columns of its result table, and `summary` the figures whose largest value is stated under
    it: "setting", "value", "U", "limit" or a figure's key.
    """

    key: str
    title: Text
    setting: Quantity
    result: Quantity
    methods: tuple[Method, ...]
    default_points: Callable[[Decimal, Decimal, Mapping[str, str]], Sequence[Decimal]]
    certificate: tuple[str, ...] = ("setting", "value", "U", "limit")
    summary: tuple[str, ...] = ()
    limit: Callable[[Point], float] | None = None
    limits: Text | None = None
    series: Mapping[str, Text] = field(default_factory=dict)
    point_fields: tuple[Field, ...] = ()
    needs_zero: bool = False
    fit: bool = False
    adjustment: Adjustment | None = None
    usual_range: str = ""  # for an item whose range is rarely on the nameplate

    def method(self, key: object) -> Method:
        return _find(self.methods, key, Text("方法", "method"))

    @property
    def is_error(self) -> bool:
        """False where the result is a quantity of its own, such as the flow at a speed."""
        return self.result.unit == "%" or self.result.default_unit.kind == self.setting.default_unit.kind

    def columns(self, method: Method) -> dict[str, Quantity]:
        return {"setting": self.setting} | {one.key: one for one in method.inputs}

    def heading(self, series: str | None, stage: str | None) -> Text:
        notes = [self.series.get(series) or same(series)] if series else []
        notes += [STAGES[stage]] if stage else []
        if not notes:
            return self.title
        return Text("{title}（{notes}）", "{title} ({notes})").fill(title=self.title, notes=joined(notes))


@dataclass(frozen=True)
class Specification:
    """`revision` goes up with every change that alters a result. `code` stands until a laboratory enters its own."""

    key: str
    title: Text
    code: str
    revision: int
    device: Text
    items: tuple[Item, ...]
    fields: tuple[Field, ...] = ()
    interval_months: int | None = None
    limits_bind: bool = False  # the text says "shall meet", not "for reference"

    def item(self, key: object) -> Item:
        return _find(self.items, key, Text("校准项目", "item"))

    @cached_property
    def fields_by_key(self) -> dict[str, Field]:
        return {one.key: one for one in self.fields}

    def fields_for(self, chosen: Sequence[tuple[str, str]]) -> list[Field]:
        """The record's fields that apply to these (item, method) keys."""
        keys = {key for pair in chosen for key in pair}
        return [one for one in self.fields if not one.only or keys.intersection(one.only)]


def _find(among: Sequence[Keyed], key: object, what: Text) -> Keyed:
    for one in among:
        if one.key == key:
            return one
    cause = Text("没有{what}{key}；可选：{keys}", "there is no {what} {key}; choose from {keys}")
    raise BadInput(cause.fill(what=what, key=quoted(key), keys=", ".join(one.key for one in among)))
