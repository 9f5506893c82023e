"""A standard found out of tolerance (clause 7.10): the work that it touched, and a decision for each record."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import reevaluation
from calibration.models import Impact, Incident, Record, State
from instruments import stability, validity
from instruments.models import Standard
from lab import audit, jobs, mail
from lab.access import require_role
from lab.models import Laboratory, Role, User
from lab.refusals import Refused

Decision = Impact.Decision
IN_FORCE = (State.SUBMITTED, State.VERIFIED, State.APPROVED, State.ISSUED)
BATCH = 50


def last_good_day(standard: Standard, found_on: date) -> date | None:
    """Its last check or calibration within its limit before that day; failing that, its first calibration."""
    beyond = {one.certificate.pk for one in stability.calibrations(standard) if abs(one.error) > one.limit}
    history = standard.history()
    good = [one.valid_from for one in history if one.pk not in beyond]
    good += [check.on for check in standard.checks.all() if check.passed]
    first = min(history[0].valid_from, found_on) if history else None
    return max((day for day in good if day < found_on), default=first)


@audit.change
def report(*, incident: Incident, by: User) -> Incident:
    """Suspends the standard and lists its work. Saving it with other figures later reopens every decision."""
    require_role(by, Role.QUALITY)
    before = Incident.objects.filter(pk=incident.pk).first() if incident.pk else None
    if before is None:
        incident.by, incident.reported_on = by, Laboratory.load().today()
        standard = Standard.objects.select_for_update().get(pk=incident.standard_id)
        validity.suspend(standard, reason=incident.description, by=by)
    audit.save(incident, by=by)
    if before and error_of(before) != error_of(incident):
        incident.impacts.update(effect="")
        for impact in incident.impacts.exclude(decision="").select_related("incident__standard", "record"):
            _reopen(impact, by)
    touched = Record.objects.filter(
        uses__standard=incident.standard_id,
        state__in=IN_FORCE,
        calibrated_on__range=(incident.since, incident.reported_on),
    )
    fresh = [one for one in touched.exclude(impacts__incident=incident) if not (before and _carries_out(one, incident))]
    Impact.objects.bulk_create(
        (Impact(incident=incident, record=record, snapshot_id=record.snapshot_id or 0) for record in fresh), 500
    )
    audit.log("incident.work_listed", incident, by=by, after={"records": " ".join(map(str, fresh))})
    _queue_evaluation(incident)
    return incident


def _reopen(impact: Impact, by: User | None) -> None:
    impact.decision = impact.grounds = impact.told_how = ""
    impact.decided_by = impact.decided_at = impact.told_at = None
    audit.save(impact, by=by, action="impact.reopened")


def _originals(record: Record) -> Iterator[Record]:
    while record.amends:
        yield (record := record.amends)


def _carries_out(record: Record, incident: Incident) -> bool:
    """It is the amendment that was decided on, so its readings are corrected already."""
    originals = list(_originals(record))
    return bool(originals) and incident.impacts.filter(record__in=originals, decision=Decision.AMEND).exists()


def follow_up(record: Record) -> None:
    """At submission: readings taken while a standard was in doubt join its incident, however late they come."""
    day = record.calibrated_on
    for incident in Incident.objects.filter(standard__uses__record=record, since__lte=day, reported_on__gte=day):
        if record.snapshot and not _carries_out(record, incident):
            impact = incident.impacts.filter(record=record).first() or Impact(incident=incident, record=record)
            impact.snapshot = record.snapshot
            if impact.pk:
                _reopen(impact, None)
            else:
                audit.save(impact, by=None)
            incident.impacts.filter(pk=impact.pk).update(effect="")
            _queue_evaluation(incident)


def require_cleared(record: Record) -> None:
    """Before signing: a standard's return to service says nothing about what it measured while in doubt."""
    impacts = record.impacts.filter(snapshot=record.snapshot_id).exclude(decision=Decision.STANDS)
    if impact := impacts.select_related("incident__standard").first():
        text = _("%(standard)s was found out of tolerance. The quality manager has not let these results stand.")
        raise Refused(text % {"standard": impact.incident.standard})


