"""Putting a backup into a folder and its database. What was there is set aside, never just removed."""

import json
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from lab import private_files
from suyuan.cli import Failure
from suyuan.operations import backups, folder, tables
from suyuan.operations.progress import Progress
from suyuan.operations.upgrade import migrate, was_set_up


@contextmanager
def _read(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            yield archive
    except (BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise Failure(f"{path} is damaged, or is not a backup of Suyuan") from None


def _manifest(archive: ZipFile) -> dict[str, Any]:
    try:
        manifest = dict(json.loads(archive.read(backups.MANIFEST)))
        if manifest["format"] > backups.FORMAT:
            raise Failure("This backup was written by a newer version of Suyuan; upgrade Suyuan to open it")
        manifest["migrations"] = [(app, name) for app, name in manifest["migrations"]]
        for name in manifest["tables"]:
            archive.getinfo(f"tables/{name}.jsonl")
    except (KeyError, ValueError, TypeError):
        raise BadZipFile from None
    tables.refuse_newer(manifest["migrations"], "This backup")
    return manifest


def _require_sound(archive: ZipFile) -> None:
    for member in Progress("Checking the backup", len(archive.infolist())).counting(archive.infolist()):
        if {"", ".", ".."} & set(member.filename.removesuffix("/").split("/")) or {"\\", ":"} & set(member.filename):
            raise BadZipFile
        with archive.open(member) as file:
            while file.read(2**20):  # the checksum is compared at the end
                pass


def _holds_data() -> bool:
    """A site that was started but never set up holds none."""
    try:
        return was_set_up()
    except DatabaseError:
        if connection.vendor != "sqlite":
            raise
        return True  # a damaged file is the likeliest reason to restore


def _require_no_other_client() -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
                " AND backend_type = 'client backend'"
            )
            if cursor.fetchone():
                raise Failure("Other programs are using the database; stop the site and its workers first")


def _sqlite_files() -> list[Path]:
    files = [Path(f"{connection.settings_dict['NAME']}{ending}") for ending in ("", "-wal", "-shm")]
    return [file for file in files if file.exists()]


def _set_aside(*, database: bool) -> None:
    aside = Path(settings.DATA) / f"replaced-{timezone.localtime():%Y%m%d-%H%M%S-%f}"
    aside.mkdir(mode=0o700)
    if database and connection.vendor == "sqlite":
        connection.close()
        for file in _sqlite_files():
            shutil.copy(file, aside)
    if Path(settings.KEYS).exists():
        shutil.copytree(settings.KEYS, aside / "keys")
    if database and connection.vendor == "postgresql":
        schema = aside.name.replace("-", "_")
        tables.move_all(schema)
        print(f"The old tables are kept in the schema {schema}.")
    print(f"What was here before is kept in {aside}.")


def _empty() -> None:
    if connection.vendor == "sqlite":
        connection.close()
        for file in _sqlite_files():
            file.unlink()
    else:
        tables.drop_all()
    shutil.rmtree(settings.KEYS, ignore_errors=True)


def _put_files(archive: ZipFile) -> None:
    names = [name for name in archive.namelist() if name.startswith(("files/", "keys/")) and not name.endswith("/")]
    for name in Progress("Files", len(names)).counting(names):
        kind, path = name.split("/", 1)
        if kind == "keys":
            private_files.write(Path(settings.KEYS) / path, archive.read(name))
        else:
            default_storage.delete(path)  # or the storage would choose another name
            default_storage.save(path, ContentFile(archive.read(name)))


def _put_rows(archive: ZipFile, manifest: dict[str, Any]) -> None:
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    in_order = dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf))
    wanted = [key for key in in_order if key in manifest["migrations"]]
    executor.migrate(wanted, plan=[(graph.nodes[key], False) for key in wanted])
    progress = Progress("Rows", sum(table["rows"] for table in manifest["tables"].values()))
    with transaction.atomic():
        for table in tables.tables_after(wanted):
            name = table._meta.db_table
            with archive.open(f"tables/{name}.jsonl") as member:
                tables.fill(table, manifest["tables"][name]["columns"], progress.counting(member))


def restore(path: Path, *, replace: bool) -> str:
    """Returns when the backup was made."""
    unfinished = Path(settings.DATA) / folder.RESTORE_MARK
    with _read(path) as archive:
        manifest = _manifest(archive)
        in_use = not unfinished.exists() and _holds_data()
        if in_use and not replace:
            raise Failure("There is a laboratory here already; restore into another folder, or add --replace")
        _require_no_other_client()
        _require_sound(archive)
        if in_use or (not unfinished.exists() and any(Path(settings.KEYS).glob("*.pem"))):
            _set_aside(database=in_use)
        private_files.write(unfinished, b"")
        _empty()
        _put_files(archive)
        _put_rows(archive, manifest)
    migrate()
    if manifest["demo"]:
        (Path(settings.DATA) / folder.DEMO_MARK).write_text(folder.DEMO_READY)
    if hasattr(os, "sync"):
        os.sync()
    unfinished.unlink()
    return str(manifest["made_at"])
