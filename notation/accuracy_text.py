"""Reads a standard's accuracy as a register writes it: MPE ±(0.1 g + 0.05 %), U = 0.32 %, k = 2, ±0.02 %FS."""

import re
from decimal import Decimal

from notation.accuracy import Band, read_band
from notation.numbers import half_width, parse_number
from notation.ranges import Range
from notation.text import BadInput, Text, quoted
from notation.units import convert, find_unit, parse_unit

_NUMBER = r"([0-9]+(?:\.[0-9]+)?(?:[eE]-?[0-9]+)?)"
_UP_TO = re.compile(rf"\(?(?:≤|<=){_NUMBER}([^(),]*)\)?")
_FULL_SCALE = re.compile(rf"\(FS={_NUMBER}([^(),]*)\)", re.IGNORECASE)
_K = re.compile(rf",?\(?k={_NUMBER}\)?", re.IGNORECASE)
_BAND = re.compile(r"(?:(U(?:rel|r)?)[=:]|MPE[=:]?±?|最大允许误差[=:]?±?|±)(.+)", re.IGNORECASE)
_TERM = re.compile(rf"{_NUMBER}(.*)")
_HOW = Text(
    "{typed}不是可识别的准确度，请写成 MPE ±0.2 °C 或 U = 0.3 %, k = 2",
    "{typed} is not an accuracy; write it like MPE ±0.2 °C or U = 0.3 %, k = 2",
)


def parse_accuracy(typed: str, span: Range) -> tuple[str, list[Band]]:
    """A class in words, if there is one, and the bands in the range's unit. Semicolons part them.

    A class alone is refused: whether it is of the reading or of full scale depends on the instrument.
    """
    parts = [part.strip() for part in half_width(typed[:500]).split(";") if part.strip()]
    grade = parts.pop(0) if len(parts) > 1 and _is_class(_packed(parts[0])) else ""
    return grade, [_band(part, span) for part in parts]


def _is_class(text: str) -> bool:
    """An amount without its ± is no class: taking it for one would drop a band."""
    amount = _TERM.fullmatch(text)
    return not (_BAND.fullmatch(text) or _UP_TO.search(text) or (amount and find_unit(amount[2])))


def _packed(text: str) -> str:
    return "".join(text.split()).replace("+/-", "±")


def _band(written: str, span: Range) -> Band:
    def amount(number: str, unit: str) -> Decimal:
        return convert(parse_number(number), parse_unit(unit) if unit else span.unit, span.unit, difference=True)

    text, figures = _packed(written), {}
    for key, pattern in (("up_to", _UP_TO), ("full_scale", _FULL_SCALE), ("k", _K)):
        if found := pattern.search(text):
            figures[key] = parse_number(found[1]) if key == "k" else amount(found[1], found[2])
            text = text.replace(found[0], "", 1)
    if not (band := _BAND.fullmatch(text.strip(","))) or bool(band[1]) != ("k" in figures):
        raise BadInput(_HOW.fill(typed=quoted(written)))
    for term in band[2].removeprefix("(").removesuffix(")").split("+"):
        if not (parts := _TERM.fullmatch(term)):
            raise BadInput(_HOW.fill(typed=quoted(written)))
        key = {"%": "percent", "%FS": "percent_fs"}.get(parts[2].upper(), "absolute")
        if key in figures or (key == "percent" and span.unit.symbol.startswith("%")):  # of the reading, or %RH?
            raise BadInput(_HOW.fill(typed=quoted(written)))
        figures[key] = amount(parts[1], parts[2]) if key == "absolute" else parse_number(parts[1])
    if "percent_fs" in figures:
        figures.setdefault("full_scale", span.high - span.low)
    return read_band({"kind": "expanded" if band[1] else "mpe", **figures})
