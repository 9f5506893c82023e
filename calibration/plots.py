"""Plots of an item's results, for pages and certificates."""

from collections.abc import Callable
from typing import Any

from django.utils.safestring import SafeString, mark_safe

from lab import charts
from lab.refusals import say
from notation.text import Text

Json = dict[str, Any]
Wording = Callable[[Any], str]


def both(text: Any) -> str:
    return " ".join(dict.fromkeys(text.values() if isinstance(text, dict) else text))


def axis(column: Json, words: Wording) -> str:
    return f"{words(column['label'])} / {column['unit']}" if column["unit"] else words(column["label"])


def item_plot(item: Json, words: Wording = say) -> SafeString:
    """The result against the setting, with bars of ±U, and the limits or the fitted line."""
    points = sorted(
        (point for point in item["points"] if "value" in point and not point["lacks_standard"]),
        key=lambda one: one["setting"],
    )
    if not points:
        return mark_safe("")
    chart = charts.Chart(
        words(item["title"]), axis(item["columns"]["setting"], words), axis(item["columns"]["value"], words)
    )
    chart.limits(
        [(point["setting"], point["limit"]) for point in points if "limit" in point],
        words(item["columns"]["limit"]["label"]),
    )
    if fit := item.get("fit"):
        chart.line([(x, fit["a"] + fit["b"] * x) for x in (points[0]["setting"], points[-1]["setting"])], charts.QUIET)
        chart.points([], charts.QUIET, words(Text("拟合直线", "Fitted line")))
    chart.points([(point["setting"], point["value"], point["U"]) for point in points], name="± U (k = 2)")
    return chart.render()
