"""Whether a table's commas are decimal marks. Its numbers decide that together, and what they leave open is refused."""

import re
from collections.abc import Iterable
from decimal import Decimal

from notation.numbers import half_width, parse_number
from notation.text import BadInput, Text, quoted

_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # a fraction, or thousands
_FRACTION = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,.'’\u00a0\u2009\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")


class DecimalMarks:
    def __init__(self, numbers: Iterable[str]) -> None:
        self.marks: dict[str, int] = {}  # how often each was certainly a decimal mark
        self.groups: set[str] = set()
        for text in map(half_width, numbers):
            if _EITHER.fullmatch(text):
                continue
            mark = None
            if fraction := _FRACTION.fullmatch(text):
                mark = fraction[1]
            elif grouped := _GROUPED.fullmatch(text):
                self.groups.add(grouped[1])
                mark = grouped[2]
            if mark:
                self.marks[mark] = self.marks.get(mark, 0) + 1

    def read(self, typed: str) -> Decimal:
        text = half_width(typed)
        if _EITHER.fullmatch(text):
            text = self._settled(text)
        elif fraction := _FRACTION.fullmatch(text):
            if len(self.marks) > 1 and fraction[1] == min(",.", key=self.marks.__getitem__):
                cause = Text(
                    "{typed}的小数点与表中其他数字的不同；请统一用“.”",
                    "{typed} has another decimal mark than the table's other numbers; use a point throughout",
                )
                raise BadInput(cause.fill(typed=quoted(typed)))
            text = text.replace(",", ".")
        elif grouped := _GROUPED.fullmatch(text):
            if not grouped[2] and grouped[1] in self.marks:  # 1.234.567 beside 18.1 is a slip of the finger
                return parse_number(typed)
            text = text.replace(grouped[1], "").replace(",", ".")
        return parse_number(text)

    def _settled(self, text: str) -> str:
        mark = text[-4]
        if mark in self.groups and mark not in self.marks:
            return text.replace(mark, "")
        if mark not in self.groups and (
            self.marks.keys() == {","} if mark == "," else self.marks.get(".", 0) >= self.marks.get(",", 0)
        ):
            return text.replace(",", ".")
        cause = Text(
            "{typed}可能是 {small}，也可能是 {large}；请全表统一用“.”作小数点，不用千位分隔符",
            "{typed} is ambiguous: {small} or {large}; write every number with a decimal point and no thousands mark",
        )
        raise BadInput(cause.fill(typed=quoted(text), small=text.replace(",", "."), large=text.replace(mark, "")))
