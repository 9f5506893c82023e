"""Mesa/Bios DryCal: `760.11,760.11,sccm, 01,10, 23.1, C, 760.6, mmHg,` and more. Each request runs a measurement."""

import re

from .driver import Driver
from .framing import Framer
from .meaning import GARBLED, IGNORED, NUMBER, Meaning, Options, Value, decimal_text, error

_FLOW_UNIT = r"(?i:[sn]?(?:ccm|m?lp?m|cf[mh]|(?:cc|m?l)/(?:m|min|h|hr)))"
_DATA = re.compile(
    rf"({NUMBER}),({NUMBER}),({_FLOW_UNIT}),[0-9]+,[0-9]+,({NUMBER}),([CFK]),({NUMBER}),([A-Za-z][A-Za-z0-9]*)"
    r"(?:,[ -+\--~]*){6,}",
    re.ASCII,
)


def parse(frame: str, options: Options) -> Meaning:
    trimmed = ",".join(field.strip(" \0") for field in frame.split(","))
    if data := _DATA.fullmatch(trimmed):
        return (
            Value("flow", decimal_text(data[1]), data[3]),
            Value("average", decimal_text(data[2]), data[3]),
            Value("temperature", decimal_text(data[4]), data[5]),
            Value("pressure", decimal_text(data[6]), data[7]),
        )
    if re.fullmatch(r"!NAK[ -~]*", trimmed):
        return error(trimmed)
    return IGNORED if re.fullmatch(r"\$ACK[ -~]*", trimmed) else GARBLED


DRIVER = Driver(parse, lambda options: b"$GET DS DC\r", lambda options: Framer(filler=b"\0"))
