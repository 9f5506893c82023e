"""One ZIP archive of the database, the stored files and the keys, made while the site runs."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import Sum
from django.utils import timezone

from lab import jobs, private_files
from lab.models import Laboratory, StoredFile
from notation.text import BadInput, Text
from suyuan.operations import folder, tables
from suyuan.operations.progress import Progress

FORMAT = 1
MANIFEST = "manifest.json"
SPARE_BYTES = 200 * 2**20  # what a daily backup leaves free, so that it is never what stops the day's work


class Backup(NamedTuple):
    path: str
    at: datetime
    size: int


def _note() -> Path:
    return Path(settings.DATA) / "last-backup.json"


def last() -> Backup | None:
    if not _note().exists():
        return None
    path, at, size = json.loads(_note().read_bytes())
    return Backup(path, datetime.fromisoformat(at), size)


@contextmanager
def _archive(target: Path) -> Iterator[ZipFile]:
    """It gets its name only when it is whole and on the disk. Only its owner may read it, since it holds the keys."""
    descriptor, name = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
                yield archive
            file.flush()
            os.fsync(file.fileno())
        Path(name).replace(target)
    finally:
        Path(name).unlink(missing_ok=True)


def _add_tables(archive: ZipFile, all_tables: list[tables.Table], quiet: bool) -> dict[str, Any]:
    counts = {table: table._base_manager.count() for table in all_tables}
    progress = Progress("Rows", sum(counts.values()), quiet=quiet)
    for table in all_tables:
        with archive.open(f"tables/{table._meta.db_table}.jsonl", "w", force_zip64=True) as member:
            member.writelines(progress.counting(tables.lines(table)))
    return {table._meta.db_table: {"columns": tables.columns(table), "rows": counts[table]} for table in all_tables}


def _add_files(archive: ZipFile, stored: list[tuple[str, str]], quiet: bool) -> list[str]:
    faulty = []
    for path, digest in Progress("Files", len(stored), quiet=quiet).counting(stored):
        try:
            with default_storage.open(path) as file:
                content = file.read()
        except FileNotFoundError:
            faulty.append(path)
            continue
        archive.writestr(f"files/{path}", content, ZIP_STORED if path.endswith(".pdf") else ZIP_DEFLATED)
        if sha256(content).hexdigest() != digest:
            faulty.append(path)
    return faulty


def write(target: Path, *, quiet: bool = False) -> list[str]:
    """Returns the stored files that are missing or damaged. They do not keep the rest from being saved."""
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "suyuan": version("suyuan"),
        "made_at": timezone.now().isoformat(timespec="seconds"),
        "demo": folder.is_demo(settings.DATA),
    }
    with _archive(target) as archive:
        with tables.one_moment():
            manifest["migrations"] = tables.applied()
            tables.refuse_newer(manifest["migrations"])
            all_tables = tables.tables_after(manifest["migrations"])
            manifest["tables"] = _add_tables(archive, all_tables, quiet)
            stored = [
                row
                for table in all_tables
                if table._meta.label == StoredFile._meta.label
                for row in table._base_manager.values_list("path", "sha256")
            ]
        faulty = _add_files(archive, stored, quiet)  # files never change, so they need not be read in that moment
        for key in sorted(Path(settings.KEYS).rglob("[!.]*")):
            if key.is_file():
                archive.write(key, f"keys/{key.relative_to(settings.KEYS).as_posix()}")
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    with suppress(OSError):  # a backup to another disk must work when this one is full
        private_files.write(
            _note(), json.dumps([str(target.resolve()), manifest["made_at"], target.stat().st_size]).encode()
        )
    return faulty


def automatic(name: str) -> Path:
    backups = Path(settings.BACKUPS)
    backups.mkdir(mode=0o700, parents=True, exist_ok=True)
    return backups / f"{name}.zip"


@jobs.job("backup", daily=bool(settings.BACKUP_DAYS))
def back_up_daily() -> None:
    if not settings.BACKUP_DAYS:  # the job came with a backup from a site that made them
        return
    target = automatic(f"daily-{Laboratory.load().today()}")
    for cut_short in target.parent.glob(".daily-*.part"):
        cut_short.unlink()
    earlier = last()
    expected = max(StoredFile.objects.aggregate(size=Sum("size"))["size"] or 0, earlier.size if earlier else 0)
    if shutil.disk_usage(target.parent).free < expected + SPARE_BYTES:
        cause = Text("{folder} 所在磁盘的剩余空间不够备份", "the disk of {folder} has too little room for a backup")
        raise BadInput(cause.fill(folder=target.parent))
    if faulty := write(target, quiet=True):  # so no older backup is removed: one of them may have the files
        cause = Text(
            "已备份，但有 {count} 个文件丢失或损坏。请运行 suyuan check",
            "the backup was made, but stored files are missing or damaged: {count}. Run suyuan check",
        )
        raise BadInput(cause.fill(count=len(faulty)))
    for old in sorted(target.parent.glob("daily-*.zip"))[: -settings.BACKUP_DAYS]:
        if old != target:
            old.unlink()
