"""Lists go by rising id, a page after a given id, so that a page costs the same however deep it lies."""

from typing import Annotated, Any, Generic, TypeVar

from django.db.models import QuerySet
from ninja import Field, Schema

from lab.access import Request

Row = TypeVar("Row")
Id = Annotated[int, Field(ge=0, lt=2**63)]


class Paging(Schema):
    after: Id = Field(0, description="Only rows with a higher id.")
    limit: int = Field(100, ge=1, le=500)


class Searching(Paging):
    q: str = Field("", description="Words that must all occur, as in the list on the site.")


class Page(Schema, Generic[Row]):
    items: list[Row]
    next: str | None = Field(description="The path and query of the next page, or null on the last one.")


def page(request: Request, rows: QuerySet[Any], paging: Paging, **filters: object) -> dict[str, Any]:
    """A filter that is None was not asked for."""
    rows = rows.filter(pk__gt=paging.after, **{name: wanted for name, wanted in filters.items() if wanted is not None})
    found = list(rows.order_by("pk")[: paging.limit + 1])
    if len(found) <= paging.limit:
        return {"items": found, "next": None}
    query = request.GET.copy()
    query["after"] = str(found[-2].pk)
    return {"items": found[:-1], "next": f"{request.path}?{query.urlencode()}"}
