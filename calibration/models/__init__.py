from calibration.models.quality import Impact, Incident, ScopeRange, Simulation
from calibration.models.records import (
    Delivery,
    Entry,
    Item,
    Point,
    PointPrint,
    Record,
    Snapshot,
    Source,
    StandardUse,
    State,
    Study,
)
from calibration.models.validation import Validation

__all__ = [
    "Delivery",
    "Entry",
    "Impact",
    "Incident",
    "Item",
    "Point",
    "PointPrint",
    "Record",
    "ScopeRange",
    "Simulation",
    "Snapshot",
    "Source",
    "StandardUse",
    "State",
    "Study",
    "Validation",
]
