"""The kinds of option that drivers have, each with its check."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from .messages import MAX_TEXT_LENGTH, MAX_UNIT_LENGTH

_ESCAPE = re.compile(r"\\(x[0-9A-Fa-f]{2}|[rn\\])")


@dataclass(frozen=True)
class Option:
    """A driver's option. Its value is always text: one of `choices`, if there are any, or else what `expects` says."""

    key: str
    default: str
    choices: tuple[str, ...] = ()
    expects: str = ""
    accepts: Callable[[str], object] = field(default=bool, repr=False, compare=False)

    def allows(self, value: object) -> bool:
        if not isinstance(value, str) or len(value) > MAX_TEXT_LENGTH or not value.isprintable():
            return False
        return bool(self.accepts(value))


def choice(key: str, *choices: str) -> Option:
    """The first choice is the default."""
    return Option(key, choices[0], choices, f"one of {', '.join(choices)}", choices.__contains__)


def shaped(key: str, default: str, pattern: str, expects: str) -> Option:
    return Option(key, default, (), expects, re.compile(pattern).fullmatch)


def whole_number(key: str, default: int, low: int, high: int) -> Option:
    def accepts(text: str) -> bool:
        return bool(re.fullmatch("[0-9]{1,6}", text)) and low <= int(text) <= high

    return Option(key, str(default), (), f"a whole number from {low} to {high}", accepts)


def seconds(key: str, default: str, low: float, high: float) -> Option:
    def accepts(text: str) -> bool:
        return bool(re.fullmatch(r"[0-9]+(\.[0-9]+)?", text)) and low <= float(text) <= high

    return Option(key, default, (), f"a number of seconds from {low} to {high}", accepts)


def unit(key: str = "unit", default: str = "") -> Option:
    """The unit of a value whose frame names none."""
    pattern = rf"(\S(.{{0,{MAX_UNIT_LENGTH - 2}}}\S)?)?"
    return shaped(key, default, pattern, f"a unit of at most {MAX_UNIT_LENGTH} characters, or empty")


def command(key: str) -> Option:
    def accepts(text: str) -> bool:
        return text.isascii() and "\\" not in _ESCAPE.sub("", text)

    return Option(key, "", (), r"ASCII text, in which a backslash begins \r, \n, \\ or \xNN", accepts)


def command_bytes(text: str) -> bytes:
    """The bytes that the value of a `command` option stands for."""
    return text.encode("ascii").decode("unicode_escape").encode("latin-1")


def frame_pattern(key: str, default: str) -> Option:
    def accepts(text: str) -> bool:
        try:
            return "value" in re.compile(text).groupindex
        except (re.error, OverflowError, RecursionError):
            return False

    return Option(key, default, (), "a regular expression with a group (?P<value>...)", accepts)
