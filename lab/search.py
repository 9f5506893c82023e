"""Finding rows by what people type or scan."""

import re
from collections.abc import Iterable
from typing import Any, TypeVar

from django.db.models import Case, Q, QuerySet, When
from django.db.models.expressions import RawSQL

from lab import search_index
from lab.listing import containing, spellings, words_of
from notation.numbers import half_width

Rows = TypeVar("Rows", bound=QuerySet[Any])

# A word in more rows than this is common: reading the newest rows fills a page sooner than the index would.
MOST_CANDIDATES = 2000


def numbered(model: Any, word: str) -> int | None:
    """The id of the row whose `number` is made from its id, if the word is that number: R000123, r123 or 123."""
    if not (found := re.fullmatch(r"([A-Z]?)([0-9]{1,9})", half_width(word).upper())):
        return None
    has_number = isinstance(getattr(model, "number", None), property)
    return int(found[2]) if has_number and model(pk=int(found[2])).number.startswith(found[1]) else None


def checked_row_by_row(condition: Q) -> Case:
    """Inside a CASE the planner cannot take the condition for rare, and read the whole table to sort it."""
    return Case(When(condition, then=True), default=False)


def among(numbers: Iterable[int], field: str = "pk") -> Q:
    """As `__in`, without its work for each value and its limit on their count."""
    return Q(**{f"{field}__in": RawSQL(", ".join(map(str, numbers)) or "-1", ())})


def narrowed(rows: Rows, condition: Q) -> Rows:
    """As `filter`, for a condition on another table that may hold for a few old rows or for half of all rows."""
    ids = list(rows.model.objects.filter(condition).values_list("pk", flat=True)[: MOST_CANDIDATES + 1])
    return rows.filter(among(ids) if len(ids) <= MOST_CANDIDATES else checked_row_by_row(condition))


def matching(rows: Rows, query: str) -> Rows:
    """The rows that have each word of the query in one of the fields that their model names as `searched`."""
    model, shortlists = rows.model, []
    fields = [name for name in model.searched if not isinstance(getattr(model, name, None), property)]
    for word in words_of(query):
        own = {pk} if (pk := numbered(model, word)) else set()
        rows = rows.filter(checked_row_by_row(containing(word, *fields) | Q(pk__in=own)))
        if (ids := search_index.candidates(model, spellings(word), MOST_CANDIDATES)) is not None:
            shortlists.append(ids | own)
    if shortlists:
        rows = rows.filter(among(set.intersection(*shortlists)))
    return rows
