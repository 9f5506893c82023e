"""Radwag: `SI ?       18.5 kg `. Some models add a column."""

import re

from .driver import Driver
from .meaning import (
    BUSY,
    DIGITS,
    GARBLED,
    IGNORED,
    OUT_OF_RANGE,
    WEIGHING_UNIT,
    Meaning,
    Options,
    Value,
    decimal_text,
    error,
)

_WEIGHT = re.compile(rf"(?=.{{19,20}}\Z)(?:S  |SI |SU |SUI) ?([ ?]) +([-+]? *{DIGITS}) +({WEIGHING_UNIT}) *")


def parse(frame: str, options: Options) -> Meaning:
    if weight := _WEIGHT.fullmatch(frame):
        return (Value("mass", decimal_text(weight[2]), weight[3], weight[1] == " "),)
    if re.fullmatch(r"SU?I? *[v^][ -~]*", frame):
        return OUT_OF_RANGE
    if re.fullmatch(r"SU?I? +[IE] *", frame):
        return BUSY
    if re.fullmatch(r"ES *", frame):
        return error(frame)
    return IGNORED if re.fullmatch(r"SU? +A *|(C[01]|NB|OT|T|Z) [ -~]*", frame) else GARBLED


DRIVER = Driver(parse, lambda options: b"SI\r\n")
