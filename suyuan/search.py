"""The one search box. What names exactly one thing, as a scanner's input does, goes straight to its page."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.models import Record
from calibration.views.records import record_columns
from certificates.models import Certificate
from instruments.models import Device, Standard
from instruments.views.devices import device_columns
from lab.access import Request, allow
from lab.listing import Column, own_page, query_of, table
from lab.models import Customer, Role, User
from lab.search import matching, numbered
from notation.numbers import half_width

SHOWN = 10


class Section(NamedTuple):
    title: str
    rows: QuerySet[Any]
    columns: list[Column]
    list_name: str


def _portal_page(device_id: int) -> str:
    return reverse("portal-device", args=[device_id])


def _named(user: User, query: str) -> set[str]:
    """The pages of whatever has this very number, or the address of this QR code."""
    text = half_width(query)
    typed = {query, text, text.upper()}
    token = re.fullmatch(r"https?://\S+/v/([\w-]+)", text, re.IGNORECASE)
    devices = Device.objects.visible_to(user).filter(Q(serial__in=typed) | Q(asset_number__in=typed))[:2]
    certificates = Certificate.objects.visible_to(user).filter(Q(token=token[1]) if token else Q(number__in=typed))[:2]
    if not user.is_staff:
        return {_portal_page(pk) for pk in (*(one.pk for one in devices), *(one.device_id for one in certificates))}
    records = Record.objects.visible_to(user).filter(pk=None if text.isdecimal() else numbered(Record, text))
    standards = Standard.objects.visible_to(user).filter(code__in=typed)
    return {own_page(one) for one in (*devices, *certificates, *records, *standards)}


def _staff_sections(user: User) -> Iterator[Section]:
    customers = [Column(_("Name"), str, own_page), Column(_("Address"), lambda one: one.address)]
    customers.append(Column(_("Contact"), lambda one: one.contact))
    yield Section(_("Customers"), Customer.objects.visible_to(user), customers, "customers")
    yield Section(_("Devices"), Device.objects.visible_to(user).select_related("customer"), device_columns(), "devices")
    records = Record.objects.visible_to(user).select_related("device__customer", "created_by")
    yield Section(_("Records and their certificates"), records, record_columns(), "records")
    standards = [Column(_("Standard"), str, own_page), Column(_("Measuring range"), lambda one: one.range)]
    yield Section(_("Standards"), Standard.objects.visible_to(user), standards, "standards")


def _customer_sections(user: User) -> Iterator[Section]:
    name, *facts, _customer = device_columns()
    devices = [name._replace(link=lambda one: _portal_page(one.pk)), *facts]
    yield Section(_("Devices"), Device.objects.visible_to(user), devices, "portal")
    columns = [
        Column(_("Certificate number"), str, lambda one: _portal_page(one.device_id)),
        Column(_("State"), lambda one: one.get_state_display(), state=lambda one: one.state),
        Column(_("Device"), lambda one: one.device),
        Column(_("Date of issue"), lambda one: one.issued_on),
    ]
    certificates = Certificate.objects.visible_to(user).select_related("record", "device")
    yield Section(_("Certificates"), certificates, columns, "portal-certificates")


@allow(*Role)
def search(request: Request) -> HttpResponse:
    user, query, found = request.user, query_of(request), []
    if half_width(query):
        if len(pages := _named(user, query)) == 1:
            return redirect(pages.pop())
        for section in (_staff_sections if user.is_staff else _customer_sections)(user):
            if rows := list(matching(section.rows, query).order_by("-pk")[: SHOWN + 1]):
                more = f"{reverse(section.list_name)}?{urlencode({'q': query})}" if len(rows) > SHOWN else ""
                found.append((section.title, table(rows[:SHOWN], section.columns), more))
    return render(request, "search.html", {"title": _("Search"), "query": query, "found": found})
