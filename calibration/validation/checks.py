"""One line of the report, and a group of them."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from string import ascii_lowercase
from typing import Any, NamedTuple

from notation.numbers import decimals
from notation.text import Text, same
from uncertainty import round_to_place

Json = dict[str, Any]


class Check(NamedTuple):
    """`printed` is the source's own figure, `expected` an independent recomputation, and `reason` why they differ."""

    what: Text
    printed: str
    expected: str
    computed: str
    agrees: bool
    tolerance: str = ""
    reason: Text | None = None


class Case(NamedTuple):
    title: Text
    checks: Callable[[], Iterable[Check]]

    def run(self) -> Json:
        try:
            checks = list(self.checks())
        except Exception as error:  # a broken installation is the very thing that the report must be able to say
            cause = same(f"{type(error).__name__}: {error}"[:300])
            checks = [Check(Text("无法计算", "Could not be computed"), "", "", "", agrees=False, reason=cause)]
        marks = dict(zip(dict.fromkeys(one.reason for one in checks if one.reason), ascii_lowercase, strict=False))
        return {
            "title": self.title.to_json(),
            "checks": [
                {key: getattr(one, key) for key in ("printed", "expected", "computed", "agrees", "tolerance")}
                | {"what": one.what.to_json(), "note": marks[one.reason] if one.reason else ""}
                for one in checks
            ],
            "has_printed": any(one.printed or one.reason for one in checks),
            "has_tolerance": any(one.tolerance for one in checks),
            "notes": [{"mark": mark, "text": reason.to_json()} for reason, mark in marks.items()],
        }


def like(number: float, written: str) -> str:
    """With as many decimals as another figure is written with."""
    return round_to_place(number, -decimals(Decimal(written)))


def near(
    what: Text | str, printed: str, expected: str, computed: float, tolerance: str, reason: Text | None = None
) -> Check:
    agrees = bool(abs(computed - float(expected)) <= float(tolerance))
    named = same(what) if isinstance(what, str) else what
    return Check(named, printed, expected, like(computed, expected), agrees, f"±{tolerance}", reason)
