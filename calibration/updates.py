"""What an open record page needs in order to catch up from a version: cells, lists, captures and results."""

import json
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.template.loader import render_to_string
from django.utils import translation

from calibration.grid import Box, Grid
from calibration.models import Delivery, State
from calibration.worksheet import Worksheet
from lab import broadcast
from lab.refusals import say

Json = dict[str, Any]


def live_sources(sheet: Worksheet) -> dict[str, Json]:
    """The bound instruments, by the address of the binding."""
    bound = {address: entry.text for address, entry in sheet.entries.items() if "binding." in address and entry.text}
    found = {}
    for address, text in bound.items():
        channel, cell = sheet.channels.get(text), sheet.find(address)
        if channel and cell and not (cell.item and cell.item.row.removed):
            found[address] = {
                "instrument": str(channel.instrument_id),
                "channel": channel.key,
                "name": str(channel),
                "bench": channel.instrument.bench_id,
                "poll_seconds": float(channel.instrument.options.get("poll_seconds") or 0),
            }
    return found


def deliveries(sheet: Worksheet, since: int) -> list[Json]:
    if not any("binding." in address for address in sheet.entries):
        return []
    rows = sheet.record.deliveries.filter(Q(state=Delivery.State.WAITING) | Q(version__gt=since)).order_by("pk")
    return [
        {
            "capture": one.capture_id.hex,
            "address": one.address,
            "state": one.state,
            "mode": one.capture.mode,
            "note": say(one.note) if one.note else "",
        }
        for one in rows.select_related("capture")
    ]


def update(grid: Grid, since: int, also: set[str] | None = None) -> Json:
    """`also` names cells to report even if they have not changed."""
    sheet, record = grid.sheet, grid.sheet.record
    news: Json = {
        "type": "update",
        "since": since,
        "version": record.version,
        "shape": record.shape,
        "draft": record.state == State.DRAFT,
    }
    changed = {address for address, entry in sheet.entries.items() if entry.version > since} | (also or set())
    cells = [cell for address in changed if (cell := sheet.find(address))]
    everything = any(cell.item is None for cell in cells)
    parts, lists = [], []
    for item in grid.items:
        own = [cell for cell in cells if cell.item is item.item]
        if everything or own:
            whole = everything or any(cell.point is None for cell in own)
            points = [one for one in item.points if whole or any(cell.point is one.point for cell in own)]
            parts.append((item, points))
            lists += [grid.box(f"{item.item}.standard.{key}") for key in item.item.measured]
            lists += [box for point in points for box in point.standards()]
    return news | {
        "cells": {cell.address: Box(sheet, cell).state for cell in cells},
        "options": {box.cell.address: box.options for box in lists},
        "sources": live_sources(sheet),
        "deliveries": deliveries(sheet, since),
        "html": render_to_string("calibration/_update.html", {"grid": grid, "parts": parts}),
    }


def push(sheet: Worksheet, since: int) -> None:
    """From one evaluation, for readers of either language."""
    grid, texts = Grid(sheet), {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            texts[language] = json.dumps(update(grid, since))
    broadcast.send(f"record.{sheet.record.pk}", {"type": "page.update", "texts": texts})
