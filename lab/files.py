"""Storing files with their hashes, and handing them out."""

import io
import os
from collections.abc import Iterator
from hashlib import sha256
from pathlib import PurePosixPath
from uuid import uuid4

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.http import FileResponse
from django.utils.translation import gettext as _

from lab import audit
from lab.models import StoredFile, User
from lab.refusals import Refused
from notation import workbooks

XLSX = workbooks.CONTENT_TYPE


def put(content: bytes, name: str, folder: str) -> StoredFile:
    """Writes the file and returns its row, not yet saved, so that slow storage never holds a transaction open."""
    suffix = PurePosixPath(name).suffix.lower()
    safe = suffix if suffix[1:].isalnum() and suffix.isascii() and len(suffix) < 8 else ""
    stem = uuid4().hex
    path = f"{folder}/{stem[:2]}/{stem}{safe}"
    try:
        path = default_storage.save(path, ContentFile(content))
    except OSError:
        default_storage.delete(path)  # on a full disk, each try would leave part of a file
        raise
    if isinstance(default_storage, FileSystemStorage):  # the row must never outlast a power cut that the file did not
        with open(default_storage.path(path), "rb+") as file:  # noqa: PTH123
            os.fsync(file.fileno())
    return StoredFile(path=path, name=name[-200:], sha256=sha256(content).hexdigest(), size=len(content))


def store(content: bytes, name: str, folder: str, *, by: User | None) -> StoredFile:
    return audit.save(put(content, name, folder), by=by)


def download(content: bytes, name: str, content_type: str = "application/octet-stream") -> FileResponse:
    """Always as an attachment: an uploaded file must not run as a page of this site."""
    name = "".join(character if character.isprintable() and character not in '/\\"' else "_" for character in name)
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name, content_type=content_type)


def intact(stored: StoredFile) -> bytes:
    try:
        content = stored.read()
    except FileNotFoundError:
        content = None
    if content is None or sha256(content).hexdigest() != stored.sha256:
        raise Refused(_("The stored file is missing or damaged. The administrator can restore it from a backup."))
    return content


def file_faults() -> Iterator[str]:
    for stored in StoredFile.objects.order_by("pk").iterator():
        try:
            if sha256(stored.read()).hexdigest() != stored.sha256:
                yield f"The file {stored.path} ({stored.name}) was changed after it was stored."
        except FileNotFoundError:
            yield f"The file {stored.path} ({stored.name}) is missing."
