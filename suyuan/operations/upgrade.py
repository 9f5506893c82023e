"""Bringing the database up to this version."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from lab import append_only, search_index
from lab.models import User
from suyuan.operations import backups, tables

ADVISORY_LOCK = 17025


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Web processes that start together take turns."""
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [ADVISORY_LOCK])
    try:
        yield
    finally:
        connection.close()  # which lets go of the lock


def was_set_up() -> bool:
    return User._meta.db_table in connection.introspection.table_names() and User.objects.exists()


def pending() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def upgrade() -> None:
    with _one_at_a_time():
        tables.refuse_newer(tables.applied())
        if pending():
            if was_set_up():
                target = backups.automatic(f"before-upgrade-{timezone.localtime():%Y%m%d-%H%M%S}")
                print(f"Backing up to {target} before the upgrade.", flush=True)
                backups.write(target)
            migrate()
        append_only.protect()  # also when a start was cut short after its last migration
        search_index.build()
