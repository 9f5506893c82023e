"""A standard's accuracy: bands of maximum permissible error, or of U and k."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from notation.numbers import as_number, plain
from notation.text import BadInput, Text, quoted, same
from notation.units import Unit, convert

KINDS = ("mpe", "expanded")
FIGURES = ("k", "absolute", "percent", "percent_fs", "full_scale", "up_to")


class Band(NamedTuple):
    kind: str
    k: Decimal | None = None
    absolute: Decimal | None = None
    percent: Decimal | None = None
    percent_fs: Decimal | None = None
    full_scale: Decimal | None = None
    up_to: Decimal | None = None

    def half_width(self, reading: float) -> float:
        of_scale = float((self.percent_fs or 0) * (self.full_scale or 0))
        return float(self.absolute or 0) + (float(self.percent or 0) * abs(reading) + of_scale) / 100

    def to(self, source: Unit, target: Unit) -> Band:
        """The same accuracy for readings in another unit."""
        if source.offset != target.offset and (self.percent or self.up_to is not None):
            cause = Text(
                "按 {source} 分段或以读数百分数给出的准确度不能用于 {target} 读数",
                "an accuracy in bands or in percent of a reading in {source} cannot serve readings in {target}",
            )
            raise BadInput(cause.fill(source=source.symbol, target=target.symbol))

        def converted(number: Decimal | None) -> Decimal | None:
            return None if number is None else convert(number, source, target, difference=True)

        return self._replace(
            absolute=converted(self.absolute), full_scale=converted(self.full_scale), up_to=converted(self.up_to)
        )

    def to_json(self) -> dict[str, str]:
        figures = {key: f"{number:f}" for key in FIGURES if (number := getattr(self, key)) is not None}
        return {"kind": self.kind, **figures}

    def describe(self, unit: str) -> str:
        """In symbols, which serve both languages."""
        terms = [f"{self.absolute:f} {unit}".strip()] if self.absolute else []
        terms += [f"{self.percent:f} %"] if self.percent else []
        terms += [f"{self.percent_fs:f} %FS (FS = {self.full_scale:f} {unit})"] if self.percent_fs else []
        size = f"({' + '.join(terms)})" if len(terms) > 1 else "".join(terms) or "0"
        said = f"U = {size}, k = {plain(self.k)}" if self.k and self.kind == "expanded" else f"MPE ±{size}"
        return said if self.up_to is None else f"{said} (≤ {self.up_to:f} {unit})"


def read_band(given: Mapping[str, object]) -> Band:
    kind = given.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        cause = Text("kind 应为 mpe 或 expanded，而不是{kind}", 'kind must be "mpe" or "expanded", not {kind}')
        raise BadInput(cause.fill(kind=quoted(kind)))
    figures = {}
    for key in FIGURES:
        if given.get(key) is not None:
            try:
                figures[key] = as_number(given[key])
            except BadInput as bad:
                raise bad.at(same(key)) from None
            if figures[key] < 0:
                raise BadInput(Text("{key} 不能为负", "{key} must not be negative").fill(key=key))
    if kind == "expanded" and not figures.get("k"):
        raise BadInput(
            Text("扩展不确定度需要大于零的包含因子 k", "an expanded uncertainty needs its coverage factor k")
        )
    if figures.get("percent_fs") and not figures.get("full_scale"):
        raise BadInput(Text("%FS 需要同时给出满量程 full_scale", "percent_fs needs the full_scale that it refers to"))
    if not figures.keys() & {"absolute", "percent", "percent_fs"}:
        raise BadInput(
            Text("须给出绝对值、读数百分数或 %FS 之一", "give at least one of absolute, percent, percent_fs")
        )
    return Band(kind, **figures)


def band_for(bands: Sequence[Band], reading: float) -> Band | None:
    """The first band that reaches the reading. The slack keeps a mean's binary noise from crossing an edge."""
    return next((band for band in bands if band.up_to is None or abs(reading) <= float(band.up_to) * (1 + 1e-12)), None)
