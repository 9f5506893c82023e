"""An item's results as the certificate prints them. No Django here: `suyuan verify` looks for the same rows."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from notation.text import Text

Json = dict[str, Any]

ABSENT = "/"
OUTSIDE_SCOPE, FLOORED = "*", "†"
MOST_PADDING = 8


class Cell(NamedTuple):
    """`left` digits and `right` half digits of room bring its decimal point under those of its column."""

    text: str
    left: int = 0
    right: int = 0


class Row(NamedTuple):
    number: int
    marks: str
    cells: list[Cell]
    conformity: Json | None


def printed(shown: str) -> str:
    return (f"−{shown[1:]}" if shown.startswith("-") else shown) or ABSENT


def figures(item: Json, point: Json) -> list[str]:
    return [printed(point["shown"].get(key, "")) for key in item["certificate"]]


def _aligned(column: Sequence[str]) -> list[Cell]:
    halves = [text.partition(".") for text in column]
    widths = [(len(whole), len(fraction) + len(point) / 2) for whole, point, fraction in halves]
    most_left, most_right = (max(side) for side in zip(*widths, strict=True))
    if most_left + most_right > MOST_PADDING + 1:
        return [Cell(text) for text in column]
    return [
        Cell(text, int(most_left - left), int(2 * (most_right - right)))
        for text, (left, right) in zip(column, widths, strict=True)
    ]


def rows(item: Json, *, mark_scope: bool) -> list[Row]:
    points = item["points"]
    columns = [_aligned(column) for column in zip(*(figures(item, point) for point in points), strict=True)]
    return [
        Row(
            index + 1,
            (OUTSIDE_SCOPE if mark_scope and not point["in_scope"] else "") + (FLOORED if point["floored"] else ""),
            [column[index] for column in columns],
            point["conformity"],
        )
        for index, point in enumerate(points)
    ]


def summary(item: Json) -> Iterator[Json]:
    for one in item["summary"]:
        column = item["columns"][one["key"]]
        label = Text(**column["label"])
        if one["key"] not in item["summary_only"]:
            label = Text("{label}（绝对值最大者）", "{label}, largest in size").fill(label=label)
        yield {"label": label, "shown": f"{printed(one['shown'])} {column['unit']}".strip()}


def fitted_line(item: Json) -> Json | None:
    if not (fit := item.get("fit_shown")):
        return None
    slope = f"− {fit['b'][1:]}" if fit["b"].startswith("-") else f"+ {fit['b']}"
    return {**fit, "a": printed(fit["a"]), "slope": slope}
