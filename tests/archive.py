"""Years of finished work, written straight into the tables, and the pages that must not slow down because of it."""

import math
from datetime import timedelta
from itertools import count
from urllib.parse import quote

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.models import Max
from django.test import Client
from django.utils import timezone

from calibration.models import Entry, Item, Point, Record, StandardUse
from certificates.models import Certificate
from instruments.models import Device
from lab import audit_search
from lab.credentials import create_token
from lab.models import AuditEntry, AuditHead, Customer, Job, Notice, StoredFile

RECORDS_OF_A_DEVICE, ENTRIES_OF_A_RECORD = 5, 4
STEPS = ("created", "submitted", "verified", "approved", "issued")
NAMES = ("蠕动泵", "计量泵", "输注泵", "流量校准器")
YEARS = 8


def insert(model, rows, /, **columns):
    """Adds rows with new ids, and returns the first id. A column is a constant, or a function of the row's index."""
    first = (model.objects.aggregate(last=Max("pk"))["last"] or 0) + 1
    columns[model._meta.pk.attname] = lambda index: first + index
    varying = {name: value for name, value in columns.items() if callable(value)}
    usual = model(**{name: value for name, value in columns.items() if name not in varying})
    fixed = [field for field in model._meta.concrete_fields if field.attname not in varying]
    constants = [field.get_db_prep_save(getattr(usual, field.attname), connection) for field in fixed]
    names = [connection.ops.quote_name(name) for name in (*varying, *(field.column for field in fixed))]
    statement = f"INSERT INTO {model._meta.db_table} ({', '.join(names)}) VALUES ({', '.join(['%s'] * len(names))})"
    with connection.cursor() as cursor:
        cursor.executemany(
            statement, ([*(one(index) for one in varying.values()), *constants] for index in range(rows))
        )
        for reset in connection.ops.sequence_reset_sql(no_style(), [model]):
            cursor.execute(reset)
    return first


