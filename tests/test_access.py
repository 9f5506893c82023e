"""Every route and socket, as everybody. A new route fails here until the table says who may use it."""

import io
import re
import zipfile
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse

from calibration import incidents
from calibration.models import Incident, Point, ScopeRange
from calibration.validation.reports import validate
from instruments.models import Standard, StandardCertificate
from lab import credentials, files
from lab.models import ApiToken, AuditHead
from tests.building import run_jobs
from tests.instruments.benches import paired_bench
from tests.wires import Visitor, handshake, open_socket, shared_site

__all__ = ["shared_site"]

TECHNICIAN, VERIFIER, SIGNATORY = {"technician"}, {"verifier"}, {"signatory"}
QUALITY, ADMINISTRATOR = {"quality"}, {"admin"}
OWNER, CUSTOMERS = {"client"}, {"client", "rival"}  # everything in the laboratory belongs to the first
MANAGERS = QUALITY | ADMINISTRATOR
REGISTRARS = TECHNICIAN | MANAGERS
STAFF = REGISTRARS | VERIFIER | SIGNATORY
LOGGED_IN = STAFF | CUSTOMERS
ANYBODY = LOGGED_IN | {"deactivated", "logged out"}

WHO = [
    (ANYBODY, "login logout language forgotten set-password agent-pair public-certificate healthz"),
    (set(), "setup"),
    (LOGGED_IN, "home search account change-password authenticator dismiss-notices"),
    (OWNER, "revoke-token portal-device"),
    (CUSTOMERS, "portal portal-certificates portal-zip"),
    (STAFF | OWNER, "certificate-pdf certificate-dcc"),
    (STAFF, "customers customer devices device standards standard timeline scan benches bench"),
    (STAFF, "records record record-trace raw-record-pdf raw-record-xlsx certificate-preview"),
    (STAFF, "certificates certificate-progress certificate-retry certificate-label"),
    (STAFF, "quality standard-uses incidents incident impact scope authorisations"),
    (REGISTRARS, "customer-new customer-edit customer-invite customers-import device-new device-edit devices-import"),
    (REGISTRARS, "check-new bench-new bench-edit bench-code bench-revoke instrument-new instrument instrument-remove"),
    (TECHNICIAN, "record-new record-again record-amend record-cells record-capture record-submit record-discard"),
    (TECHNICIAN, "record-blank record-import items-new item-units item-adjust item-remove"),
    (TECHNICIAN, "point-new run-new point-study point-remove"),
    (VERIFIER, "record-verify"),
    (SIGNATORY, "record-approve"),
    (STAFF - ADMINISTRATOR, "record-return"),
    (SIGNATORY | QUALITY, "certificate-withdraw"),
    (QUALITY, "incident-new incident-edit incident-unmoved incident-notify impact-told"),
    (MANAGERS, "standard-new standard-edit standard-status standard-certificate-new standard-certificate"),
    (MANAGERS, "standards-import audit people scope-new scope-range authorisation-new authorisation"),
    (MANAGERS, "specification-codes validation validation-report validation-pdf"),
    (ADMINISTRATOR, "laboratory person-new person password-link signing-key status"),
]
TABLE = {name: people for people, names in WHO for name in names.split()}
# These make a PDF each time. Everybody who is to be refused still tries them, and one who is not.
COSTLY = ("raw-record-pdf", "certificate-preview", "validation")


def routes(patterns=None, prefix=""):
    """By name. The API, which takes tokens and no logins, has its own table in its own tests."""
    for one in get_resolver().url_patterns if patterns is None else patterns:
        if not hasattr(one, "url_patterns"):
            yield one.name, prefix + str(one.pattern)
        elif one.namespace != "api":
            yield from routes(one.url_patterns, prefix + str(one.pattern))


class Laboratory:
    """One of everything that an address can name."""

    def __init__(self, world):
        self.people = {name: getattr(world, name) for name in STAFF | OWNER}
        self.people["rival"] = world.person("rival", customer=world.new_customer("示例乙厂"))
        self.people["deactivated"] = world.person("former", "technician", "verifier", "administrator")
        self.issued, self.submitted, self.draft = world.issued(), world.submitted(), world.draft()
        self.certificate, standard = self.issued.certificate, Standard.objects.earliest("pk")
        StandardCertificate.objects.update(scan=files.store(b"scan", "scan.pdf", "scans", by=None))
        days = {"found_on": world.today, "reported_on": world.today, "since": world.today - timedelta(1900)}
        found = {"unit": standard.span.unit.symbol, "percent": "1", "description": "示例", "by": world.quality}
        incident = incidents.report(incident=Incident(standard=standard, **days, **found), by=world.quality)
        run_jobs()
        instrument, point = paired_bench(world.technician)[0].instrument, Point.objects.latest("pk")
        credentials.create_token(name="示例", by=world.client)
        scope = {"specification": self.draft.specification, "item": point.item.key, "low": "1", "high": "2"}
        self.ids = {
            "account": ApiToken.objects.get(),
            "people": world.verifier,
            "customers": world.customer,
            "devices": self.issued.device,
            "portal": self.issued.device,
            "standards": standard,
            "benches": instrument.bench,
            "records": self.draft,
            "certificates": self.certificate,
            "incidents": incident,
            "impacts": incident.impacts.get(record=self.issued),
            "scope": ScopeRange.objects.create(percent="0.1", **scope),
            "authorisations": world.verifier.authorisations.get(),
            "validation": validate(by=world.quality),
            "certificate_id": standard.certificates.get(),
            "instrument_id": instrument,
            "item_id": point.item,
            "point_id": point,
        }
        self.records = dict.fromkeys(("record-verify", "record-approve", "record-return"), self.submitted)
        self.records |= dict.fromkeys(("record-amend", "record-trace", "raw-record-pdf"), self.issued)
        self.records |= {"raw-record-xlsx": self.issued, "certificate-preview": self.submitted}

    def path(self, name, pattern):
        if name in ("set-password", "public-certificate"):
            own = credentials.password_path(self.people["rival"])
            return own if name == "set-password" else self.certificate.public_path
        named = self.ids | {"pk": self.records.get(name) or self.ids.get(pattern.partition("/")[0])}
        return reverse(name, kwargs={key: named[key].pk for key in re.findall(r"<int:(\w+)>", pattern)})

    def clients(self):
        clients = {name: Client(raise_request_exception=False) for name in ANYBODY}
        for name, person in self.people.items():
            clients[name].force_login(person)
        self.people["deactivated"].is_active = False
        self.people["deactivated"].save()
        return clients


