"""Database triggers that keep history from being rewritten, even by a program that goes round the site.

They are put in place after every migration, since SQLite drops a table's triggers whenever it rebuilds the table.
"""

from django.db import connections

FORBIDDEN = {
    "lab_auditentry": ("UPDATE", "DELETE"),
    "lab_storedfile": ("UPDATE", "DELETE"),
    "instruments_outcome": ("UPDATE", "DELETE"),
    "calibration_snapshot": ("UPDATE", "DELETE"),
    "calibration_entry": ("DELETE", "UPDATE OF address, text, by_id, at, source, reason"),
}
MESSAGE = "this table is append-only"


def _triggers(using: str) -> list[tuple[str, str, str]]:
    connection = connections[using]
    tables = connection.introspection.table_names()
    more = ("TRUNCATE",) if connection.vendor == "postgresql" else ()
    return [
        (f"{table}_no_{event.split()[0].lower()}", table, event)
        for table, events in FORBIDDEN.items()
        if table in tables
        for event in (*events, *more)
    ]


def protect(using: str = "default") -> None:
    with connections[using].cursor() as cursor:
        postgres = connections[using].vendor == "postgresql"
        if postgres:
            cursor.execute(
                "CREATE OR REPLACE FUNCTION refuse_rewriting() RETURNS trigger LANGUAGE plpgsql AS"
                f" $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}'; END $$"
            )
        for name, table, event in _triggers(using):
            when = f"{name} BEFORE {event} ON {table}"
            cursor.execute(
                f"CREATE OR REPLACE TRIGGER {when} EXECUTE FUNCTION refuse_rewriting()"
                if postgres
                else f"CREATE TRIGGER IF NOT EXISTS {when} BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
            )


def unprotect(using: str = "default") -> None:
    """Only for emptying a database that is about to be replaced."""
    with connections[using].cursor() as cursor:
        for name, table, _ in _triggers(using):
            cursor.execute(
                f"DROP TRIGGER IF EXISTS {name}" + (f" ON {table}" if connections[using].vendor == "postgresql" else "")
            )


def protect_after_migrating(using: str, **_: object) -> None:
    protect(using)
