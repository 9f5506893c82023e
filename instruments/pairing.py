"""A bench trades a short-lived, one-time code for a token. The site keeps only their hashes."""

import secrets
from datetime import timedelta

from django.utils import timezone

from instruments.models import Bench
from lab import audit, broadcast
from lab.credentials import hashed
from lab.models import User
from notation.numbers import half_width

CODE_MINUTES = 10
ALPHABET = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # nothing that looks like something else


@audit.change
def new_code(*, bench: Bench, by: User) -> str:
    code = "".join(secrets.choice(ALPHABET) for _ in range(8))
    bench.refresh_from_db()
    bench.code_hash, bench.code_expires = hashed(code), timezone.now() + timedelta(minutes=CODE_MINUTES)
    audit.save(bench, by=by, action="bench.code_made")
    return f"{code[:4]}-{code[4:]}"


@audit.change
def pair(*, code: str, computer: str) -> tuple[Bench, str] | None:
    typed = "".join(character for character in half_width(code).upper() if character.isalnum())
    if not (bench := Bench.objects.filter(code_hash=hashed(typed), code_expires__gt=timezone.now()).first()):
        return None
    token = secrets.token_urlsafe(32)
    bench.code_hash, bench.code_expires, bench.token_hash, bench.computer = "", None, hashed(token), computer
    audit.save(bench, by=None, action="bench.paired")
    broadcast.send(f"agent.{bench.pk}", {"type": "agent.recheck"})
    return bench, token


@audit.change
def revoke(*, bench: Bench, by: User) -> None:
    bench.refresh_from_db()
    bench.code_hash = bench.token_hash = ""
    audit.save(bench, by=by, action="bench.revoked")
    broadcast.send(f"agent.{bench.pk}", {"type": "agent.recheck"})


def bench_of(token: str) -> Bench | None:
    return Bench.objects.filter(token_hash=hashed(token)).first()
