"""The specifications, the record file and its evaluation. Nothing here loads Django."""

from calibration.specifications.declaration import Condition, Figure, Item, Method, Point, Specification, Term
from calibration.specifications.evaluation import evaluate
from calibration.specifications.quantities import Field, Need, Parameter, Quantity
from notation.text import BadInput, Text

__all__ = [
    "BadInput",
    "Condition",
    "Field",
    "Figure",
    "Item",
    "Method",
    "Need",
    "Parameter",
    "Point",
    "Quantity",
    "Specification",
    "Term",
    "Text",
    "evaluate",
]
