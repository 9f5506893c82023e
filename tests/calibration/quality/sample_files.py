"""Small record files whose results can be worked out by hand."""

from calibration import incidents
from calibration.models import Incident
from tests.building import run_jobs

TACHOMETER = [{"kind": "mpe", "absolute": "0.6"}]


def file_of(specification, *items):
    return {"format": 1, "specification": specification, "items": list(items)}


def point(setting, runs=3, **readings):
    return {"setting": setting, "runs": [readings] * runs}


def speeds(measured, **more):
    """`measured` is the tachometer's reading by setting. With no scatter, U = 2 · 0.6/√3 · 100 · setting/reading²."""
    points = [point(setting, speed=speed) for setting, speed in measured.items()]
    item = {"item": "speed-error", "method": "tachometer", "standards": {"speed": TACHOMETER}, "points": points}
    return file_of("peristaltic-pump", item | more)


def standard_of(record, key):
    code = record.frozen["results"]["items"][0]["points"][0]["standards"][key]
    return record.uses.get(standard__code=code).standard


def report(world, standard, **facts):
    usual = {"found_on": world.today, "since": world.today, "unit": standard.span.unit.symbol, "description": "示例"}
    incident = incidents.report(incident=Incident(standard=standard, **usual | facts), by=world.quality)
    run_jobs("incident.evaluate")
    return incident


def decide(world, impact, decision):
    impact = type(impact).objects.get(pk=impact.pk)
    seen = incidents.basis(impact)
    return incidents.decide(impact_id=impact.pk, decision=decision, grounds="示例理由", seen=seen, by=world.quality)
