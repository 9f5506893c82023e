"""Asking a bench for readings, and storing each answer exactly once."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _

from instruments.models import Bench, Capture, Channel, Outcome
from instruments.wording import STATES
from lab import audit, broadcast
from lab.models import User
from lab.refusals import Refused
from suyuan_agent import protocol

# Sent inside the transaction that ends a capture, with `capture`.
capture_ended = Signal()

# A request that has not reached its bench by then is dropped: what is on the pan may no longer be what was meant.
DELIVERY_SECONDS = 60
ABLE = (protocol.State.OK, protocol.State.WAITING)


def open_captures(bench_id: int) -> QuerySet[Capture]:
    waiting = Capture.objects.filter(state=Capture.State.OPEN, channel__instrument__bench=bench_id)
    return waiting.select_related("channel").order_by("asked_at")


def _tell(bench_id: int, message: protocol.SiteMessage) -> None:
    broadcast.send(f"agent.{bench_id}", {"type": "agent.tell", "text": protocol.encode(message)})


def reconfigure(bench: Bench) -> None:
    broadcast.send(f"agent.{bench.pk}", {"type": "agent.recheck"})


def configuration(bench_id: int) -> protocol.Configure:
    instruments = Bench.objects.get(pk=bench_id).instruments.filter(removed=False).order_by("pk")
    return protocol.Configure(tuple(instrument.as_message() for instrument in instruments))


def ask(*, channel: Channel, by: User, **how: Any) -> Capture:
    instrument = channel.instrument
    if instrument.removed or not channel.in_use:
        raise Refused(
            _("%(instrument)s is no longer on its bench. Choose another instrument.") % {"instrument": instrument}
        )
    if not instrument.bench.online:
        raise Refused(
            _("The bench %(bench)s is not connected. Start the agent on its computer.") % {"bench": instrument.bench}
        )
    # An instrument that speaks only when its key is pressed is silent until then.
    if instrument.state not in ABLE and not (
        how["mode"] == protocol.Mode.PRINT and instrument.state == protocol.State.SILENT
    ):
        raise Refused(f"{instrument}: {STATES[protocol.State(instrument.state)]}")
    if open_captures(instrument.bench_id).count() >= protocol.MAX_OPEN_CAPTURES:
        raise Refused(_("Too many captures are waiting on this bench."))
    capture = Capture.objects.create(channel=channel, by=by, **how)
    _tell(instrument.bench_id, capture.as_message())
    return capture


def cancel(capture: Capture) -> None:
    if _end(capture, Capture.State.CANCELLED):
        _tell(capture.channel.instrument.bench_id, protocol.Cancel(capture.id.hex))


def _end(capture: Capture, state: Capture.State) -> bool:
    ended = Capture.objects.filter(pk=capture.pk, state=Capture.State.OPEN).update(state=state)
    if ended:
        capture.state = state
        capture_ended.send(Capture, capture=capture)
    return bool(ended)


def pending(bench_id: int, under_way: Iterable[str]) -> list[protocol.Capture]:
    """What a bench still has to answer. `under_way` is what it is known to have been asked already."""
    known, overdue = set(under_way), timezone.now() - timedelta(seconds=DELIVERY_SECONDS)
    waiting = []
    for capture in open_captures(bench_id):
        if capture.id.hex in known or capture.asked_at > overdue:
            waiting.append(capture.as_message())
        else:
            with audit.changing():
                _end(capture, Capture.State.EXPIRED)  # should its answer be in the agent's spool, it still counts
    return waiting


@audit.change
def store(bench_id: int, spool: str, message: protocol.Outcome) -> None:
    """An answer to something that this bench was not asked is kept, but reaches no record."""
    identity = {"bench_id": bench_id, "spool": spool, "sequence": message.sequence, "answers": message.capture}
    if Outcome.objects.filter(**identity).exists():
        return
    try:
        asked = Capture.objects.filter(pk=UUID(message.capture), channel__instrument__bench=bench_id, outcome=None)
        capture = asked.first()
    except ValueError:
        capture = None
    text = protocol.encode(message)
    outcome = Outcome.objects.create(**identity, capture=capture, text=text)
    audit.log("outcome.received", outcome, by=None, after={"message": text})
    if capture:
        if capture.state != Capture.State.CANCELLED:
            Capture.objects.filter(pk=capture.pk).update(state=Capture.State.ANSWERED)
        capture_ended.send(Capture, capture=capture)
