"""What a simulated instrument shows, and how that moves by itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

_SETTLING_SECONDS = 2.0
_LOAD_SECONDS = 8.0

# From the seconds since it began, to the main value and whether that is stable.
Motion = Callable[[float], tuple[float, bool]]


@dataclass(frozen=True)
class Display:
    """`value` is the main channel's, and `values` holds every channel's."""

    value: str
    unit: str
    stable: bool
    values: Mapping[str, str]

    @property
    def sign(self) -> str:
        return "-" if self.value.startswith("-") else "+"

    @property
    def digits(self) -> str:
        return self.value.removeprefix("-")


def like(number: float, model: str) -> str:
    """The number with as many decimals as the model has."""
    return f"{Decimal(number):z.{len(model.partition('.')[2])}f}"


def fill(start: float, rate: float) -> Motion:
    return lambda seconds: (start + rate * seconds, rate == 0)


def wander(centre: float, spread: float) -> Motion:
    def motion(seconds: float) -> tuple[float, bool]:
        swing = 0.5 * math.sin(seconds / 3.1) + 0.3 * math.sin(seconds / 0.83) + 0.2 * math.sin(seconds / 0.19)
        return centre + spread * swing, True

    return motion


def change_loads(start: float, loads: Sequence[float]) -> Motion:
    def motion(seconds: float) -> tuple[float, bool]:
        turn, since = int(seconds // _LOAD_SECONDS), seconds % _LOAD_SECONDS
        load, before = loads[turn % len(loads)], loads[(turn - 1) % len(loads)] if turn else start
        if since >= _SETTLING_SECONDS:
            return load, True
        return load + (before - load) * math.exp(-4 * since) * math.cos(5 * since), False

    return motion
