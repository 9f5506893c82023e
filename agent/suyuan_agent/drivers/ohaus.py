"""Ohaus: `       12.73 g    ?`, where the question mark means unstable."""

import re

from .driver import Driver
from .meaning import DIGITS, GARBLED, IGNORED, WEIGHING_UNIT, Meaning, Options, Value, decimal_text, error

_WEIGHT = re.compile(rf" *([-+]? *{DIGITS}) +({WEIGHING_UNIT})(?![^ ?]) *(\?)?([ -~]*)")
# Only known legends pass: an unknown one may be a damaged question mark, or may name a stored value.
_LIVE_LEGEND = re.compile(
    r"N|NET|G|GROSS|B|B/G|ACCEPT|UNDER|OVER|WET|DRY|WT|[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?|AM|PM", re.IGNORECASE
)
_STORED_LEGENDS = {"T", "PT", "TARE", "TOTAL"}


def parse(frame: str, options: Options) -> Meaning:
    if weight := _WEIGHT.fullmatch(frame):
        legends = weight[4].upper().split()
        if _STORED_LEGENDS.intersection(legends) or weight[2].upper() in ("TARE", "TOTAL"):
            return IGNORED
        if all(map(_LIVE_LEGEND.fullmatch, legends)):
            return (Value("mass", decimal_text(weight[1]), weight[2], weight[3] is None),)
    if re.fullmatch(r" *(ES|Err[ -~]*) *", frame):
        return error(frame)
    return IGNORED if frame.strip(" ") in ("OK!", "") else GARBLED


DRIVER = Driver(parse, lambda options: f"{options['command']}\r\n".encode())