class Archive:
    """`world.customer` owns a third of the devices. `small` owns one, the oldest. All records share one snapshot."""

    def __init__(self, world):
        self.world, self.model = world, world.issued()
        self.standard = self.model.uses.order_by("pk").first().standard
        self.small = world.person("small", customer=world.new_customer("示例诊所"))
        self.oldest = world.issued(device=world.device(customer=self.small.customer, serial="OLD-7654321"))
        self._batches = count()

    @transaction.atomic
    def add(self, records, customers):
        """Up to sixty of the oldest are withdrawn."""
        world, model, batch = self.world, self.model, next(self._batches)
        devices = records // RECORDS_OF_A_DEVICE
        customer = insert(Customer, customers, name=lambda n: f"示例单位 {batch}-{n}", address="示例市")

        def owner(n):
            return customer + n % devices % customers if n % devices % 3 else world.customer.pk

        def day(n, later=0):
            return str(world.today - timedelta(365 * YEARS * (records - n) // records - later))

        def number(n):
            return f"JZ{day(n)[:4]}-{batch}{n:06}"

        def withdrawn(n):
            return n % 15 == 0 and n < 15 * 60

        facts = {"model": lambda n: f"SL-{n % 40}", "manufacturer": "示例仪器厂", "interval_months": 12}
        serial = {"serial": lambda n: f"{batch}A{n * 7919 % 10**6:06}", "name": lambda n: NAMES[n % len(NAMES)]}
        facts["due_on"] = lambda n: day(records - devices + n, later=365)
        device = insert(Device, devices, customer_id=owner, **serial, **facts)
        kept = ("specification", "snapshot_id", "created_by_id", "submitted_by_id", "verified_by_id", "approved_by_id")
        record = insert(
            Record,
            records,
            device_id=lambda n: device + n % devices,
            state=lambda n: "withdrawn" if withdrawn(n) else "issued",
            calibrated_on=day,
            certificate_number=number,
            **{name: getattr(model, name) for name in kept},
        )
        stored = insert(StoredFile, 2 * records, path=lambda n: f"{batch}/{n}", sha256=lambda n: f"{n:064}", size=1)
        insert(
            Certificate,
            records,
            record_id=lambda n: record + n,
            number=number,
            token=lambda n: f"{batch}-{n}",
            customer_id=owner,
            device_id=lambda n: device + n % devices,
            approved_at=timezone.now(),
            issued_on=day,
            due_on=lambda n: day(n, later=365),
            withdrawn_on=lambda n: day(n) if withdrawn(n) else None,
            withdrawn_because=lambda n: "示例" if withdrawn(n) else "",
            chain_number=1,
            pdf_id=lambda n: stored + 2 * n,
            dcc_id=lambda n: stored + 2 * n + 1,
        )
        self._add_workings(record, records)
        self._add_history(record, records, number, day)
        audit_search.extend_index(seconds=math.inf)

    def _add_workings(self, first, records):
        def record(n):
            return first + n

        by = self.world.technician.pk
        insert(Record.contributors.through, records, record_id=record, user_id=by)
        for use in self.model.uses.all():
            insert(
                StandardUse, records, record_id=record, standard_id=use.standard_id, certificate_id=use.certificate_id
            )
        item = insert(Item, records, record_id=record, key="flow-error", method="volumetric")
        insert(Point, records, item_id=lambda n: item + n, position=0, runs=3)
        cells = {"record_id": lambda n: record(n // ENTRIES_OF_A_RECORD), "address": lambda n: f"p{n}.setting"}
        insert(Entry, ENTRIES_OF_A_RECORD * records, **cells, text="20", by_id=by, source="typed", version=1)

    def _add_history(self, first, records, number, day):
        steps = len(STEPS)
        start = insert(
            AuditEntry,
            steps * records,
            at=lambda n: f"{day(n // steps)} 02:00:00",
            actor="示例校准员 (technician)",
            action=lambda n: f"record.{STEPS[n % steps]}",
            subject=lambda n: f"calibration.record:{first + n // steps}",
            label=lambda n: f"R{first + n // steps:06}",
            after=lambda n: f'{{"certificate_number": "{number(n // steps)}"}}' if n % steps == 3 else "{}",
        )
        AuditHead.objects.update(number=start + steps * records - 1)
        insert(Job, records, kind="certificate.issue", key=lambda n: f"earlier:{first + n}", state="done")
        told = {"user_id": self.world.client.pk, "text": {"zh": "示例", "en": "Sample"}, "seen": True}
        insert(Notice, records // 3, key=lambda n: f"earlier:{first + n}", **told)

    def add_open_work(self, each):
        for _ in range(each):
            for start in (self.world.draft, self.world.submitted, self.world.verified):
                start()

    def pages(self):
        """By name: a function that fetches the page."""
        world, oldest, small = self.world, self.oldest, self.small.customer_id
        rare, common, nowhere = "q=7654321", f"q={quote('泵')}", "q=nowhere"
        staff = {
            "records": "/records",
            "records, drafts": "/records?state=draft",
            "records of a large customer": f"/records?customer={world.customer.pk}",
            "records of a small customer": f"/records?customer={small}",
            "records, a rare word": f"/records?{rare}",
            "records, a common word": f"/records?{common}",
            "certificates": "/certificates",
            "certificates, withdrawn": "/certificates?state=withdrawn",
            "certificates, in force": "/certificates?state=issued",
            "certificates, a rare word": f"/certificates?{rare}",
            "certificates, a common word": f"/certificates?{common}",
            "devices": "/devices",
            "devices, a rare word": f"/devices?{rare}",
            "a device's records": f"/devices/{oldest.device_id}",
            "customers": "/customers",
            "standards": "/standards",
            "search, a scanned number": "/search?q=OLD-7654321",
            "search, a rare word": f"/search?{rare}",
            "search, a common word": f"/search?{common}",
            "search, a word found nowhere": f"/search?{nowhere}",
            "trace of a certificate": f"/records/{oldest.pk}/trace",
            "reverse trace of a standard": f"/standards/{self.standard.pk}/uses",
            "reverse trace, a common word": f"/standards/{self.standard.pk}/uses?{common}",
            "reverse trace, a rare word": f"/standards/{self.standard.pk}/uses?{rare}",
            "audit trail": "/audit",
            "audit trail of a record": f"/audit?subject=calibration.record:{oldest.pk}",
            "audit trail, a rare word": f"/audit?{rare}",
            "audit trail, a common word": f"/audit?q={quote('校准员')}",
            "audit trail, a word of the oldest entries": f"/audit?q=JZ{world.today.year - YEARS + 1}",
            "audit trail, up to a day": f"/audit?to={world.today - timedelta(1000)}",
        }
        portal = {
            "portal, devices": "/portal",
            "portal, devices due": "/portal?show=due",
            "portal, devices at the laboratory": "/portal?show=open",
            "portal, a device": f"/portal/devices/{self.model.device_id}",
            "portal, certificates": "/portal/certificates",
            "portal, certificates with a rare word": f"/portal/certificates?q={self.model.device.serial}",
            "portal, certificates of a year": f"/portal/certificates?year={world.today.year - 5}&state=issued",
        }
        small_portal = {
            "portal of a small customer, devices": "/portal",
            "portal of a small customer, certificates": "/portal/certificates",
            "portal of a small customer, search": "/search?q=SL",
        }
        api = {f"API, {name}": f"/api/v1/{name}?limit=50" for name in ("devices", "records", "certificates")}
        visitors = [
            *(
                (one, {f"home of the {one.username}": "/"})
                for one in (world.technician, world.verifier, world.signatory)
            ),
            (world.quality, {"home of the quality manager": "/"} | staff | api),
            (world.admin, {"home of the administrator": "/"}),
            (world.client, portal),
            (self.small, small_portal),
        ]
        return {name: _fetcher(person, path) for person, paths in visitors for name, path in paths.items()}


def _fetcher(person, path):
    client = Client(headers={"Host": "localhost", "Authorization": f"Bearer {create_token(name='test', by=person)}"})
    client.force_login(person)

    def fetch():
        assert client.get(path).status_code in (200, 302), path

    fetch()
    return fetch


def queries_of(fetch):
    """The session is written now and then, whatever the page."""
    statements = []

    def note(execute, sql, *rest):
        statements.append(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(note):
        fetch()
    return [sql for sql in statements if sql.lstrip("( ").startswith(("SELECT", "WITH"))]
