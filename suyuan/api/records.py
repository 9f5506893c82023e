"""Records in and out as record files, and the evaluation of a file that is not kept."""

import json
from datetime import date
from hashlib import sha256
from typing import Annotated, Any

from django.utils.translation import gettext as _
from ninja import Body, Field, Header, Query, Router, Schema, Status
from pydantic import BaseModel

from calibration import models
from calibration.assessment import Assessment
from calibration.intake import record_from_file
from calibration.specifications.evaluation import evaluate
from calibration.worksheet import Worksheet
from instruments.models import Device
from lab import audit
from lab.listing import query_of
from lab.models import STAFF, Role, User
from lab.refusals import Refused, reason
from lab.search import matching
from notation.text import BadInput
from suyuan.api.errors import FAILURES, Invalid
from suyuan.api.paging import Id, Page, Searching, page
from suyuan.api.tokens import Call, Token

Json = dict[str, Any]
router = Router()


class Words(Schema):
    zh: str
    en: str


class Finding(Schema):
    level: str = Field(description="error, unfinished and missing stop a submission; deviation, warning, note do not.")
    text: Words


class Record(Schema):
    id: int
    number: str
    device: int = Field(validation_alias="device_id")
    specification: str
    state: models.State
    calibrated_on: date
    amends: int | None = Field(validation_alias="amends_id", description="The record that this one amends.")
    certificate_number: str = Field(description="Empty until it is approved.")


class RecordInFull(Record):
    findings: list[Finding]

    @staticmethod
    def resolve_findings(record: models.Record) -> list[Json]:
        if record.snapshot_id:
            return list(record.frozen["findings"])
        return [finding.to_json() for finding in Assessment(Worksheet(record)).findings]


class NewRecord(BaseModel, extra="forbid", strict=True):
    device: Id
    file: Json = Field(description="A record file.")


class RecordSearch(Searching):
    device: Id | None = None
    state: models.State | None = None


@router.get("/records", auth=Token(*STAFF), response={200: Page[Record], **FAILURES})
def list_records(request: Call, asked: Query[RecordSearch]) -> Any:
    rows = matching(models.Record.objects.visible_to(request.auth), query_of(request))
    return page(request, rows, asked, device=asked.device, state=asked.state)


def _digest(value: object) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def _made_before(by: User, key: str, content: str) -> models.Record | None:
    """A key that comes back with other readings is refused: answering with the first record would lose them."""
    stem = f"{by.pk}:{key}"
    made: models.Record | None = models.Record.objects.filter(
        request_key__range=(stem + "0" * 32, stem + "f" * 32)
    ).first()
    if made and made.request_key != stem + content:
        raise Refused(_("This Idempotency-Key made %(record)s from other content. Use a new key.") % {"record": made})
    return made


@router.post("/records", auth=Token(Role.TECHNICIAN), response={200: RecordInFull, 201: RecordInFull, **FAILURES})
def add_record(
    request: Call, given: NewRecord, idempotency_key: Annotated[str, Header(alias="Idempotency-Key")] = ""
) -> Any:
    """Makes a draft. The same request with the same key answers 200 with the draft that it made before."""
    key, content = _digest(idempotency_key) if idempotency_key else "", _digest([given.device, given.file])
    with audit.changing():
        if key and (made := _made_before(request.auth, key, content)):
            return Status(200, made)
        if not (device := Device.objects.visible_to(request.auth).filter(pk=given.device).first()):
            raise Invalid(("device", _("There is no device with this id.")))
        try:
            record = record_from_file(
                file=given.file, device=device, by=request.auth, request_key=key and key + content
            )
        except BadInput as bad:
            raise Invalid(("file", reason(bad))) from None
    return Status(201, record)


@router.get("/records/{int:id}", auth=Token(*STAFF), response={200: RecordInFull, **FAILURES})
def get_record(request: Call, id: int) -> Any:
    return models.Record.objects.visible_to(request.auth).get(pk=id)


@router.get("/records/{int:id}/file", auth=Token(*STAFF), response={200: Json, **FAILURES})
def get_record_file(request: Call, id: int) -> Any:
    """As it was submitted; for a draft, as it stands."""
    record = models.Record.objects.visible_to(request.auth).get(pk=id)
    return record.frozen["file"] if record.snapshot_id else Assessment(Worksheet(record)).file


@router.post("/evaluate", auth=Token(*STAFF), response={200: Json, **FAILURES})
def evaluate_file(request: Call, file: Body[Json]) -> Any:
    """Takes a record file, and answers as `suyuan compute --json` does. Nothing is stored."""
    return evaluate(file)
