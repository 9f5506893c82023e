"""Fluke 1524: a bare number."""

import re

from .driver import Driver
from .framing import CR_OR_LF, Framer
from .meaning import GARBLED, Meaning, Options, Value, decimal_text


def parse(frame: str, options: Options) -> Meaning:
    if re.fullmatch(r" *[-+]?[0-9]+\.[0-9]+ *", frame):
        return (Value("temperature", decimal_text(frame)),)
    return GARBLED


DRIVER = Driver(parse, lambda options: f"READ? {options['probe']}\r".encode(), lambda options: Framer(CR_OR_LF))