def error_of(incident: Incident) -> reevaluation.Error:
    return reevaluation.Error(incident.unit, Decimal(incident.absolute or 0), Decimal(incident.percent or 0))


def comparison(impact: Impact) -> reevaluation.Comparison:
    return reevaluation.compare(impact.snapshot.content, impact.incident.standard_id, error_of(impact.incident))


def _queue_evaluation(incident: Incident) -> None:
    jobs.queue("incident.evaluate", f"{incident.pk}.{audit.head().number}", incident_id=incident.pk)


@jobs.job("incident.evaluate")
def evaluate(incident_id: int) -> None:
    waiting = Impact.objects.filter(incident=incident_id, effect="").select_related("incident", "snapshot")
    done = 0
    while batch := list(waiting.filter(pk__gt=done).order_by("pk")[:BATCH]):
        effects, done = [comparison(impact).effect for impact in batch], batch[-1].pk
        with audit.changing():  # whoever changed the error or the snapshot meanwhile has queued this job again
            if error_of(Incident.objects.get(pk=incident_id)) == error_of(batch[0].incident):
                for impact, effect in zip(batch, effects, strict=True):
                    waiting.filter(pk=impact.pk, snapshot=impact.snapshot_id).update(effect=effect)


def decisions_for(record: Record) -> list[Impact.Decision]:
    return list(Decision) if record.certificate_number else [Decision.STANDS, Decision.RECALIBRATE]


def basis(impact: Impact) -> str:
    """Names the figures that a person decides on, so that nobody decides on others than they saw."""
    return f"{impact.snapshot_id} {impact.incident.error_text}"


@audit.change
def decide(*, impact_id: int, decision: str, grounds: str, seen: str, by: User) -> Impact:
    require_role(by, Role.QUALITY)
    impact: Impact = Impact.objects.visible_to(by).select_related("incident__standard", "record").get(pk=impact_id)
    if seen != basis(impact):
        raise Refused(_("The error or the record changed since you opened this page. Look at it again first."))
    if decision not in decisions_for(impact.record):
        raise Refused(_("This record has no certificate to amend or withdraw."))
    _decide(impact, decision, grounds, by)
    if decision in (Decision.AMEND, Decision.RECALIBRATE):
        _hand_to_technician(impact)
    return impact


def _hand_to_technician(impact: Impact) -> None:
    def words() -> str:
        text = _("%(record)s: %(standard)s was found out of tolerance. Decision: %(decision)s.")
        names = {"record": impact.record, "standard": impact.incident.standard}
        return text % (names | {"decision": impact.get_decision_display()})

    technicians = User.objects.filter(technician=True, is_active=True)
    own = technicians.filter(pk=impact.record.submitted_by_id or 0)
    key = f"impact.{impact.pk}.{impact.decision}"
    mail.notify(own or technicians, key, mail.in_both(words), impact.get_absolute_url())


def _decide(impact: Impact, decision: str, grounds: str, by: User) -> Impact:
    if not grounds.strip():
        raise Refused(_("Give the reason for the decision."))
    if decision != impact.decision:
        impact.told_at, impact.told_how = None, ""
    impact.decision, impact.grounds, impact.decided_by, impact.decided_at = decision, grounds, by, timezone.now()
    return audit.save(impact, by=by, action="impact.decided", reason=grounds)


@audit.change
def let_unmoved_stand(*, incident_id: int, grounds: str, by: User) -> int:
    require_role(by, Role.QUALITY)
    unmoved = Impact.objects.visible_to(by).filter(incident=incident_id, decision="", effect__in=Impact.HARMLESS)
    impacts = unmoved.select_related("incident__standard", "record")
    return len([_decide(impact, Decision.STANDS, grounds, by) for impact in impacts])
