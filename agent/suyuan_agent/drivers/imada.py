"""Imada DST and DSV: `+12.34NTO`, with one letter each for the unit, the mode and the state."""

import re

from .driver import Driver
from .framing import CR, Framer
from .meaning import DIGITS, GARBLED, IGNORED, OUT_OF_RANGE, Meaning, Options, Value, decimal_text, error

_FORCE = re.compile(rf"([-+]{DIGITS})([NKO])([TP])([LOHE])")
# The letters are codes, not symbols: passed on, K would be read as kelvin.
_UNITS = {"N": "N", "K": "kgf", "O": "lbf"}


def parse(frame: str, options: Options) -> Meaning:
    if force := _FORCE.fullmatch(frame):
        if force[4] == "E":
            return OUT_OF_RANGE
        return (Value("force" if force[3] == "T" else "peak", decimal_text(force[1]), _UNITS[force[2]]),)
    if frame == "E":
        return error("that it refuses the request")
    return IGNORED if frame == "R" else GARBLED


DRIVER = Driver(parse, lambda options: b"D\r", lambda options: Framer(CR))
