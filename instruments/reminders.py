"""Tells the quality managers, once each, what is coming due or has gone wrong with a standard."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from django.db import transaction
from django.utils.translation import gettext, gettext_noop

from instruments import stability, validity
from lab import jobs, mail
from lab.models import Laboratory, User

DUE = gettext_noop("The certificate of %(standard)s runs out on %(day)s.")
EXPIRED = gettext_noop("%(standard)s has had no valid certificate since %(day)s ended.")
CHECK = gettext_noop("The intermediate check of %(standard)s was due on %(day)s.")
DRIFT = gettext_noop("At its present drift, %(standard)s passes its limit on %(day)s, before it is due.")


def _matters(one: validity.Standing, today: date) -> Iterator[tuple[str, str, date]]:
    if one.kind == "due" and one.valid_until:
        yield f"due-{one.due_within}", DUE, one.valid_until
    if one.kind == "expired" and (ends := [c.valid_to for c in one.standard.certificates.all() if c.valid_to < today]):
        yield "expired", EXPIRED, max(ends)
    if one.check_overdue:
        yield "check", CHECK, one.check_overdue
    if one.kind in ("due", "valid") and (day := stability.crossing(one.standard)):
        yield "drift", DRIFT, day


def _worded(sentence: str, **names: object) -> str:
    return gettext(sentence) % names


@jobs.job("standards.remind", daily=True)
def remind() -> None:
    today, managers = Laboratory.load().today(), list(User.objects.filter(quality_manager=True, is_active=True))
    for one in validity.standings(today):
        for kind, sentence, day in _matters(one, today):
            text = mail.in_both(partial(_worded, sentence, standard=one.standard, day=day.isoformat()))
            with transaction.atomic():
                mail.notify(managers, f"standard.{one.standard.pk}.{kind}.{day}", text, one.standard.get_absolute_url())
