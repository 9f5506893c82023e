"""Additel and ConST: `1:F:MRMD:1.23456:kPa`. The reply's address need not be the request's."""

import re

from .driver import Driver
from .framing import Framer
from .meaning import DIGITS, GARBLED, IGNORED, Meaning, Options, Value, decimal_text, error

_PRESSURE = re.compile(rf"[0-9]{{1,3}}:F:MRMD: *([-+]? *{DIGITS}) *: *([A-Za-z][A-Za-z0-9/@]*) *")


def parse(frame: str, options: Options) -> Meaning:
    if pressure := _PRESSURE.fullmatch(frame):
        return (Value("pressure", decimal_text(pressure[1]), pressure[2]),)
    if re.fullmatch(r"[0-9]{1,3}:E:[ -~]*", frame):
        return error(frame)
    return IGNORED if re.fullmatch(r"[0-9]{1,3}:([RW]:|F:(?!MRMD))[ -~]*", frame) else GARBLED


def request(options: Options) -> bytes:
    end = "\0" if options["terminator"] == "nul" else "\r\n"
    return f"{int(options['address']):03}:R:MRMD:1{end}".encode()


DRIVER = Driver(parse, request, lambda options: Framer(rb"\x00|\r\n"))
