"""A workbook's stored number as text, given its cell's number format."""

import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from math import isfinite
from typing import Literal, NamedTuple

from notation.numbers import decimals
from notation.units import find_unit

# ECMA-376 part 1, 18.8.30. The numbers from 27 to 36 and from 50 to 58 are those of Chinese Excel and WPS.
BUILT_IN = {2: "0.00", 4: "0.00", 7: "0.00", 8: "0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 48: "0.0E+0"}
BUILT_IN |= dict.fromkeys((39, 40, 43, 44), "0.00")
BUILT_IN |= dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58), "yyyy-mm-dd")
BUILT_IN |= dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47, 55, 56), "h:mm:ss")

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]|General|G/通用格式', re.IGNORECASE)


class Format(NamedTuple):
    kind: Literal["number", "date", "time"] = "number"
    places: int = 0
    figures: int = 1  # before the point: 000000 shows a serial number's leading zeros
    scientific: bool = False
    percent: bool = False
    unit: str = ""


@lru_cache(maxsize=1024)
def parse_format(code: str) -> Format:
    section = code[:255].split(";")[0]
    bare = _LITERAL.sub("", section).lower()
    if not re.search(r"[0#?]", re.sub(r"s\]?\.0+", "", bare)):
        if re.search("[hs]", bare) and not re.search("[yd]", bare):
            return Format("time")
        if re.search("[ydm]", bare):
            return Format("date")
    words = "".join(text + letter for text, letter in _LITERAL.findall(section)).strip()
    whole, _, fraction = bare.partition("e")[0].partition(".")
    return Format(
        places=min(fraction.count("0"), 30),
        figures=min(whole.count("0"), 30),
        scientific="e" in bare,
        percent="%" in bare,
        unit=words if words and find_unit(words) else "",
    )


def show(stored: str, form: Format, *, from_1904: bool = False) -> str:
    """With the zeros that the format shows, and with the digits that it hides."""
    try:
        value = float(stored)
    except ValueError:
        return stored
    if not isfinite(value):
        return "#NUM!"
    if form.kind != "number":
        return _moment(value, form, from_1904)
    # A spreadsheet works to 15 digits; what a file holds beyond them is binary noise, unless it is a whole number.
    number = Decimal(stored if re.fullmatch(r"-?[0-9]{1,28}", stored) else f"{value + 0.0:.15g}")
    if number and not -30 < number.adjusted() < 30:
        return str(number)
    number = number.scaleb(2) if form.percent else number
    places = max(decimals(number), form.places - (number.adjusted() if form.scientific else 0))
    whole, point, fraction = f"{abs(number):.{places}f}".partition(".")
    digits = f"{'-' if number < 0 else ''}{whole.zfill(form.figures)}{point}{fraction}"
    return f"{digits}%" if form.percent else f"{digits} {form.unit}".strip()


def from_serial(days: float, *, from_1904: bool = False) -> datetime:
    """Excel counts a 29 February 1900, which never was."""
    start = "1904-01-01" if from_1904 else "1899-12-30" if days >= 61 else "1899-12-31"
    return datetime.fromisoformat(start) + timedelta(seconds=round(days * 86400))


def _moment(days: float, form: Format, from_1904: bool) -> str:
    if not 0 <= days < 2_950_000:
        return "#####"  # as Excel shows it
    if form.kind == "time":
        minutes, milliseconds = divmod(round(days * 86_400_000), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")
    moment = from_serial(days, from_1904=from_1904)
    return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")
