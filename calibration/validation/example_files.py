"""Record files with their right results. The invented ones reach the methods that have no printed example."""

import json
from collections.abc import Iterator
from functools import partial
from math import isclose
from pathlib import Path
from typing import Any

from calibration.specifications import evaluate, record_file
from calibration.specifications.registry import BUILT_IN
from calibration.validation.checks import Case, Check, Json
from notation.text import Text, joined

EXAMPLES = Path(__file__).parent / "examples"
MADE_UP = {key: spec.device for key, spec in BUILT_IN.items()} | {
    "edges": Text("两次和十二次测量；校准点另选标准器", "Two and twelve runs; a point with its own standard"),
    "units": Text("其他计量单位", "Other units"),
}


def computed_and_expected(name: str) -> tuple[Json, Json]:
    file = record_file.load((EXAMPLES / f"{name}.json").read_bytes())
    return evaluate(file), json.loads((EXAMPLES / f"{name}.expected.json").read_bytes())


def is_close(computed: float, expected: float) -> bool:
    return isclose(computed, expected, rel_tol=1e-6, abs_tol=1e-9)


def differences(computed: Any, expected: Any, where: str = "") -> Iterator[str]:
    if isinstance(expected, dict):
        for key, right in expected.items():
            yield from differences(computed[key], right, f"{where}.{key}")
    elif isinstance(expected, list):
        for number, pair in enumerate(zip(computed, expected, strict=True), 1):
            yield from differences(*pair, f"{where}.{number}")
    elif not (computed == expected if isinstance(expected, str) else is_close(computed, expected)):
        yield f"{where[1:]}: {computed} ≠ {expected}"


def invented_example(name: str) -> Iterator[Check]:
    """A line for each item: every figure is compared, and the last point's result is shown."""
    computed, expected = computed_and_expected(f"made-up/{name}")
    for item, right in zip(computed["items"], expected["items"], strict=True):
        count = Text("{n} 点", "points: {n}").fill(n=len(right["points"]))
        what = joined((Text(**item["title"]), Text(**item["method_title"]), count))
        ours, theirs = ("{value} ± {U}".format(**one["points"][-1]["reported"]) for one in (item, right))
        wrong = "; ".join(list(differences(item, right))[:3])
        yield Check(what, "", theirs, ours, not wrong, reason=Text(wrong, wrong) if wrong else None)


def cases() -> Iterator[Case]:
    for name, title in MADE_UP.items():
        yield Case(title, partial(invented_example, name))
