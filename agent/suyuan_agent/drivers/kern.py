"""Kern before KCP, in 18 characters: `     -29.186 g  `. The unit is blank while the value moves."""

import re

from .driver import Driver
from .meaning import DIGITS, GARBLED, WEIGHING_UNIT, Meaning, Options, Value, decimal_text, error

_WEIGHT = re.compile(rf"(?=.{{16}}\Z) *([-+]? *{DIGITS}) +({WEIGHING_UNIT})? *")


def parse(frame: str, options: Options) -> Meaning:
    if re.fullmatch(r"[ -~]*Error[ -~]*", frame):
        return error(frame)
    if weight := _WEIGHT.fullmatch(frame):
        return (Value("mass", decimal_text(weight[1]), weight[2], weight[2] is not None),)
    return GARBLED


DRIVER = Driver(parse, lambda options: b"w")
