"""Rate limits, kept in the database so that they hold across processes."""

from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256

from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from lab.models import Attempt
from lab.refusals import Refused


class TooManyTries(Refused):
    pass


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    minutes: int

    def _key(self, who: str) -> str:
        return sha256(f"{self.name}:{who}".encode(errors="replace")).hexdigest()

    def check(self, who: str) -> None:
        since = timezone.now() - timedelta(minutes=self.minutes)
        if Attempt.objects.filter(key=self._key(who), at__gt=since).count() >= self.most:
            raise TooManyTries(_("Too many tries. Wait %(minutes)s min, then try again.") % {"minutes": self.minutes})

    def count(self, who: str) -> None:
        Attempt.objects.create(key=self._key(who))

    def spend(self, who: str) -> None:
        self.check(who)
        self.count(who)

    def clear(self, who: str) -> None:
        Attempt.objects.filter(key=self._key(who)).delete()


def address_of(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))
