"""Any instrument that sends lines of text. The option `pattern` must match the whole line."""

import re

from ..protocol.options import command_bytes
from .driver import Driver
from .framing import CR, CR_OR_LF, CRLF, Framer
from .meaning import GARBLED, IGNORED, OUT_OF_RANGE, SCIENTIFIC, Meaning, Options, Value, decimal_text, error

_TERMINATORS = {"any": CR_OR_LF, "crlf": CRLF, "cr": CR, "lf": rb"\r?\n", "nul": rb"\x00", "etx": rb"\x03"}


def parse(frame: str, options: Options) -> Meaning:
    if frame.encode("latin-1") == request(options).rstrip(b"\r\n\x00\x03"):
        return IGNORED
    found = re.fullmatch(options["pattern"], _as_text(frame))
    if found is None:
        return GARBLED
    groups = {name: (text or "").strip(" ") for name, text in found.groupdict().items()}
    unit = groups.get("unit", "")
    if groups.get("overload") or unit.upper() in ("OL", "OVER"):
        return OUT_OF_RANGE
    if unit.upper() in ("ERR", "ERROR"):
        return error(frame)
    number = re.sub(r"^([-+]) +", r"\1", groups.get("sign", "") + groups["value"])
    if not re.fullmatch(SCIENTIFIC, number):
        return GARBLED
    return (Value("value", decimal_text(number), unit or None, _stability(groups)),)


def request(options: Options) -> bytes:
    return command_bytes(options["command"])


def _as_text(frame: str) -> str:
    """Signs such as ° and µ come as UTF-8 from some instruments and as Latin-1 from others."""
    try:
        return frame.encode("latin-1").decode()
    except UnicodeDecodeError:
        return frame


def _stability(groups: Options) -> bool | None:
    if "stable" in groups:
        return bool(groups["stable"])
    return not groups["unstable"] if "unstable" in groups else None


DRIVER = Driver(parse, request, lambda options: Framer(_TERMINATORS[options["terminator"]]))
