from instruments.models.benches import Bench, BenchInstrument, Capture, Channel, Outcome
from instruments.models.devices import Device
from instruments.models.standards import Check, Standard, StandardCertificate, Status, StatusChange

__all__ = [
    "Bench",
    "BenchInstrument",
    "Capture",
    "Channel",
    "Check",
    "Device",
    "Outcome",
    "Standard",
    "StandardCertificate",
    "Status",
    "StatusChange",
]
