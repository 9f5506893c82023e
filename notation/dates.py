"""Dates as people and spreadsheets write them. Only forms that begin with the year, since 03/05 has two readings."""

import re
from datetime import date

from notation.number_formats import from_serial
from notation.numbers import half_width
from notation.text import BadInput, Text, quoted

_MIDNIGHT = r"(?:[T ](?:0?0:00(?::00(?:\.0+)?)?Z?|12:00(?::00)? ?AM|上午 ?12:00(?::00)?))?"
_FORMS = [
    re.compile(form + _MIDNIGHT, re.ASCII | re.IGNORECASE)
    for form in (
        r"(\d{4}) ?[-/.] ?(\d\d?) ?[-/.] ?(\d\d?)\.?",
        r"(\d{4}) ?年 ?(\d\d?) ?月 ?(\d\d?) ?[日号]?",
        r"((?:19|20|21)\d\d)(\d\d)(\d\d)",
    )
]
# From 1954 to 2119: a bare year, or a year and month such as 202603, must not pass for a count of days.
_SERIALS = range(20_000, 80_000)


def parse_date(typed: str) -> date:
    text = " ".join(half_width(typed[:100]).split())
    if re.fullmatch(r"[0-9]{5}(?:\.0+)?", text) and int(text[:5]) in _SERIALS:
        return from_serial(int(text[:5])).date()
    cause = Text("{typed}不是日期，请写成 2026-03-05", "{typed} is not a date; write it like 2026-03-05")
    if found := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None):
        year, month, day = map(int, found.groups())
        try:
            if year >= 1900:
                return date(year, month, day)
        except ValueError:
            cause = Text("日历上没有{typed}这一天", "there is no such day as {typed}")
    elif re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d", text):
        cause = Text(
            "{typed}的年、月、日顺序不明确，请写成 2026-03-05",
            "the order of day, month and year in {typed} is ambiguous; write it like 2026-03-05",
        )
    raise BadInput(cause.fill(typed=quoted(typed)))
