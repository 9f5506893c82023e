"""Decimal numbers as people type them."""

import re
import unicodedata
from decimal import Decimal

from notation.text import BadInput, Text, quoted

# Wide enough for any reading in any unit, narrow enough that no model overflows a float.
LARGEST, SMALLEST = Decimal("1e15"), Decimal("1e-15")
LONGEST = 40

_KEYBOARD = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width ASCII
_KEYBOARD |= str.maketrans("。｡−–—‐‑﹣", "..------")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")


def half_width(typed: str) -> str:
    """Full-width characters and typographic minus signs as ASCII, with invisible characters and outer spaces gone.

    Unicode's own compatibility folding would also turn 10² into 102.
    """
    if not typed.isascii():
        typed = "".join(c for c in typed.translate(_KEYBOARD) if unicodedata.category(c) != "Cf")
    return typed.strip()


def parse_number(typed: str) -> Decimal:
    """The number with the digits that were typed: "18.0" keeps its zero."""
    text = half_width(typed)
    if not _NUMBER.fullmatch(text):
        # A space beside the sign or the point cannot join two numbers into one; a space between digits could.
        text = re.sub(r"(?<=^[+-])\s+|(?<=\.)\s+(?=[0-9])|(?<=[0-9])\s+(?=\.)", "", text[: LONGEST + 1])
    if len(text) > LONGEST or not _NUMBER.fullmatch(text):
        if "," in text:
            cause = Text("{typed}含有逗号；小数点请用“.”，不要用千位分隔符", "{typed} has a comma; write 1234.5")
        else:
            cause = Text("{typed}不是数字", "{typed} is not a number")
        raise BadInput(cause.fill(typed=quoted(typed)))
    number = Decimal(text)
    if (number and not SMALLEST <= abs(number) <= LARGEST) or decimals(number) > LONGEST:
        cause = Text("{typed}过大或过小，不可能是读数", "{typed} is too large or too small to be a reading")
        raise BadInput(cause.fill(typed=quoted(typed)))
    return number


def as_number(given: object) -> Decimal:
    """A number from a file, where it may be text or a plain number."""
    if isinstance(given, bool) or not isinstance(given, str | int | float | Decimal):
        raise BadInput(Text("此处应为数字", "a number is needed here"))
    return parse_number(str(Decimal(given) if isinstance(given, int) else given))


def parse_numbers(typed: str) -> list[Decimal]:
    """Several readings in one cell. Only semicolons part them: "1 200" or "1,5" must never be averaged as two."""
    parts = [part for part in re.split(r"[;；、]", typed) if part.strip()]
    return [parse_number(part) for part in parts or [typed]]


def decimals(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


def plain(number: Decimal | float) -> str:
    """Without an exponent or needless zeros, for numbers that are not readings."""
    exact = number if isinstance(number, Decimal) else Decimal(f"{number:.12g}")
    return f"{exact.normalize():f}" if exact else "0"
