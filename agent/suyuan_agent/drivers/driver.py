"""What each driver's module provides."""

from collections.abc import Callable
from dataclasses import dataclass

from .framing import Framer
from .meaning import Meaning, Options


@dataclass(frozen=True)
class Driver:
    """`parse` is pure, and gets a frame without its terminator, one character for each byte.

    `request` gives the only bytes that the agent ever sends to the instrument.
    """

    parse: Callable[[str, Options], Meaning]
    request: Callable[[Options], bytes]
    framer: Callable[[Options], Framer] = lambda options: Framer()
