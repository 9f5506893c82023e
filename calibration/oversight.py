"""What the quality manager has to see to."""

from datetime import date
from typing import Any, NamedTuple

from django.db.models import Count

from calibration import incident_notices, traceability
from calibration.models import Impact, Incident, Record, State
from calibration.validation.reports import is_validated
from instruments import stability, validity
from lab.models import Laboratory, User

URGENCY = ("suspended", "expired", "due", "valid")


class Concern(NamedTuple):
    """`blocked` records cannot go on now; those `at_risk` are drafts that could not be dated after it lapses."""

    standing: validity.Standing
    lapses: date | None
    drifts_out: date | None
    blocked: list[Record]
    at_risk: list[Record]


class Unsettled(NamedTuple):
    incident: Incident
    undecided: int
    to_carry_out: int
    untold: int


def _concern(standing: validity.Standing, work: list[Record], today: date) -> Concern:
    standard = standing.standard
    ended = max((one.valid_to for one in standard.history() if one.valid_to < today), default=None)
    blocked, at_risk = [], []
    for record in work:
        if standard.why_not_on(record.calibrated_on):
            blocked.append(record)
        elif record.state == State.DRAFT:
            at_risk.append(record)
    drifts_out = stability.crossing(standard) if standing.kind in ("due", "valid") else None
    return Concern(standing, standing.valid_until or ended, drifts_out, blocked, at_risk)


def _unsettled(user: User) -> list[Unsettled]:
    impacts = Impact.objects.visible_to(user)
    still_in_force = impacts.filter(
        decision__in=(Impact.Decision.AMEND, Impact.Decision.WITHDRAW), record__state__in=(State.APPROVED, State.ISSUED)
    )
    counts = [
        dict(rows.values_list("incident").annotate(Count("pk")))
        for rows in (impacts.filter(decision=""), still_in_force, incident_notices.owed(user))
    ]
    incidents = Incident.objects.filter(pk__in=set().union(*counts)).select_related("standard").order_by("pk")
    return [Unsettled(one, *(count.get(one.pk, 0) for count in counts)) for one in incidents]


def overview(user: User) -> dict[str, Any]:
    """What templates/quality/_overview.html shows."""
    today, work = Laboratory.load().today(), traceability.open_work(user)
    standings = [one for one in validity.standings(today) if user.is_staff and one.kind in URGENCY]
    concerns = [
        concern
        for one in standings
        if (concern := _concern(one, work[one.standard.pk], today)).drifts_out
        or concern.blocked
        or one.kind != "valid"
        or one.check_overdue
    ]
    concerns.sort(key=lambda one: (URGENCY.index(one.standing.kind), one.lapses or date.min))
    return {
        "concerns": concerns,
        "sound": len(standings) - len(concerns),
        "validated": is_validated(),
        "incidents": _unsettled(user),
    }
