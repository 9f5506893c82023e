"""The audit trail: every change is checked, saved and logged in one transaction."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC
from functools import wraps
from hashlib import sha256
from typing import ParamSpec, TypeVar

from django.db import models, transaction
from django.utils import timezone

from lab.models import AuditEntry, AuditHead, User

P = ParamSpec("P")
T = TypeVar("T")
Saved = TypeVar("Saved", bound=models.Model)

SECRET_FIELDS = ("password", "totp_secret", "secret_hash", "token_hash", "code_hash", "token")
UNLOGGED_FIELDS = ("id", "last_login", "totp_step")


def head() -> AuditHead:
    """The end of the chain, locked until the transaction ends."""
    return AuditHead.objects.select_for_update().get_or_create(pk=1)[0]


@contextmanager
def changing() -> Iterator[None]:
    """One transaction. The chain is locked before any row, so that no two writers can deadlock."""
    with transaction.atomic():
        if transaction.get_connection().vendor != "sqlite":  # whose transactions take turns anyway
            head()
        yield


def change(service: Callable[P, T]) -> Callable[P, T]:
    @wraps(service)
    def locked(*args: P.args, **kwargs: P.kwargs) -> T:
        with changing():
            return service(*args, **kwargs)

    return locked


def subject_of(instance: models.Model) -> str:
    return f"{instance._meta.label_lower}:{instance.pk}"


def _digest(entry: AuditEntry, previous: str) -> str:
    at = entry.at.astimezone(UTC).isoformat(timespec="microseconds")
    parts = [previous, entry.number, at, entry.actor, entry.action, entry.subject, entry.label]
    return sha256(json.dumps([*parts, entry.before, entry.after, entry.reason], sort_keys=True).encode()).hexdigest()


def log(
    action: str,
    subject: models.Model,
    *,
    by: User | None,
    before: Mapping[str, object] | None = None,
    after: Mapping[str, object] | None = None,
    reason: str = "",
) -> AuditEntry:
    """`by` is None for what the site does by itself."""
    with transaction.atomic(savepoint=False):
        end = head()
        entry = AuditEntry(
            number=end.number + 1,
            at=timezone.now(),
            actor=f"{by.name} ({by.username})" if by else "",
            action=action,
            subject=subject_of(subject),
            label=str(subject)[:300],
            before={key: _written(value) for key, value in (before or {}).items()},
            after={key: _written(value) for key, value in (after or {}).items()},
            reason=reason,
        )
        entry.hash = _digest(entry, end.hash)
        entry.save(force_insert=True)
        AuditHead.objects.filter(pk=1).update(number=entry.number, hash=entry.hash)
    return entry


def _written(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True)
    return "" if value is None else str(value)


def values_of(instance: models.Model) -> dict[str, str]:
    left_out = (*UNLOGGED_FIELDS, *getattr(instance, "unaudited", ()))
    fields = [field for field in instance._meta.fields if field.name not in left_out]
    return {field.name: _written(field.value_from_object(instance)) for field in fields}


@change
def save(instance: Saved, *, by: User | None, action: str = "", reason: str = "") -> Saved:
    """Saves any model, with the fields that changed before and after."""
    stored = instance._meta.model._base_manager.filter(pk=instance.pk).first() if instance.pk else None
    old = values_of(stored) if stored else {}
    instance.save(update_fields=list(old) if stored else None)
    new = values_of(instance)
    changed = [key for key, value in new.items() if value != old.get(key, "")]
    if changed or not stored:

        def told(values: dict[str, str]) -> dict[str, str]:
            return {key: "•••" if key in SECRET_FIELDS else values[key] for key in changed if key in values}

        action = action or f"{instance._meta.model_name}.{'changed' if stored else 'created'}"
        log(action, instance, by=by, before=told(old), after=told(new), reason=reason)
    return instance


def chain_faults() -> Iterator[str]:
    last = AuditEntry.objects.order_by("number").last()  # before the head, since the site may be adding entries
    end = AuditHead.objects.first() or AuditHead()
    if last and last.number > end.number:
        yield f"The audit trail should end with entry {end.number}, but goes on to {last.number}."
        end.number, end.hash = last.number, last.hash
    number, previous = 0, AuditHead().hash
    for entry in AuditEntry.objects.filter(number__lte=end.number).order_by("number").iterator():
        if entry.number != number + 1:
            yield f"Audit entries {number + 1} to {entry.number - 1} are missing."
        elif entry.hash != _digest(entry, previous):
            yield f"Audit entry {entry.number} ({entry.action}, {entry.label}) was changed after it was written."
        number, previous = entry.number, entry.hash
    if (number, previous) != (end.number, end.hash):
        yield f"The audit trail should end with entry {end.number}, but that entry is missing or was changed."