def attempt(client, method, path):
    """The answer, its text, and whether the audit trail grew. Whatever it did is undone."""
    cookies, before = client.cookies.output(header="", sep=";"), AuditHead.objects.get().number
    with transaction.atomic():
        answer = client.generic(method, path)
        changed = AuditHead.objects.get().number != before
        transaction.set_rollback(True)
    client.cookies.load(cookies)
    content = answer.getvalue()
    if answer.get("Content-Type") == "application/zip":
        content = " ".join(zipfile.ZipFile(io.BytesIO(content)).namelist()).encode()
    return answer, content.decode(errors="replace"), changed


def is_refusal(answer):
    to_login = answer.status_code == 302 and urlsplit(answer.url).path == "/login" and "next=" in answer.url
    return to_login or answer.status_code in (401, 403, 404)


def test_the_table_names_every_route_once():
    assert sorted(name for name, _ in routes()) == sorted(name for _, names in WHO for name in names.split())


def test_every_route_admits_exactly_those_that_the_table_names(world):
    laboratory = Laboratory(world)
    clients, faults = laboratory.clients(), []
    private = (world.customer.name, laboratory.issued.device.serial, laboratory.certificate.number)
    for name, pattern in routes():
        path = laboratory.path(name, pattern)
        for who, method in ((who, method) for who in sorted(ANYBODY) for method in ("GET", "POST")):
            admitted = who in TABLE[name]
            if admitted and name in COSTLY and (who, method) != ("quality", "GET"):
                continue
            answer, text, changed = attempt(clients[who], method, path)
            wrong = {
                "refused": admitted and is_refusal(answer),
                "let in": not admitted and not is_refusal(answer) and answer.status_code != 405,
                "failed": answer.status_code >= 500,
                "changed something": changed and (method == "GET" or not admitted),
                "saw another's data": who not in STAFF | OWNER
                and name != "public-certificate"
                and any(secret in text for secret in private),
                "got a file to run as a page": answer.streaming and "html" in answer["Content-Type"],
            }
            faults += [f"{who} {what}: {method} {path} ({answer.status_code})" for what in wrong if wrong[what]]
    assert faults == []


def test_a_customer_gets_no_file_of_a_certificate_that_is_not_issued_yet(world, as_person):
    certificate = world.approved().certificate
    for name in ("certificate-pdf", "certificate-dcc"):
        assert as_person(world.client).get(reverse(name, args=[certificate.pk])).status_code == 404


def test_a_login_alone_opens_nothing_of_the_api(world, as_person):
    assert as_person(world.admin).get("/api/v1/customers").status_code == 401


@pytest.mark.both_sizes
def test_only_staff_get_a_pages_socket_and_no_login_gets_an_agents(transactional_db, shared_site, world):
    bench, record = paired_bench(world.technician)[0].instrument.bench, world.draft()
    people = {name: getattr(world, name) for name in STAFF | OWNER}
    people |= {"rival": world.person("rival", customer=world.new_customer("示例乙厂")), "logged out": None}
    people["deactivated"] = world.person("former", "technician")
    visitors = {name: Visitor(shared_site, person) for name, person in people.items()}
    people["deactivated"].is_active = False
    people["deactivated"].save()
    sockets = {f"/ws/benches/{bench.pk}": STAFF, f"/ws/records/{record.pk}": STAFF}
    sockets |= dict.fromkeys(("/ws/benches/0", "/ws/records/0", "/agent/socket", "/ws/other"), frozenset())
    for path, admitted in sockets.items():
        answers = {who: handshake(lambda one=one, path=path: one.socket(path)) for who, one in visitors.items()}
        assert answers == {who: 101 if who in admitted else 403 for who in ANYBODY}, path
        assert handshake(lambda path=path: open_socket(shared_site, path, Cookie=visitors["admin"].cookie)) == 403
