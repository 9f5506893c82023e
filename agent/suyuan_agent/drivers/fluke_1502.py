"""Fluke 1502A, 1504, 1521 and 1522: `t: 25.587 C`, perhaps with a time, or a bare number."""

import re

from .driver import Driver
from .framing import CR_OR_LF, Framer
from .meaning import GARBLED, IGNORED, NUMBER, Meaning, Options, Value, decimal_text

_TEMPERATURE = re.compile(rf"[tT]: *({NUMBER}) +([CFKO])(?: +[0-9]{{1,2}}(?::[0-9]{{2}}){{1,2}})? *")
_BARE = re.compile(r" *[-+]?[0-9]+\.[0-9]+ *")


def parse(frame: str, options: Options) -> Meaning:
    if temperature := _TEMPERATURE.fullmatch(frame):
        return (Value("temperature", decimal_text(temperature[1]), temperature[2]),)
    if _BARE.fullmatch(frame):
        return (Value("temperature", decimal_text(frame)),)
    is_echo = frame in ("T", "t")
    return IGNORED if is_echo else GARBLED


DRIVER = Driver(parse, lambda options: b"T\r", lambda options: Framer(CR_OR_LF))
