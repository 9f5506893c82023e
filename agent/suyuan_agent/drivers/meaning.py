"""What a frame can mean: values, or a notice that holds none."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from ..protocol import State

DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
NUMBER = rf"[-+]?{DIGITS}"
SCIENTIFIC = rf"{NUMBER}(?:[Ee][-+]?[0-9]{{1,3}})?"
WEIGHING_UNIT = r"(?:[A-Za-z]{1,6}|%)"

Options = Mapping[str, str]


@dataclass(frozen=True)
class Value:
    channel: str
    text: str
    unit: str | None = None
    stable: bool | None = None


@dataclass(frozen=True)
class Notice:
    """A frame without a reading. Its `state` is None if it says nothing of the measurement, as an echo does."""

    state: State | None
    detail: str = ""


Meaning = tuple[Value, ...] | Notice

IGNORED = Notice(None)
GARBLED = Notice(State.GARBLED, "These are not the driver's frames: check the driver and the line settings.")
OUT_OF_RANGE = Notice(State.OVERLOAD, "The instrument is over or under its range.")
BUSY = Notice(State.WAITING, "The instrument is busy.")


def error(words: str) -> Notice:
    return Notice(State.ERROR, f"The instrument reports {' '.join(words.split())}.")


def decimal_text(number: str) -> str:
    """The digits as sent, without a plus sign, padding, leading zeros or an exponent."""
    return format(Decimal(number.replace(" ", "")), "f")


def is_number(text: str) -> bool:
    return re.fullmatch(NUMBER, text) is not None
