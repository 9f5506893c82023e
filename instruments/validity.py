"""Where each standard stands on a day, and changing its status."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from instruments.models import Standard, Status, StatusChange
from lab import audit, charts, mail
from lab.access import MANAGERS, require_role
from lab.models import Laboratory, User
from lab.refusals import Refused

HORIZONS = (30, 60, 90)


class Standing(NamedTuple):
    """`kind` is retired, suspended, expired, due, or valid; `due_within` is the nearest of the horizons."""

    standard: Standard
    kind: str
    valid_until: date | None
    due_within: int | None
    check_overdue: date | None

    @property
    def label(self) -> str:
        if self.kind == "due":
            return _("Due within %(days)s days") % {"days": self.due_within}
        labels = {"retired": _("Retired"), "suspended": _("Suspended"), "expired": _("Not valid"), "valid": _("Valid")}
        return labels[self.kind]


def standing(standard: Standard, day: date) -> Standing:
    status, until = standard.status_on(day), standard.valid_until(day)
    horizon = next((days for days in HORIZONS if until and (until - day).days <= days), None)
    kind = status.value if status != Status.IN_SERVICE else "expired" if not until else "due" if horizon else "valid"
    due = standard.check_due(day) if status == Status.IN_SERVICE else None
    return Standing(standard, kind, until, horizon, due if due and due < day else None)


def standings(day: date) -> list[Standing]:
    return [standing(one, day) for one in Standard.objects.with_history().prefetch_related("checks").order_by("code")]


def gaps(standard: Standard) -> list[tuple[date, date]]:
    """The days between its certificates that none of them covers."""
    found, covered = [], None
    for certificate in standard.history():
        if covered and certificate.valid_from > covered + timedelta(1):
            found.append((covered + timedelta(1), certificate.valid_from - timedelta(1)))
        covered = max(covered or certificate.valid_to, certificate.valid_to)
    return found


@audit.change
def change_status(*, standard_id: int, status: str, reason: str, by: User) -> Standard:
    require_role(by, *MANAGERS)
    standard = Standard.objects.visible_to(by).select_for_update().get(pk=standard_id)
    if standard.status == status:
        raise Refused(_("The standard has that status already."))
    return _set_status(standard, status, reason, by)


def suspend(standard: Standard, *, reason: str, by: User) -> None:
    """For whoever finds it out of tolerance. Only a manager can bring it back."""
    if standard.status == Status.IN_SERVICE:
        _set_status(standard, Status.SUSPENDED, reason, by)
        text = mail.in_both(lambda: _("%(standard)s is suspended.") % {"standard": standard})
        managers = User.objects.filter(quality_manager=True, is_active=True).exclude(pk=by.pk)
        key = f"standard.{standard.pk}.suspended.{audit.head().number}"
        mail.notify(managers, key, text, standard.get_absolute_url())


def _set_status(standard: Standard, status: str, reason: str, by: User) -> Standard:
    standard.status = status
    StatusChange.objects.create(standard=standard, status=status, on=Laboratory.load().today(), reason=reason, by=by)
    return audit.save(standard, by=by, action=f"standard.{status}", reason=reason)


def timeline(standards: Iterable[Standard], day: date) -> SafeString:
    """Three years back and one ahead: certificates as bars, gaps in red, time out of service in black."""
    first, last, left, width, row = day - timedelta(3 * 365), day + timedelta(400), 230, 720, 22
    listed = list(standards)
    foot = 24 + row * len(listed)

    def x(when: date) -> float:
        return left + width * (min(max(when, first), last) - first).days / (last - first).days

    def bar(start: date, end: date, top: int, height: int, colour: str, what: str) -> SafeString:
        length = x(end + timedelta(1)) - x(start)
        title = charts.tag("title", f"{what}: {start} – {end}")
        return charts.tag(
            "rect", title, x=x(start), y=top, width=max(length, 2.0) if length else 0, height=height, fill=colour
        )

    parts = []
    for year in range(first.year + 1, last.year + 1):
        parts.append(charts.tag("path", d=f"M{x(date(year, 1, 1)):.1f} 16V{foot}", stroke=charts.GRID))
        parts.append(charts.tag("text", str(year), x=x(date(year, 1, 1)) + 3, y=12, fill=charts.QUIET))
    for index, standard in enumerate(listed):
        top = 22 + row * index
        parts.append(charts.tag("text", str(standard)[:24], x=0, y=top + 12, fill=charts.INK))
        for number, one in enumerate(standard.history()):
            parts.append(bar(one.valid_from, one.valid_to, top, 14, ("#8db8da", "#6ba1cb")[number % 2], one.number))
        parts += [bar(start, end, top - 2, 18, charts.ALARM, _("Gap")) for start, end in gaps(standard)]
        changes = sorted(standard.status_changes.all(), key=lambda change: (change.on, change.pk))
        for change, end in zip(changes, [*(later.on - timedelta(1) for later in changes[1:]), last], strict=False):
            if change.status != Status.IN_SERVICE:
                parts.append(bar(change.on, end, top + 5, 4, charts.INK, change.get_status_display()))
    parts.append(charts.tag("path", d=f"M{x(day):.1f} 16V{foot}", stroke=charts.INK, stroke_dasharray="3 3"))
    return charts.svg(_("Validity of the standards over time"), left + width + 32, foot, parts)
