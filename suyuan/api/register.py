"""Customers, their devices, and the laboratory's standards."""

from datetime import date
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from django.db import models
from django.forms import ModelForm, model_to_dict
from ninja import Field, Query, Router, Schema, Status
from pydantic import BaseModel

from instruments import models as instruments
from instruments.forms import DeviceForm
from lab import audit
from lab import models as lab
from lab.access import REGISTRARS
from lab.forms import CustomerForm
from lab.listing import query_of
from lab.models import STAFF, Role, User
from lab.search import matching
from suyuan.api.errors import FAILURES, Invalid
from suyuan.api.paging import Id, Page, Paging, Searching, page
from suyuan.api.tokens import Call, Token

router = Router()


class Given(BaseModel, extra="forbid", strict=True, str_max_length=1000):
    """The forms judge the values. With a length to check, pydantic also refuses half a surrogate pair."""


class CustomerChange(Given):
    """What is left out stays as it is."""

    name: str = ""
    address: str = ""
    contact: str = ""
    phone: str = ""
    email: str = ""


class NewCustomer(CustomerChange):
    name: str
    address: str


class Customer(Schema):
    id: int
    name: str
    address: str
    contact: str
    phone: str
    email: str


class DeviceChange(Given):
    """What is left out stays as it is."""

    name: str = ""
    model: str = ""
    manufacturer: str = ""
    serial: str = ""
    asset_number: str = ""
    ranges: str = Field("", examples=["(1~20) L/min; (20~600) r/min"])
    interval_months: int | None = None


class NewDevice(DeviceChange):
    customer: Id
    name: str
    model: str
    manufacturer: str
    serial: str


class Device(Schema):
    id: int
    customer: int = Field(validation_alias="customer_id")
    name: str
    model: str
    manufacturer: str
    serial: str
    asset_number: str
    ranges: str
    interval_months: int | None


class DeviceSearch(Searching):
    customer: Id | None = None


class StandardCertificate(Schema):
    number: str
    issuer: str
    valid_from: date
    valid_to: date
    unit: str
    bands: list[dict[str, Any]] = Field(description="The accuracy in `unit`, as a record file gives it.")


class Standard(Schema):
    id: int
    code: str
    name: str
    name_en: str
    model: str
    serial: str
    range: str
    status: instruments.Status
    certificates: list[StandardCertificate] = Field(validation_alias="history")


@audit.change
def _save(form_class: type[ModelForm[Any]], rows: models.QuerySet[Any] | None, given: Given, by: User) -> Any:
    """Changes the one row of `rows`, or without them adds one."""
    instance = None if rows is None else rows.get()
    data = (model_to_dict(instance) if instance else {}) | given.model_dump(exclude_unset=True)
    form = form_class(data=data, instance=instance)
    if not form.is_valid():
        places = {name: "" if name == NON_FIELD_ERRORS else name for name in form.errors}
        raise Invalid(*((places[name], str(why)) for name, causes in form.errors.items() for why in causes))
    return audit.save(form.instance, by=by)


@router.get("/customers", auth=Token(*Role), response={200: Page[Customer], **FAILURES})
def list_customers(request: Call, asked: Query[Searching]) -> Any:
    return page(request, matching(lab.Customer.objects.visible_to(request.auth), query_of(request)), asked)


@router.post("/customers", auth=Token(*REGISTRARS), response={201: Customer, **FAILURES})
def add_customer(request: Call, given: NewCustomer) -> Any:
    return Status(201, _save(CustomerForm, None, given, request.auth))


@router.get("/customers/{int:id}", auth=Token(*Role), response={200: Customer, **FAILURES})
def get_customer(request: Call, id: int) -> Any:
    return lab.Customer.objects.visible_to(request.auth).get(pk=id)


@router.patch("/customers/{int:id}", auth=Token(*REGISTRARS), response={200: Customer, **FAILURES})
def change_customer(request: Call, id: int, given: CustomerChange) -> Any:
    return _save(CustomerForm, lab.Customer.objects.visible_to(request.auth).filter(pk=id), given, request.auth)


@router.get("/devices", auth=Token(*Role), response={200: Page[Device], **FAILURES})
def list_devices(request: Call, asked: Query[DeviceSearch]) -> Any:
    rows = matching(instruments.Device.objects.visible_to(request.auth), query_of(request))
    return page(request, rows, asked, customer=asked.customer)


@router.post("/devices", auth=Token(*REGISTRARS), response={201: Device, **FAILURES})
def add_device(request: Call, given: NewDevice) -> Any:
    return Status(201, _save(DeviceForm, None, given, request.auth))


@router.get("/devices/{int:id}", auth=Token(*Role), response={200: Device, **FAILURES})
def get_device(request: Call, id: int) -> Any:
    return instruments.Device.objects.visible_to(request.auth).get(pk=id)


@router.patch("/devices/{int:id}", auth=Token(*REGISTRARS), response={200: Device, **FAILURES})
def change_device(request: Call, id: int, given: DeviceChange) -> Any:
    return _save(DeviceForm, instruments.Device.objects.visible_to(request.auth).filter(pk=id), given, request.auth)


@router.get("/standards", auth=Token(*STAFF), response={200: Page[Standard], **FAILURES})
def list_standards(request: Call, asked: Query[Paging]) -> Any:
    rows = instruments.Standard.objects.visible_to(request.auth).prefetch_related("certificates")
    return page(request, rows, asked)


@router.get("/standards/{int:id}", auth=Token(*STAFF), response={200: Standard, **FAILURES})
def get_standard(request: Call, id: int) -> Any:
    return instruments.Standard.objects.visible_to(request.auth).get(pk=id)
