"""An index that finds a word anywhere in a text: each ending of the text is a row, so a word is a range of rows.

The database's own triggers write it, so no way of storing a row can leave it out, a restore included. It is no model,
and no backup holds it. Nothing is ever taken out: it only names candidates, which the query then checks.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple
from zlib import crc32

from django.apps import apps
from django.db import connection, models, transaction

TABLE = "search_endings"
KEPT = 12  # characters of each ending
LAST_CHARACTER = "\U0010ffff"


class Source(NamedTuple):
    table: str
    column: str

    @property
    def number(self) -> int:
        return crc32(f"{self.table}.{self.column}".encode()) >> 1

    @property
    def trigger(self) -> str:
        return f"search_{self.number}"


def _paths(model: Any) -> Iterator[tuple[tuple[Any, ...], Source]]:
    """For each searched column, the foreign keys that lead to it."""
    for name in getattr(model, "searched", ()):
        *steps, last = name.split("__")
        owner, relations = model, []
        for step in steps:
            relations.append(owner._meta.get_field(step))
            owner = relations[-1].related_model
        if not isinstance(getattr(owner, last), property):
            yield tuple(relations), Source(owner._meta.db_table, owner._meta.get_field(last).column)


def _sources() -> set[Source]:
    return {source for model in apps.get_models() for _, source in _paths(model)}


def _insertion(source: Source, seed: str) -> str:
    return (
        f"INSERT INTO {TABLE} SELECT * FROM (WITH RECURSIVE endings(rest, id) AS ({seed}"
        " UNION ALL SELECT substr(rest, 2), id FROM endings WHERE length(rest) > 1)"
        f" SELECT {source.number}, substr(rest, 1, {KEPT}), id FROM endings) AS made WHERE true ON CONFLICT DO NOTHING"
    )


def _building(source: Source) -> Iterator[str]:
    table, column, name = source.table, f'"{source.column}"', source.trigger
    insertion = _insertion(source, f"SELECT upper(NEW.{column}), NEW.id WHERE NEW.{column} <> ''")
    if connection.vendor == "postgresql":
        yield (
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
            f" IF NEW.{column} IS DISTINCT FROM OLD.{column} THEN {insertion}; END IF; RETURN NULL; END $$"
        )
        events = f"INSERT OR UPDATE OF {column}"
        yield f"CREATE TRIGGER {name} AFTER {events} ON {table} FOR EACH ROW EXECUTE FUNCTION {name}()"
    else:
        yield f"CREATE TRIGGER {name} AFTER INSERT ON {table} BEGIN {insertion}; END"
        yield f"CREATE TRIGGER {name}_changed AFTER UPDATE OF {column} ON {table} BEGIN {insertion}; END"
    yield _insertion(source, f"SELECT upper({column}), id FROM {table} WHERE {column} <> ''")


def _triggers() -> dict[str, str]:
    """Each one's name and table."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgname, tgrelid::regclass::text FROM pg_trigger WHERE pg_table_is_visible(tgrelid)"
            if connection.vendor == "postgresql"
            else "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'"
        )
        return {name: table for name, table in cursor.fetchall() if name.startswith("search_")}


@transaction.atomic
def build(**_: object) -> None:
    """After migrating: indexes each searched column that has no trigger yet."""
    postgres, tables, present = connection.vendor == "postgresql", connection.introspection.table_names(), _triggers()
    bytewise, compact = ('COLLATE "C"', "") if postgres else ("", "WITHOUT ROWID")
    with connection.cursor() as cursor:
        cursor.execute(
            f"CREATE TABLE IF NOT EXISTS {TABLE}"
            f" (source integer, ending text {bytewise}, id bigint, PRIMARY KEY (source, ending, id)) {compact}"
        )
        for source in sorted(_sources()):
            if source.trigger in present or source.table not in tables:
                continue
            # A restore migrates first to its backup's version, which may lack the column.
            columns = [one.name for one in connection.introspection.get_table_description(cursor, source.table)]
            for statement in _building(source) if source.column in columns else ():
                cursor.execute(statement)


@transaction.atomic
def drop(plan: Sequence[object], **_: object) -> None:
    """Before migrating, since a trigger would keep its column from being altered."""
    with connection.cursor() as cursor:
        for name, table in _triggers().items() if plan else ():
            cursor.execute(f"DROP TRIGGER {name}" + (f" ON {table}" if connection.vendor == "postgresql" else ""))


def _join(table: str, alias: str, column: str, value: str) -> str:
    if connection.vendor == "postgresql":  # whose planner would otherwise hash the whole table
        return f" LEFT JOIN LATERAL (SELECT * FROM {table} WHERE {column} = {value} OFFSET 0) {alias} ON true"
    return f" LEFT JOIN {table} {alias} ON {alias}.{column} = {value}"


def _selection(relations: Sequence[Any], sources: Collection[Source], limit: int) -> str:
    """From the endings back along the relations. Each ending gives a row at least, so a list cut short shows."""
    joins, found = "", "e.id"
    for index, relation in enumerate(reversed(relations)):
        joins += _join(relation.model._meta.db_table, f"t{index}", relation.column, found)
        found = f"t{index}.id"
    return (
        f"SELECT {found} FROM (SELECT id FROM {TABLE} WHERE source IN ({', '.join(str(one.number) for one in sources)})"
        f" AND ending >= upper(%s) AND ending < upper(%s) ORDER BY source, ending LIMIT {limit}) e{joins}"
    )


def candidates(model: type[models.Model], spellings: Collection[str], most: int) -> set[int] | None:
    """The ids of all rows that may hold one of the spellings, or None if they are more than `most`."""
    grouped = defaultdict(list)
    for relations, source in _paths(model):
        grouped[relations].append(source)
    selections = [_selection(relations, sources, most + 1) for relations, sources in grouped.items() for _ in spellings]
    # Serial and certificate numbers differ at their ends.
    bounds = [word[-KEPT:] + end for _ in grouped for word in spellings for end in ("", LAST_CHARACTER)]
    with connection.cursor() as cursor:
        cursor.execute(f"{' UNION ALL '.join(selections)} LIMIT {most + 1}", bounds)
        found = cursor.fetchall()
    return {pk for (pk,) in found if pk} if len(found) <= most else None
