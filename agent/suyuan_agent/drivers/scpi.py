"""SCPI: a bare number, or one after the query's header as from a Druck PACE, `:SENS:PRES -0.0306539`."""

import re

from .driver import Driver
from .framing import CR_OR_LF, Framer
from .meaning import GARBLED, IGNORED, OUT_OF_RANGE, SCIENTIFIC, Meaning, Options, Value, decimal_text, error

_HEADER = r":?[A-Za-z]+[0-9]?(?::[A-Za-z]+[0-9]?)*"
_ANSWER = re.compile(rf"(?:({_HEADER}) )? *({SCIENTIFIC})( *, *[01])? *")
_PRESSURE = "SENS:PRES"
_PRESSURE_IN_LIMITS = "SENS:PRES:INL"
# SCPI sends 9.9E37 for infinity and 9.91E37 for "not a number".
_INFINITY = 9.9e37


def parse(frame: str, options: Options) -> Meaning:
    if re.fullmatch(r"(:?SYST:ERR +)?[-+]?[1-9][0-9]*, *\"?[A-Za-z][ -~]*", frame):
        return error(frame)
    answer = _ANSWER.fullmatch(frame)
    if answer is None:
        is_other_reply = re.fullmatch(r"[:*][A-Za-z0-9:]+(\?[ -~]*| +[A-Za-z\"][ -~]*)", frame)
        return IGNORED if is_other_reply or frame == options.get("query") else GARBLED
    asked = [_short_form(options["query"])] if "query" in options else [_PRESSURE, _PRESSURE_IN_LIMITS]
    header = _short_form(answer[1]) if answer[1] else asked[0]
    if header not in asked:
        return IGNORED
    if answer[3] and not header.endswith(":INL"):
        return GARBLED
    if abs(float(answer[2])) >= _INFINITY:
        return OUT_OF_RANGE
    return (Value("value", decimal_text(answer[2])),)


def _short_form(header: str) -> str:
    """`:SENSe1:PRESsure?` is `SENS:PRES`: four letters, or three if the fourth is a vowel, and 1 goes unsaid."""
    nodes = []
    for word, number in re.findall(r"([A-Z]+)([0-9]*)", header.partition("?")[0].upper()):
        short = word if len(word) <= 4 else word[: 3 if word[3] in "AEIOU" else 4]
        nodes.append(short if number == "1" else short + number)
    return ":".join(nodes)


DRIVER = Driver(parse, lambda options: f"{options['query']}\n".encode(), lambda options: Framer(CR_OR_LF))
