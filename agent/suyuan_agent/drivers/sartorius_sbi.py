"""Sartorius SBI, in 16 or 22 characters: `+   1255.7 g  `. The unit is blank while the value moves."""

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

_LABEL_WIDTH = 6
_WEIGHT_LABELS = ("N", "G", "G#")
_WEIGHT = re.compile(rf"(?=.{{10}} .{{3}}\Z)([-+ ] *{DIGITS}) +({WEIGHING_UNIT})? *")
# Brackets mark digits that are not verified. They push into the blank before the unit, or widen the frame.
_BRACKETED = re.compile(rf"(?=.{{14,16}}\Z)([-+ ] *[0-9]+\.?[0-9]*\[[0-9]+\]) *({WEIGHING_UNIT})? *")


def parse(frame: str, options: Options) -> Meaning:
    label, rest = (frame[:_LABEL_WIDTH].rstrip(" "), frame[_LABEL_WIDTH:]) if frame[:1].isalpha() else ("", frame)
    weight = _WEIGHT.fullmatch(rest) or _BRACKETED.fullmatch(rest)
    if weight and label in ("", *_WEIGHT_LABELS):
        number = weight[1].replace("[", "").replace("]", "")
        return (Value("mass", decimal_text(number), weight[2], weight[2] is not None),)
    status = frame.removeprefix("Stat").strip(" ")
    if re.fullmatch(r"[-+]? *(HH?|High|LL?|Low)", status, re.IGNORECASE):
        return OUT_OF_RANGE
    if re.fullmatch(r"C|Cal[ -~]*|-+|", status, re.IGNORECASE):
        return BUSY
    if re.fullmatch(r"([A-Z]+\.)?Err[ -~]*", status, re.IGNORECASE):
        return error(status)
    is_labelled = re.fullmatch(r"[A-Za-z][ -~]{19}", frame) and label not in _WEIGHT_LABELS
    return IGNORED if is_labelled else GARBLED


DRIVER = Driver(parse, lambda options: b"\x1bP\r\n")
