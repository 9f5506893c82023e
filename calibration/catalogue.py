"""The laboratory's standards with their histories, which every saved cell needs."""

from typing import Any

from django.db import connection

from instruments.models import Standard, StandardCertificate, StatusChange

_last: tuple[list[Any], dict[str, Standard]] = ([], {})


def standards() -> dict[str, Standard]:
    """By id, as entries name them. They are shared between requests: do not change them.

    Reading the rows is quick and building the objects is not. The rows are read and compared every time, so a figure
    cannot be stale however it was changed.
    """
    global _last
    rows = []
    with connection.cursor() as cursor:
        for model in (Standard, StandardCertificate, StatusChange):
            cursor.execute(f"SELECT * FROM {model._meta.db_table} ORDER BY id")
            rows.append(cursor.fetchall())
    kept = _last
    if kept[0] != rows:
        _last = kept = rows, {str(one.pk): one for one in Standard.objects.with_history().order_by("code")}
    return kept[1]
