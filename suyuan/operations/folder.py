"""A laboratory's folder: what it holds, who may use it, and setting Django up on it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import django
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.db import Error as DatabaseError
from django.db import connections

from suyuan.cli import Failure

DATABASE = "suyuan.sqlite3"
DEMO_MARK, DEMO_READY = "demo", "This folder holds a sample laboratory. It can be deleted.\n"
RESTORE_MARK = "restoring"


def is_demo(folder: Path) -> bool:
    return (folder / DEMO_MARK).is_file()


def require_whole(folder: Path) -> None:
    if (folder / RESTORE_MARK).exists():
        raise Failure(f"A restore into {folder} has not finished; run suyuan restore again")


def require_laboratory(folder: Path) -> None:
    require_whole(folder)
    if not os.environ.get("DATABASE_URL") and not (folder / DATABASE).is_file():
        raise Failure(f"There is no laboratory in {folder}; name its folder with --data")


@contextmanager
def held(folder: Path, *, alone: bool) -> Iterator[None]:
    """Keeps other commands out. SQLite's file lock works on every system, and ends with the process however it ends."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "lock").touch()
    with closing(sqlite3.connect(folder / "lock", timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN EXCLUSIVE" if alone else "BEGIN")
            lock.execute("SELECT count(*) FROM sqlite_master").fetchall()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise Failure(f"{folder} cannot be locked: {error}") from None
            raise Failure(f"{folder} is in use by another Suyuan; stop that one first") from None
        yield


@contextmanager
def opened(folder: Path) -> Iterator[None]:
    """Modules that need models can be imported inside this block."""
    os.environ["SUYUAN_DATA"] = str(folder)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "suyuan.settings")
    try:
        django.setup()
        yield
    except ImproperlyConfigured as error:
        raise Failure(str(error)) from None
    except (DatabaseError, sqlite3.Error) as error:
        raise Failure(f"The database failed: {error}") from None
    except Exception as error:
        if type(error).__module__.startswith("boto"):  # which is installed only with the s3 extra
            raise Failure(f"The S3 storage failed: {error}") from None
        raise
    finally:
        if apps.ready:
            connections.close_all()
