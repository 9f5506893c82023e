"""Vaisala PTU300 and PTB330: `P= 1013.2 hPa T= 31.1 'C RH= 38.3 %RH`. The line can be redefined, so labels decide."""

import re

from .driver import Driver
from .framing import Framer
from .meaning import GARBLED, IGNORED, NUMBER, Meaning, Options, Value, decimal_text, error

_UNIT = r"[A-Za-z'%][A-Za-z0-9/]*"
_FIELD = rf"([A-Za-z][A-Za-z0-9]*) ?= *({NUMBER}|\*[*.]*)(?: +({_UNIT}))?(?:[ \t]+|\Z)"
_CHANNELS = {"P": "pressure", "T": "temperature", "RH": "humidity"}


def parse(frame: str, options: Options) -> Meaning:
    line = frame.lstrip("> ")
    if not re.fullmatch(f"(?:{_FIELD})+", line):
        return IGNORED if line.upper() in ("SEND", "") else GARBLED
    fields = re.findall(_FIELD, line)
    by_label = {label: (number, unit) for label, number, unit in fields}
    if len(by_label) < len(fields) or not by_label.keys() & _CHANNELS.keys():
        return GARBLED
    values = tuple(
        Value(channel, decimal_text(by_label[label][0]), by_label[label][1] or None)
        for label, channel in _CHANNELS.items()
        if label in by_label and "*" not in by_label[label][0]
    )
    return values or error("no value")


DRIVER = Driver(parse, lambda options: b"SEND\r", lambda options: Framer(filler=b">"))
