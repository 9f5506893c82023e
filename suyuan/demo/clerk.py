"""Takes sample records through the laboratory's own workflow, each step in the name of the person whose it is."""

from datetime import date, timedelta
from itertools import count
from typing import Any

from calibration import workflow
from calibration.desk import at_desk
from calibration.intake import record_from_file
from calibration.models import Record, Source
from calibration.specifications import record_file
from calibration.specifications.registry import specification
from certificates.approval import approve
from certificates.models import ISSUE, Certificate
from instruments.models import Device
from lab import audit, jobs
from lab.models import Customer, Job
from lab.refusals import Refused, say
from lab.views.accounts import DEMO_PASSWORD
from suyuan.demo.register import People

Json = dict[str, Any]


class Clerk:
    def __init__(self, people: People, today: date) -> None:
        self.people, self.today = people, today
        self._serials = count(1)

    def device(self, customer: Customer, spec: str, model: str, ranges: str, months: int | None = None) -> Device:
        number = next(self._serials)
        device = Device(
            customer=customer,
            name=specification(spec).device.zh,
            model=f"示例-{model}",
            manufacturer="示例仪器厂",
            serial=f"SL{number:05}",
            asset_number=f"示例资产-{number:03}",
            ranges=ranges,
            interval_months=months,
        )
        return audit.save(device, by=self.people.technician)

    def draft(self, device: Device, spec: str, fields: Json, *items: Json, days_ago: int = 0) -> Record:
        file = {
            "format": record_file.FORMAT,
            "specification": spec,
            "calibration": {"date": (self.today - timedelta(days_ago)).isoformat()},
            "fields": fields,
            "items": list(items),
        }
        return record_from_file(file=file, device=device, by=self.people.technician)

    def enter(self, record: Record, cells: dict[str, str], why: str = "") -> Record:
        with at_desk(record.pk, self.people.technician) as desk:
            for address, text in cells.items():
                desk.write(address, text, Source.TYPED, why=why)
        return desk.record

    def submit(self, draft: Record) -> Record:
        return workflow.submit(record_id=draft.pk, by=self.people.technician, version=draft.version)

    def verify(self, draft: Record) -> Record:
        return workflow.verify(by=self.people.verifier, **_signing(self.submit(draft)))

    def approve(self, draft: Record) -> Certificate:
        """The running site's worker issues it."""
        return approve(by=self.people.signatory, **_signing(self.verify(draft)))

    def issue(self, draft: Record) -> Certificate:
        certificate = self.approve(draft)
        run_now(f"{ISSUE}:{certificate.pk}")
        return certificate


def _signing(record: Record) -> Json:
    seen = [finding["key"] for finding in record.frozen["findings"]]
    return {"record_id": record.pk, "password": DEMO_PASSWORD, "snapshot_id": record.snapshot_id, "acknowledged": seen}


def run_now(key: str) -> None:
    job = Job.objects.get(key=key)
    jobs.run(job.pk)
    job.refresh_from_db()
    if job.state != Job.State.DONE:
        raise Refused(say(job.cause))
