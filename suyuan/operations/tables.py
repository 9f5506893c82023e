"""The database as plain rows that either database takes, by the models of the migrations that it has had.

So a new version can back up an old database before it migrates, and restore an old backup.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from itertools import islice
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from lab import search_index
from lab.models import AuditGram
from suyuan.cli import Failure

Migration = tuple[str, str]
Table = type[models.Model]


def applied() -> list[Migration]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def refuse_newer(migrations: Iterable[Migration], what: str = "This laboratory") -> None:
    on_disk = MigrationLoader(None).disk_migrations
    known = set(on_disk).union(*(migration.replaces for migration in on_disk.values()))
    if not known.issuperset(migrations):
        raise Failure(f"{what} was written by a newer version of Suyuan; upgrade Suyuan to open it")


def tables_after(migrations: list[Migration]) -> list[Table]:
    """Django's own tables are left out: they hold logins, and what migrating fills in. So is the trail's index."""
    loader = MigrationLoader(connection)
    state = loader.project_state([key for key in migrations if key in loader.graph.nodes])
    own = {config.label for config in apps.get_app_configs() if not config.name.startswith("django.")}
    tables = state.apps.get_models(include_auto_created=True)
    return [table for table in tables if table._meta.app_label in own and table._meta.label != AuditGram._meta.label]


@contextmanager
def one_moment() -> Iterator[None]:
    """Every query inside sees the same state, and no writer has to wait."""
    sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        try:
            yield
        finally:
            connection.rollback()


def columns(table: Table) -> list[str]:
    return [field.attname for field in table._meta.concrete_fields]


def _as_text(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)


def lines(table: Table) -> Iterator[bytes]:
    for row in table._base_manager.order_by("pk").values_list(*columns(table)).iterator(500):
        yield json.dumps(row, ensure_ascii=False, default=_as_text).encode() + b"\n"


def fill(table: Table, names: list[str], written: Iterable[bytes]) -> None:
    """Inside a transaction, whose end checks the references between tables."""
    assert transaction.get_connection().in_atomic_block
    by_name: dict[str, Any] = {field.attname: field for field in table._meta.concrete_fields}
    fields, quote = [by_name[name] for name in names], connection.ops.quote_name
    insert = (
        f"INSERT INTO {quote(table._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
        f" VALUES ({', '.join(['%s'] * len(fields))})"
    )
    with connection.cursor() as cursor:
        rows = (
            [
                field.get_db_prep_save(field.to_python(value), cursor.db)
                for field, value in zip(fields, json.loads(line), strict=True)
            ]
            for line in written
        )
        while batch := list(islice(rows, 500)):
            cursor.executemany(insert, batch)
        for statement in connection.ops.sequence_reset_sql(no_style(), [table]):
            cursor.execute(statement)


def _own_tables() -> list[str]:
    """A PostgreSQL database may hold other programs' tables too."""
    labels = {config.label for config in apps.get_app_configs()}
    if others := {app for app, _ in applied()} - labels:
        raise Failure(f"The database belongs to another program ({', '.join(sorted(others))}); name an empty one")
    prefixes = ("django_", search_index.TABLE, *(f"{label}_" for label in labels))
    names = [name for name in connection.introspection.table_names() if name.startswith(prefixes)]
    return [connection.ops.quote_name(name) for name in names]


def move_all(schema: str) -> None:
    """On PostgreSQL. It needs no knowledge of the tables, so it also puts away those of a newer version."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"CREATE SCHEMA {schema}")
        for name in _own_tables():
            cursor.execute(f"ALTER TABLE {name} SET SCHEMA {schema}")


def drop_all() -> None:
    """On PostgreSQL."""
    if names := _own_tables():
        with connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE {', '.join(names)} CASCADE")
