"""A&D standard format: `ST,+0001.234 kg`."""

import re

from .driver import Driver
from .meaning import GARBLED, IGNORED, OUT_OF_RANGE, Meaning, Options, Value, decimal_text, error, is_number

_WEIGHT = re.compile(r"(ST|US|QT),(?:(?:OK|HI|LO|GS|NT),)?([-+][0-9.]{8})(?=.{3}\Z) *([A-Za-z]+|%)?")


def parse(frame: str, options: Options) -> Meaning:
    weight = _WEIGHT.fullmatch(frame)
    if weight and is_number(weight[2]):
        return (Value("mass", decimal_text(weight[2]), weight[3], weight[1] != "US"),)
    if re.fullmatch(r"OL,[ -~]*", frame):
        return OUT_OF_RANGE
    if re.fullmatch(r"EC,[ -~]*", frame):
        return error(frame)
    if re.fullmatch(r"\x06|(?!ST|US|QT)[A-Z]{2},[ -~]*|(ST|US),(TR|PT),[ -~]*", frame):
        return IGNORED
    return GARBLED


DRIVER = Driver(parse, lambda options: b"Q\r\n")
