"""Builds a laboratory, and records in each state from the example files, through the product's own services."""

import json
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from calibration import workflow
from calibration.assessment import Assessment
from calibration.desk import Change, at_desk, save_cells
from calibration.intake import record_from_file
from calibration.models import Source
from calibration.specifications import record_file
from calibration.worksheet import Worksheet
from instruments.models import Device, Standard, StandardCertificate
from lab import audit, jobs
from lab.models import BENCH_ROLES, Authorisation, Customer, Job, Laboratory, User
from notation.accuracy import read_band
from tests.site import PASSWORD

EXAMPLES = Path(__file__).parent / "examples"
TABLE_C1 = "printed/peristaltic-pump-flow-error"
ONE_OF_EACH = [
    f"made-up/{name}"
    for name in ("peristaltic-pump", "metering-pump", "drug-pump", "gas-sampler-calibrator", "luer-tester")
]


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text(encoding="utf-8"), parse_float=str)


def run_jobs(*kinds):
    """Runs what is queued, and what that queues, once each. Monte Carlo is slow, so it runs only when named."""
    queued = Job.objects.filter(state=Job.State.QUEUED).order_by("pk")
    queued, tried = queued.filter(kind__in=kinds) if kinds else queued.exclude(kind="record.simulate"), []
    while job := queued.exclude(pk__in=tried).first():
        tried.append(job.pk)
        jobs.run(job.pk)


def plausible(field):
    """A value of a recorded field that breaks no condition."""
    if field.default or field.choices:
        return field.default or ("typed" if "typed" in field.choices else next(iter(field.choices)))
    if field.unit is None:
        return "示例"
    ends = [end for end in (field.low, field.high) if end is not None]
    return f"{sum(ends) / len(ends):g}" if ends else "1"


