"""Whether a standard holds its value (JJF 1033): intermediate checks, and drift from one calibration to the next."""

from datetime import date, timedelta
from decimal import Decimal
from math import isclose
from typing import NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from instruments.models import Check, Standard, StandardCertificate
from lab import charts
from notation.accuracy import band_for
from notation.numbers import plain
from notation.units import convert, parse_unit
from uncertainty import bessel, mean

CHECKS_FOR_CONTROL_LINES = 5


class Calibration(NamedTuple):
    """One certificate's error and limit, in the unit of the standard's range."""

    certificate: StandardCertificate
    at: Decimal
    error: Decimal
    limit: Decimal
    change: Decimal | None

    @property
    def stable(self) -> bool:
        return self.change is None or abs(self.change) <= self.limit


def calibrations(standard: Standard) -> list[Calibration]:
    """The limit is the certificate's MPE, or its U, at the reading where the error was found."""
    found: list[Calibration] = []
    for certificate in standard.history():
        reading = float(certificate.error_at or 0)
        if certificate.error and (band := band_for(certificate.accuracy, reading)):
            error, limit = (
                convert(Decimal(text), certificate.figures_unit, standard.span.unit, difference=True)
                for text in (certificate.error, plain(band.half_width(reading)))
            )
            at = convert(Decimal(certificate.error_at or 0), certificate.figures_unit, standard.span.unit)
            change = error - found[-1].error if found and isclose(found[-1].at, at, rel_tol=1e-4) else None
            found.append(Calibration(certificate, at, error, limit, change))
    return found


def crossing(standard: Standard) -> date | None:
    """The day on which the error would pass the limit at its latest rate, if that is before the due date."""
    known = calibrations(standard)
    if not known or known[-1].certificate != standard.history()[-1]:
        return None
    last = known[-1]
    start, end = last.certificate.valid_from, last.certificate.valid_to
    if not last.change or not (days := (start - known[-2].certificate.valid_from).days):
        return None
    rate = last.change / days
    ahead = max(Decimal(0), (last.limit.copy_sign(rate) - last.error) / rate)
    return start + timedelta(int(ahead)) if ahead < (end - start).days else None


def drift_chart(standard: Standard) -> SafeString:
    known = calibrations(standard)
    chart = charts.Chart(
        _("Drift between calibrations"), _("Date"), f"{_('Error found')} / {standard.span.unit.symbol}", charts.day
    )
    errors = [(float(one.certificate.valid_from.toordinal()), float(one.error)) for one in known]
    limits = [(when, float(one.limit)) for (when, _error), one in zip(errors, known, strict=True)]
    if len(known) > 1 and known[-1].change is not None and errors[-1][0] > errors[-2][0]:
        (before, _earlier), (now, error), due = *errors[-2:], known[-1].certificate.valid_to.toordinal()
        chart.line([(now, error), (due, error + float(known[-1].change) * (due - now) / (now - before))], dashed=True)
        limits.append((due, limits[-1][1]))
    chart.limits(limits, _("Limit"))
    chart.line(errors)
    chart.points([(when, error, 0) for when, error in errors])
    return chart.render()


def control_chart(standard: Standard, checks: list[Check]) -> SafeString:
    """Each difference against its limit; from five checks on, also their mean ± 3s."""

    def in_own_unit(number: Decimal, check: Check) -> float:
        return float(convert(number, parse_unit(check.unit), standard.span.unit, difference=True))

    chart = charts.Chart(_("Control chart"), _("Date"), f"{_('Difference')} / {standard.span.unit.symbol}", charts.day)
    values = [(float(check.on.toordinal()), in_own_unit(check.difference, check)) for check in checks]
    chart.limits([(check.on.toordinal(), in_own_unit(Decimal(check.limit), check)) for check in checks], _("Limit"))
    passed = [y for (_x, y), check in zip(values, checks, strict=True) if check.passed]
    if len(passed) >= CHECKS_FOR_CONTROL_LINES:
        for spread in (-3, 0, 3):
            level = mean(passed) + spread * bessel(passed).s
            chart.line([(values[0][0], level), (values[-1][0], level)], charts.QUIET, dashed=bool(spread))
        chart.points([], charts.QUIET, _("Mean ± 3s"))
    chart.line(values)
    for (x, y), check in zip(values, checks, strict=True):
        chart.points([(x, y, 0)], charts.ACCENT if check.passed else charts.ALARM)
    return chart.render()
