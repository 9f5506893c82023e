"""Shimadzu: `S-  186.65g `, where the stability flag may be absent."""

import re

from .driver import Driver
from .framing import CR, Framer
from .meaning import GARBLED, OUT_OF_RANGE, WEIGHING_UNIT, Meaning, Options, Value, decimal_text, is_number

_WEIGHT = re.compile(rf"([SU])?([-+ ])([ 0-9.]{{8}})({WEIGHING_UNIT}) *")


def parse(frame: str, options: Options) -> Meaning:
    if re.fullmatch(r"[SU]?[-+ ]*[oO]L[ A-Za-z]*", frame):
        return OUT_OF_RANGE
    weight = _WEIGHT.fullmatch(frame)
    if weight and is_number(weight[3].lstrip(" ")):
        stable = None if weight[1] is None else weight[1] == "S"
        return (Value("mass", decimal_text(weight[2] + weight[3]), weight[4], stable),)
    return GARBLED


DRIVER = Driver(parse, lambda options: b"D07\r", lambda options: Framer(CR))
