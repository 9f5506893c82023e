"""Files that only their owner may read: the secret key and the signing keys."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def _staged(path: Path, content: bytes) -> Iterator[Path]:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)


def write(path: Path, content: bytes) -> None:
    with _staged(path, content) as staged:
        staged.replace(path)


def write_once(path: Path, make: Callable[[], bytes]) -> bytes:
    """The file's content, made if need be. Processes that start together all get the first one's."""
    if not path.exists():
        with _staged(path, make()) as staged, suppress(FileExistsError):
            os.link(staged, path)
    return path.read_bytes()
