"""The specifications, the record file and its evaluation. Nothing here loads Django."""

from calibration.specifications.declaration import (
    Adjustment,
    Condition,
    Figure,
    Item,
    Method,
    NotRecorded,
    Point,
    Specification,
    Term,
)
from calibration.specifications.evaluation import evaluate
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import BadInput, Text

__all__ = [
    "Adjustment",
    "BadInput",
    "Condition",
    "Field",
    "Figure",
    "Item",
    "Method",
    "Need",
    "NotRecorded",
    "Parameter",
    "Point",
    "Quantity",
    "Specification",
    "Term",
    "Text",
    "evaluate",
]
