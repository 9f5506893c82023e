"""Mettler Toledo MT-SICS: `S S     100.00 g`."""

import re

from .driver import Driver
from .meaning import (
    BUSY,
    GARBLED,
    IGNORED,
    NUMBER,
    OUT_OF_RANGE,
    WEIGHING_UNIT,
    Meaning,
    Options,
    Value,
    decimal_text,
    error,
)

_WEIGHT = re.compile(rf"S +([SD]) +({NUMBER}) +({WEIGHING_UNIT}) *")


def parse(frame: str, options: Options) -> Meaning:
    if weight := _WEIGHT.fullmatch(frame):
        return (Value("mass", decimal_text(weight[2]), weight[3], weight[1] == "S"),)
    if re.fullmatch(r"S +[-+] *", frame):
        return OUT_OF_RANGE
    if re.fullmatch(r"S +I *", frame):
        return BUSY
    if re.fullmatch(r"E[STL] *|S +[SD] +Error[ -~]*", frame):
        return error(frame)
    if re.fullmatch(r"(T|TA|TAC|TI|Z|ZI|I[0-9]+) [ -~]*", frame):
        return IGNORED
    return GARBLED


DRIVER = Driver(parse, lambda options: b"SI\r\n")
