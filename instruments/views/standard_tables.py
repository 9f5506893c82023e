"""The tables on a standard's page."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from instruments import stability, validity
from instruments.models import Check, Standard, StandardCertificate
from lab.listing import Column, own_page, table


def certificates(standard: Standard, *, editable: bool) -> dict[str, Any]:
    def link(name: str, certificate: StandardCertificate) -> str:
        return reverse(name, args=[standard.pk, certificate.pk])

    columns = [
        Column(
            _("Certificate number"),
            lambda one: one.number,
            lambda one: link("standard-certificate", one) if editable else "",
        ),
        Column(_("Issuer"), lambda one: one.issuer),
        Column(_("Valid from"), lambda one: one.valid_from),
        Column(_("Valid to"), lambda one: one.valid_to),
        Column(_("Accuracy"), lambda one: one.accuracy_text),
        Column(_("Scan"), lambda one: _("Download") if one.scan_id else "", lambda one: link("scan", one)),
    ]
    return table(reversed(standard.history()), columns)


def checks(made: list[Check]) -> dict[str, Any]:
    columns = [
        Column(_("Date"), lambda check: check.on),
        Column(_("Known value"), lambda check: f"{check.known} {check.unit}"),
        Column(_("Difference"), lambda check: f"{check.difference:+f}"),
        Column(_("Limit"), lambda check: f"±{check.limit}"),
        Column(
            _("Result"),
            lambda check: _("Within the limit") if check.passed else _("Beyond the limit"),
            state=lambda check: "good" if check.passed else "bad",
        ),
        Column(_("Who"), lambda check: check.by),
        Column(_("Note"), lambda check: check.note),
    ]
    return table(reversed(made), columns)


def calibrations(standard: Standard) -> dict[str, Any]:
    unit = standard.span.unit.symbol
    columns = [
        Column(_("Date"), lambda one: one.certificate.valid_from),
        Column(_("At the reading"), lambda one: f"{one.certificate.error_at} {one.certificate.unit}"),
        Column(f"{_('Error found')} / {unit}", lambda one: f"{one.error:+f}"),
        Column(_("Since the last"), lambda one: "" if one.change is None else f"{one.change:+f}"),
        Column(_("Limit"), lambda one: f"±{one.limit:f}"),
        Column(
            _("Stability"),
            lambda one: "" if one.change is None else _("Within the limit") if one.stable else _("Beyond the limit"),
            state=lambda one: "good" if one.stable else "bad",
        ),
    ]
    return table(reversed(stability.calibrations(standard)), columns)


def status_changes(standard: Standard) -> dict[str, Any]:
    columns = [
        Column(_("Date"), lambda change: change.on),
        Column(_("Status"), lambda change: change.get_status_display(), state=lambda change: change.status),
        Column(_("Reason"), lambda change: change.reason),
        Column(_("Who"), lambda change: change.by),
    ]
    return table(standard.status_changes.select_related("by").order_by("-pk"), columns)


def gaps(standards: Iterable[Standard]) -> dict[str, Any]:
    rows: list[tuple[Standard, date, date]] = [(one, *gap) for one in standards for gap in validity.gaps(one)]
    columns = [
        Column(_("Standard"), lambda row: row[0], lambda row: own_page(row[0])),
        Column(_("From"), lambda row: row[1]),
        Column(_("Until"), lambda row: row[2]),
        Column(_("Days"), lambda row: (row[2] - row[1]).days + 1),
    ]
    return table(rows, columns)
