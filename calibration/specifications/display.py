"""Results as the strings that pages and certificates show. This is the one place where they are rounded."""

from collections.abc import Iterable
from decimal import Decimal
from math import inf
from typing import Any

from calibration.specifications.declaration import Figure
from calibration.specifications.point_budget import PointBudget
from calibration.specifications.quantities import Field
from calibration.specifications.record_file import ItemData, PointData
from notation.numbers import decimals, plain
from notation.text import Text, same
from uncertainty import report, round_to_digits, round_to_place
from uncertainty.rounding import Rounding, last_place

Json = dict[str, Any]


def short(number: float, digits: int = 3) -> str:
    """For a budget's working figures, which span many orders of magnitude."""
    if not number or 1e-4 <= abs(number) < 1e6:
        return round_to_digits(number, digits)
    mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def place_of_reference(data: ItemData, setting: float, U: float, unit: str) -> int:
    """The last place of U, once U is expressed in the unit of the setting or the result."""
    if unit == "setting" and data.item.result.unit == "%":
        U *= abs(setting) / 100
    elif unit == "setting" and data.units["result"].kind == data.units["setting"].kind:
        U *= float(data.units["result"].factor / data.units["setting"].factor)
    return last_place(U)


def show_figure(figure: Figure, value: float, data: ItemData, given: PointData, U: float, rounding: Rounding) -> str:
    if figure.digits == "two":
        # Differences of nearly equal readings carry noise well above a float's last digit.
        return round_to_digits(float(f"{value:.8g}") if abs(value) > U * 1e-8 else 0)
    if figure.digits == "like U":
        return report(0, value, rounding).U
    if figure.digits == "at U":
        return round_to_place(value, place_of_reference(data, float(given.setting or 0), U, figure.unit))
    if figure.digits == "coefficient":
        return round_to_digits(value, 5)
    readings = [number for run in given.runs.values() for key in figure.digits for number in run[key]]
    ratio = data.units[figure.digits[0]].factor / data.units[figure.unit].factor
    place = Decimal(f"{float(ratio):.12g}").adjusted() - max(decimals(number) for number in readings)
    return round_to_place(value, place - (len(readings) > 1))


def show_limit(limit: float) -> str:
    return f"±{plain(Decimal(round_to_digits(limit, 4)))}"


def budget_rows(built: PointBudget) -> list[Json]:
    rows = []
    for name, component in built.budget.components.items():
        source = built.sources[name]
        share = 100 * (component.contribution / built.budget.u) ** 2
        rows.append(
            {
                "source": name.removeprefix("term_"),
                "label": source.label.to_json(),
                "unit": source.unit,
                "estimate": source.estimate,
                "u": component.u,
                "sensitivity": component.sensitivity,
                "contribution": component.contribution,
                "share": share,
                "dof": finite(component.dof),
                "distribution": component.distribution,
                "shown": {
                    "estimate": "" if source.estimate is None else plain(float(f"{source.estimate:.7g}")),
                    "u": short(component.u),
                    "sensitivity": short(component.sensitivity),
                    "contribution": short(component.contribution),
                    "share": f"{share:.1f}",
                    "dof": show_dof(component.dof),
                },
            }
        )
    return rows


def finite(dof: float) -> float | None:
    """JSON has no infinity."""
    return dof if dof < inf else None


def show_dof(dof: float) -> str:
    return "∞" if dof > 9999 else plain(round(dof, 1))


def heading(label: Text, symbol: str, unit: str) -> Json:
    return {"label": label.to_json(), "symbol": symbol, "unit": unit}


def field_rows(declared: Iterable[Field], values: dict[str, Decimal | str]) -> list[Json]:
    rows = []
    for field in declared:
        if (value := values.get(field.key)) is not None:
            text = (
                same(f"{value:f} {field.unit}")
                if isinstance(value, Decimal)
                else field.choices.get(value) or same(value)
            )
            flags = {"unit": field.unit, "certified": field.certified, "environment": field.environment}
            rows.append({"key": field.key, "label": field.label.to_json(), "text": text.to_json(), **flags})
    return rows
