"""Finding rows by what people type or scan."""

from typing import Any, TypeVar

from django.db.models import QuerySet

from lab.listing import containing

Rows = TypeVar("Rows", bound=QuerySet[Any])


def matching(rows: Rows, query: str) -> Rows:
    """The rows that have each word of the query in one of the fields that their model names as `searched`."""
    return rows.filter(containing(query, *rows.model.searched)) if query else rows
