"""Issued certificates: their state, what they certify, and their files."""

from datetime import date
from typing import Any, Literal

from django.http.response import HttpResponseBase
from ninja import Field, Query, Router, Schema

from certificates import models
from lab import files
from lab.listing import query_of
from lab.models import Role, StoredFile
from lab.search import matching
from suyuan.api.errors import FAILURES
from suyuan.api.paging import Id, Page, Searching, page
from suyuan.api.records import Json, Words
from suyuan.api.tokens import Call, Token

State = Literal["issued", "superseded", "withdrawn"]
router = Router(auth=Token(*Role))


class Certificate(Schema):
    id: int
    number: str
    state: State
    customer: int = Field(validation_alias="customer_id")
    device: int = Field(validation_alias="device_id")
    specification: str = Field(validation_alias="record.specification")
    calibrated_on: date = Field(validation_alias="record.calibrated_on")
    issued_on: date
    due_on: date | None
    replaces: int | None = Field(validation_alias="predecessor_id")
    superseded_by: int | None = Field(validation_alias="successor_id")
    withdrawn_on: date | None
    withdrawn_because: str
    pdf_sha256: str = Field(validation_alias="pdf.sha256")


class Column(Schema):
    label: Words
    unit: str


class Point(Schema):
    figures: dict[str, str] = Field(description="By column, as certified. `setting`, `value` and `U` are always there.")
    k: float
    conformity: str | None = Field(description="pass, conditional-pass, undetermined, conditional-fail or fail.")


class Item(Schema):
    item: str
    method: str
    series: str | None
    stage: str | None
    title: Words
    columns: dict[str, Column]
    points: list[Point]
    summary: dict[str, str] = Field(description="The value of a column that is largest in size.")
    fit: dict[str, str] | None = Field(description="a, b, s and U of the line value = a + b · setting.")
    decision_rule: str | None


class CertificateInFull(Certificate):
    results: list[Item]

    @staticmethod
    def resolve_results(certificate: models.Certificate) -> list[Json]:
        return [_certified(item) for item in certificate.record.frozen["results"]["items"]]


def _certified(item: Json) -> Json:
    """The readings and the budget stay with the laboratory."""
    keys = list(dict.fromkeys(["setting", *item["certificate"], "value", "U"]))
    summary = {row["key"]: row["shown"] for row in item["summary"]}
    points = [
        {
            "figures": {key: point["shown"][key] for key in keys if key in point["shown"]},
            "k": point["k"],
            "conformity": point["conformity"] and point["conformity"]["verdict"],
        }
        for point in item["points"]
    ]
    return item | {
        "columns": {key: item["columns"][key] for key in (*keys, *summary)},
        "points": points,
        "summary": summary,
        "fit": item.get("fit_shown"),
        "decision_rule": item["conformity"] and item["conformity"]["rule"],
    }


class CertificateSearch(Searching):
    customer: Id | None = None
    device: Id | None = None
    state: State | None = None
    issued_from: date | None = None


def _visible(request: Call) -> models.CertificateQuerySet:
    return models.Certificate.objects.visible_to(request.auth).published().select_related("record", "pdf")


def _file(media_type: str) -> Json:
    return {"responses": {200: {"description": "The file as issued", "content": {media_type: {}}}}}


def _download(stored: StoredFile | None, media_type: str) -> HttpResponseBase:
    assert stored, "it is published"
    return files.download(files.intact(stored), stored.name, media_type)


@router.get("/certificates", response={200: Page[Certificate], **FAILURES})
def list_certificates(request: Call, asked: Query[CertificateSearch]) -> Any:
    rows = matching(_visible(request), query_of(request))
    rows = rows.in_state(asked.state) if asked.state else rows
    return page(request, rows, asked, customer=asked.customer, device=asked.device, issued_on__gte=asked.issued_from)


@router.get("/certificates/{int:id}", response={200: CertificateInFull, **FAILURES})
def get_certificate(request: Call, id: int) -> Any:
    return _visible(request).get(pk=id)


@router.get("/certificates/{int:id}/pdf", response=FAILURES, openapi_extra=_file("application/pdf"))
def get_certificate_pdf(request: Call, id: int) -> HttpResponseBase:
    return _download(_visible(request).get(pk=id).pdf, "application/pdf")


@router.get("/certificates/{int:id}/dcc", response=FAILURES, openapi_extra=_file("application/xml"))
def get_certificate_dcc(request: Call, id: int) -> HttpResponseBase:
    return _download(_visible(request).get(pk=id).dcc, "application/xml")
