"""The outcomes of captures, on disk. An outcome is written before it is sent, and is kept after it is acknowledged."""

import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from .captures import Result
from .errors import AgentError, reason
from .home import make_home
from .protocol import Outcome, encode

SPOOL_FILE = "spool.sqlite3"
_FORMAT = 1
_SCHEMA = (
    "CREATE TABLE spool (id TEXT NOT NULL)",
    "CREATE TABLE outcomes (sequence INTEGER PRIMARY KEY, capture TEXT NOT NULL UNIQUE, message TEXT NOT NULL,"
    " acknowledged INTEGER NOT NULL DEFAULT 0)",
    "CREATE INDEX unacknowledged ON outcomes (sequence) WHERE NOT acknowledged",
    "CREATE TABLE timed_runs (capture TEXT PRIMARY KEY)",
    f"PRAGMA user_version = {_FORMAT}",
)


class SpoolError(AgentError):
    pass


class Spool:
    """Holds its file locked, so that two agents cannot share a home. The system frees the lock if the agent dies."""

    def __init__(self, home: Path) -> None:
        make_home(home)
        self._path = home / SPOOL_FILE
        with self._explained():
            self._database = sqlite3.connect(self._path, timeout=1, isolation_level=None)
        try:
            self.id = self._prepare()
        except SpoolError:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def add(self, capture: str, result: Result, time: datetime | None = None) -> int:
        """Gives the outcome's sequence number once it is safe from a power cut."""
        with self._transaction():
            (sequence,) = self._database.execute("SELECT coalesce(max(sequence), 0) + 1 FROM outcomes").fetchone()
            message = encode(Outcome(sequence, capture, time or datetime.now(UTC), **vars(result)))
            self._database.execute("INSERT INTO outcomes VALUES (?, ?, ?, 0)", (sequence, capture, message))
            self._database.execute("DELETE FROM timed_runs WHERE capture = ?", (capture,))
        return int(sequence)

    def acknowledge(self, sequence: int) -> None:
        with self._transaction():
            self._database.execute("UPDATE outcomes SET acknowledged = 1 WHERE sequence = ?", (sequence,))

    def begin_timed_run(self, capture: str) -> None:
        with self._transaction():
            self._database.execute("INSERT OR IGNORE INTO timed_runs VALUES (?)", (capture,))

    def unfinished_timed_runs(self) -> list[str]:
        return self._column("SELECT capture FROM timed_runs ORDER BY rowid")

    def sequence_of(self, capture: str) -> int | None:
        return next(map(int, self._column("SELECT sequence FROM outcomes WHERE capture = ?", capture)), None)

    def message(self, sequence: int) -> str:
        return self._column("SELECT message FROM outcomes WHERE sequence = ?", sequence)[0]

    def unacknowledged(self) -> list[int]:
        return list(map(int, self._column("SELECT sequence FROM outcomes WHERE NOT acknowledged ORDER BY sequence")))

    def _prepare(self) -> str:
        for pragma in ("locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = FULL", "fullfsync = ON"):
            self._column(f"PRAGMA {pragma}")
        with self._transaction():
            found = int(self._column("PRAGMA user_version")[0])
            if found > _FORMAT:
                raise SpoolError(f"The spool {self._path} was written by a newer agent; upgrade this one.")
            if not found:
                for statement in _SCHEMA:
                    self._database.execute(statement)
                self._database.execute("INSERT INTO spool VALUES (?)", (uuid.uuid4().hex,))
        return self._column("SELECT id FROM spool")[0]

    def _column(self, query: str, *parameters: str | int) -> list[str]:
        with self._explained():
            return [str(row[0]) for row in self._database.execute(query, parameters)]

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._explained(), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise SpoolError(f"Another agent is already running in {self._path.parent}.") from None
            raise SpoolError(f"Cannot use the spool {self._path}: {reason(error)}.") from None