class World:
    """`technician`, `verifier`, `signatory`, `quality`, `admin`; `customer` and its person `client`."""

    def __init__(self):
        self._numbers = count(1)
        profile = Laboratory(pk=1, name="示例计量实验室", name_en="Sample Laboratory", address="示例市示例路 1 号")
        profile.site_url = "https://lab.example.org"
        self.laboratory = audit.save(profile, by=None)
        self.today = self.laboratory.today()
        self.technician = self.person("technician", "technician", name="示例校准员")
        self.verifier = self.person("verifier", "verifier", name="示例核验员")
        self.signatory = self.person("signatory", "signatory", name="示例批准人")
        self.quality = self.person("quality", "quality_manager", name="示例质量负责人")
        self.admin = self.person("admin", "administrator", name="示例管理员")
        self.customer = self.new_customer("示例医院")
        self.client = self.person("client", customer=self.customer, name="示例客户")

    def person(self, username, *roles, **facts):
        facts = {"name": username, "title": "工程师", "email": f"{username}@example.org"} | facts
        person = User(username=username, **dict.fromkeys(roles, True), **facts)
        person.set_password(PASSWORD)
        audit.save(person, by=None)
        for role in roles:
            if role in BENCH_ROLES:
                audit.save(Authorisation(user=person, role=role, valid_from=date(2000, 1, 1)), by=None)
        return person

    def new_customer(self, name):
        return audit.save(Customer(name=name, address="示例市示例街 2 号", phone="000-5550100"), by=None)

    def device(self, **facts):
        usual = {"customer": self.customer, "name": "示例器具", "model": "SL-1", "manufacturer": "示例仪器厂"}
        return audit.save(Device(**usual | {"serial": f"SN{next(self._numbers):04}"} | facts), by=None)

    def standard(self, span, bands, *, valid_from=None, valid_to=None, **facts):
        """`span` is a range such as "(0~50) °C", in whose unit the bands are."""
        number = next(self._numbers)
        standard = audit.save(
            Standard(**{"code": f"S{number:03}", "name": "示例标准器", "range": span} | facts), by=None
        )
        certificate = StandardCertificate(
            standard=standard,
            issuer="示例计量院",
            number=f"SL-{number:04}",
            valid_from=valid_from or self.today - timedelta(2000),
            valid_to=valid_to or self.today + timedelta(200),
            unit=standard.span.unit.symbol,
            bands=[read_band(band).to_json() for band in bands],
        )
        audit.save(certificate, by=None)
        return standard

    def register_standards(self, file):
        """One standard for each accuracy that the file gives, unless there is one already."""
        for item in record_file.read(file).items:
            for layer in (item.layer, *(point.layer for point in item.points)):
                for key, bands in layer.standards.items():
                    unit, column = item.units[key], item.item.columns(item.method)[key]
                    known = [one for one in StandardCertificate.objects.all() if one.figures_unit.kind == unit.kind]
                    if not any(_same_accuracy(one, column, unit, bands) for one in known):
                        name, given = column.standard.name, [band.to_json() for band in bands]
                        self.standard(f"(-100000~100000) {unit.symbol}", given, name=name.zh, name_en=name.en)

    def draft(self, file=TABLE_C1, *, device=None, by=None, day=None):
        """`file` is a record file or an example's name. The rest is filled in, so that it can be submitted."""
        file, by = example(file) if isinstance(file, str) else file, by or self.technician
        if day:
            file = file | {"calibration": {"date": day.isoformat()}}
        self.register_standards(file)
        return self.fill_in(record_from_file(file=file, device=device or self.device(), by=by), by)

    def fill_in(self, record, by=None):
        with at_desk(record.pk, by or self.technician) as desk:
            sheet = desk.sheet
            fields = {f"field.{one.key}": one for one in sheet.fields}
            for item in sheet.items:
                fields |= {f"{item}.field.{one.key}": one for one in item.method.fields}
                fields |= {f"{at}.field.{one.key}": one for one in item.declared.point_fields for at in item.points}
            for address, field in fields.items():
                if field.required and not sheet.text(address):
                    desk.write(address, plausible(field), Source.TYPED)
            if record.amends_id and not sheet.text("record.changed"):
                desk.write("record.changed", "示例修改", Source.TYPED)
        return desk.record

    def enter(self, record, cells, by=None):
        """Types into cells, by their addresses."""
        sheet = Worksheet(record)
        changes = [Change(address, text, sheet.seen(address)) for address, text in cells.items()]
        sheet, answers = save_cells(record_id=record.pk, changes=changes, by=by or self.technician)
        assert all(answer.status == "saved" for answer in answers), answers
        return sheet.record

    def submit(self, record, by=None):
        record.refresh_from_db()
        reasons = {one.key: "客户要求" for one in Assessment(Worksheet(record)).at_level("deviation")}
        return workflow.submit(record_id=record.pk, by=by or self.technician, version=record.version, reasons=reasons)

    @staticmethod
    def signing(record):
        """What a person who has looked at the record sends in order to verify or approve it."""
        keys = [finding["key"] for finding in record.frozen["findings"]]
        return {"record_id": record.pk, "password": PASSWORD, "snapshot_id": record.snapshot_id, "acknowledged": keys}

    def verify(self, record, by=None):
        return workflow.verify(by=by or self.verifier, **self.signing(record))

    def approve(self, record, by=None):
        from certificates.approval import approve

        approve(by=by or self.signatory, **self.signing(record))
        return type(record).objects.get(pk=record.pk)

    def issue(self, record):
        """From a finished draft to its signed certificate."""
        record = self.approve(self.verify(self.submit(record)))
        run_jobs()
        record = type(record).objects.get(pk=record.pk)
        assert record.state == "issued"
        return record

    def submitted(self, file=TABLE_C1, **how):
        return self.submit(self.draft(file, **how))

    def verified(self, file=TABLE_C1, **how):
        return self.verify(self.submitted(file, **how))

    def approved(self, file=TABLE_C1, **how):
        return self.approve(self.verified(file, **how))

    def issued(self, file=TABLE_C1, **how):
        return self.issue(self.draft(file, **how))


def _same_accuracy(certificate, column, unit, bands):
    return [band.to(column.unit_named(certificate.unit), unit) for band in certificate.accuracy] == bands
