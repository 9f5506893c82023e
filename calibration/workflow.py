"""Draft → submitted → verified, and back. Approval takes a certificate number, so it lives with the certificates."""

import json
from collections.abc import Collection, Mapping
from hashlib import sha256

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import flags, incidents
from calibration.assessment import Assessment
from calibration.desk import advance, announce, at_desk, locked, printable, require_editable
from calibration.freezing import freeze
from calibration.models import PointPrint, Record, Snapshot, Source, StandardUse, State
from calibration.worksheet import Worksheet
from lab import audit, jobs, mail
from lab.access import require_authorised, require_role
from lab.credentials import confirm_password
from lab.models import Laboratory, Role, User
from lab.refusals import Refused, say

CHANGED = ("items", "standards", "revision")


def move(record: Record, state: State, *, by: User | None, action: str = "", reason: str = "") -> None:
    record.state = state
    audit.save(record, by=by, action=f"record.{action or state}", reason=reason)
    advance(record, reshaped=True)
    announce(record)


@audit.change
def submit(*, record_id: int, by: User, version: int, reasons: Mapping[str, str] | None = None) -> Record:
    """`version` is the one that the technician looked at; `reasons` explain the deviations, by their keys."""
    with at_desk(record_id, by, version=version) as desk:
        require_authorised(by, Role.TECHNICIAN, desk.record.specification, desk.record.calibrated_on)
        assessment = Assessment(desk.sheet)
        if obstacles := assessment.obstacles:
            raise Refused(say(obstacles[0].text))
        for deviation in assessment.at_level("deviation"):
            address = f"reason.{deviation.key}"
            if not (reason := printable((reasons or {}).get(deviation.key, desk.sheet.text(address)))[:500]):
                raise Refused(_("Give a reason for this deviation: %(text)s") % {"text": say(deviation.text)})
            desk.write(address, reason, Source.TYPED)
    record, content = desk.record, freeze(assessment, by)
    text = json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    record.snapshot = Snapshot.objects.create(record=record, text=text, sha256=sha256(text.encode()).hexdigest())
    record.submitted_by, record.returned_because = by, ""
    record.contributors.add(by)
    StandardUse.objects.bulk_create(
        StandardUse(record=record, standard_id=pk, certificate=one) for pk, one in assessment.used.items()
    )
    PointPrint.objects.bulk_create(
        PointPrint(record=record, digest=digest) for digest in set(flags.prints(content).values())
    )
    audit.log("record.frozen", record, by=by, after={"snapshot": record.snapshot.pk, "sha256": record.snapshot.sha256})
    move(record, State.SUBMITTED, by=by)
    incidents.follow_up(record)
    jobs.queue("record.simulate", record.snapshot.pk, snapshot_id=record.snapshot.pk)
    return record


@audit.change
def send_back(*, record_id: int, by: User, reason: str) -> Record:
    """By a verifier or a signatory, or by a technician who worked on it and has seen a mistake."""
    record = locked(record_id, by)
    if not worked_on(record, by):
        require_role(by, Role.VERIFIER, Role.SIGNATORY, Role.QUALITY)
    record.require(State.SUBMITTED, State.VERIFIED)
    if not (reason := printable(reason)[:500]):
        raise Refused(_("Say why the record goes back, so that the technician can mend it."))
    names = {"name": by.name, "record": record, "reason": reason}
    text = mail.in_both(lambda: _("%(name)s returned %(record)s: %(reason)s") % names)
    mail.notify(
        User.objects.filter(pk=record.submitted_by_id or 0).exclude(pk=by.pk),
        f"returned.{record.snapshot_id}",
        text,
        record.get_absolute_url(),
    )
    record.uses.all().delete()
    record.prints.all().delete()
    record.snapshot = record.submitted_by = record.verified_by = record.verified_at = None
    record.returned_because = f"{by.name}: {reason}"
    move(record, State.DRAFT, by=by, action="returned", reason=reason)
    return record


@audit.change
def discard(*, record_id: int, by: User, reason: str) -> Record:
    """The draft leaves the lists of work. Its readings stay."""
    record = locked(record_id, by)
    require_editable(record, by, Laboratory.load())
    move(record, State.DISCARDED, by=by, reason=reason)
    return record


def worked_on(record: Record, person: User) -> bool:
    return (
        person.pk in (record.created_by_id, record.submitted_by_id) or record.contributors.filter(pk=person.pk).exists()
    )


def require_fit_to_sign(record: Record, by: User, role: Role, snapshot_id: int) -> None:
    """The person is independent and authorised, saw this very snapshot, and all that it rests on still holds."""
    if worked_on(record, by):
        raise Refused(_("You worked on this record, so someone else has to check and sign it."))
    require_authorised(by, role, record.specification, Laboratory.load().today())
    if snapshot_id != record.snapshot_id:
        raise Refused(_("The record was returned and submitted again since you opened it. Look at it again first."))
    require_still_sound(record)


def require_still_sound(record: Record) -> None:
    now = Assessment(Worksheet(record))
    if obstacles := now.obstacles:
        raise Refused(_("%(text)s — Ask the quality manager, or return the record.") % {"text": say(obstacles[0].text)})
    incidents.require_cleared(record)
    if any(now.file[key] != record.frozen["file"][key] for key in CHANGED):
        raise Refused(
            _(
                "A standard's figures, the accredited scope or the specification changed after submission."
                " Return the record, to be submitted again."
            )
        )


def mark_verified(record: Record, by: User, snapshot_id: int, acknowledged: Collection[str]) -> None:
    record.require(State.SUBMITTED)
    require_fit_to_sign(record, by, Role.VERIFIER, snapshot_id)
    warnings = [finding for finding in record.frozen["findings"] if finding["level"] == "warning"]
    for warning in warnings:
        if warning["key"] not in acknowledged:
            raise Refused(_("Acknowledge this warning first: %(text)s") % {"text": say(warning["text"])})
    record.verified_by, record.verified_at = by, timezone.now()
    move(record, State.VERIFIED, by=by, reason="; ".join(f"acknowledged: {one['text']['en']}" for one in warnings))


def verify(*, record_id: int, by: User, password: str, snapshot_id: int, acknowledged: Collection[str] = ()) -> Record:
    confirm_password(by, password)
    with audit.changing():
        record = locked(record_id, by)
        mark_verified(record, by, snapshot_id, acknowledged)
    return record
