"""Every list on the site: searchable, paged, and exportable to a spreadsheet."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import reduce
from itertools import chain
from operator import or_
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.functional import Promise

from lab import files
from lab.access import Request
from notation.numbers import half_width
from notation.workbooks import Heading, write_workbook

PAGE = 50


class Column(NamedTuple):
    heading: str
    value: Callable[[Any], object]
    link: Callable[[Any], str] | None = None
    state: Callable[[Any], str] | None = None  # shows the value as a badge of this kind


class Choice(NamedTuple):
    """A filter beside the search box."""

    name: str
    label: str
    options: Iterable[tuple[str, Any]]


def own_page(row: Any) -> str:
    return str(row.get_absolute_url())


def query_of(request: Request) -> str:
    typed = " ".join(request.GET.get("q", "")[:300].split())
    return "".join(character for character in typed if character.isprintable()).strip()


def words_of(query: str) -> list[str]:
    return query.split()[:8]


def spellings(word: str) -> set[str]:
    """As typed, and in half-width characters."""
    return {word, half_width(word) or word}


def containing(query: str, *fields: str) -> Q:
    """Each word in one of the fields. It reads every row: for a table that grows, see `lab.search`."""
    matches = Q()
    for word in words_of(query):
        matches &= reduce(or_, (Q(**{f"{field}__icontains": form}) for field in fields for form in spellings(word)))
    return matches


def number_in(request: Request, name: str, default: int = 0) -> int:
    text = request.GET.get(name, "")
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else default


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return timezone.localtime(value).replace(tzinfo=None, microsecond=0)
    return str(value) if isinstance(value, Promise) or hasattr(value, "_meta") else value


def table(rows: Iterable[Any], columns: Sequence[Column]) -> dict[str, Any]:
    """What `_table.html` shows."""
    return {
        "headings": [column.heading for column in columns],
        "rows": [
            [
                {
                    "value": "" if (value := _cell(column.value(row))) is None else str(value),
                    "link": column.link(row) if column.link else "",
                    "state": column.state(row) if column.state else "",
                }
                for column in columns
            ]
            for row in rows
        ],
    }


def listing(
    request: Request,
    title: str,
    rows: QuerySet[Any],
    columns: Sequence[Column],
    *,
    empty: str,
    actions: Sequence[tuple[str, str]] = (),
    choices: Sequence[Choice] = (),
    template: str = "list.html",
    **context: object,
) -> HttpResponseBase:
    """`rows` is already searched and ordered. No total is counted, since that would read the whole table."""
    if request.GET.get("export") == "xlsx":
        cells = ([_cell(column.value(row)) for column in columns] for row in rows.iterator(chunk_size=2000))
        workbook = write_workbook([(title, chain([[Heading(column.heading) for column in columns]], cells))])
        return files.download(workbook, f"{title}.xlsx", files.XLSX)
    page = max(1, number_in(request, "page", 1))
    found = list(rows[(page - 1) * PAGE : page * PAGE + 1])
    context |= {
        "title": title,
        "table": table(found[:PAGE], columns),
        "page": page,
        "more": len(found) > PAGE,
        "query": query_of(request),
        "filtered": any(value for name, value in request.GET.items() if name != "page"),
        "empty": empty,
        "actions": actions,
        "choices": [(choice, request.GET.get(choice.name, "")) for choice in choices],
    }
    return render(request, template, context)
