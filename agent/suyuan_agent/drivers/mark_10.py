"""Mark-10: `-18.78 lbF`. A menu can turn the unit off."""

import re

from .driver import Driver
from .meaning import GARBLED, IGNORED, NUMBER, Meaning, Options, Value, decimal_text, error

_FORCE = re.compile(rf" *({NUMBER})(?: +([A-Za-z]{{1,8}}))? *")
# More digits than the display has.
_SERIAL_NUMBER = re.compile(r" *[0-9]{6,} *")


def parse(frame: str, options: Options) -> Meaning:
    if _SERIAL_NUMBER.fullmatch(frame):
        return IGNORED
    if force := _FORCE.fullmatch(frame):
        return (Value("force", decimal_text(force[1]), force[2]),)
    return error(frame) if re.fullmatch(r"\*[0-9]+ *", frame) else GARBLED


DRIVER = Driver(parse, lambda options: f"{options['command']}\r".encode())
