"""The audit trail: every change is checked, saved and logged in one transaction."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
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
    return _append([_entry(action, subject, by, before or {}, after or {}, reason)])[0]


def _entry(
    action: str,
    subject: models.Model,
    by: User | None,
    before: Mapping[str, object],
    after: Mapping[str, object],
    reason: str,
) -> AuditEntry:
    return AuditEntry(
        actor=f"{by.name} ({by.username})" if by else "",
        action=action,
        subject=subject_of(subject),
        label=str(subject)[:300],
        before={key: _written(value) for key, value in before.items()},
        after={key: _written(value) for key, value in after.items()},
        reason=reason,
    )


def _append(entries: list[AuditEntry]) -> list[AuditEntry]:
    with transaction.atomic(savepoint=False):
        end = head()
        for entry in entries:
            entry.number, entry.at = end.number + 1, timezone.now()
            entry.hash = _digest(entry, end.hash)
            end.number, end.hash = entry.number, entry.hash
        AuditEntry.objects.bulk_create(entries, batch_size=500)
        AuditHead.objects.filter(pk=1).update(number=end.number, hash=end.hash)
    return entries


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
    if old != new:
        _append([_difference(instance, old, new, by, action, reason)])
    return instance


@change
def create_all(instances: Sequence[Saved], *, by: User | None, reason: str = "") -> None:
    """As `save` for many new rows of one model, in a fraction of the time for which other writers have to wait."""
    if instances:
        type(instances[0])._base_manager.bulk_create(instances, batch_size=500)
        _append([_difference(one, {}, values_of(one), by, "", reason) for one in instances])


def _difference(
    instance: models.Model, old: dict[str, str], new: dict[str, str], by: User | None, action: str, reason: str
) -> AuditEntry:
    changed = [key for key, value in new.items() if value != old.get(key, "")]
    before, after = (
        {key: "•••" if key in SECRET_FIELDS else values[key] for key in changed if key in values}
        for values in (old, new)
    )
    action = action or f"{instance._meta.model_name}.{'changed' if old else 'created'}"
    return _entry(action, instance, by, before, after, reason)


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
