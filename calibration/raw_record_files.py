"""The raw record as a PDF and as a workbook."""

import re
from collections.abc import Iterator
from contextlib import suppress

from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibration import plots, printing
from calibration.models import Record
from calibration.raw_record import CAPTURED, Cell, Fact, RawRecord, Struck, Table, Value
from lab.refusals import Refused
from lab.templatetags.wording import both
from notation.numbers import parse_numbers
from notation.text import BadInput, Text
from notation.workbooks import Heading, write_workbook

MOST_CELLS = 25_000  # each thousand takes a second and 25 MB to lay out
LONG_WORD = re.compile(r"[!-~]{22}")
LEGEND = Text(
    f"划去的是更改前的值；{CAPTURED} 表示由仪器自动采集。",
    f"Values that were replaced are struck through; {CAPTURED} marks one captured from an instrument.",
)


def _printed(cell: Cell) -> SafeString:
    if isinstance(cell, Text):
        old, words, shown = [], " ".join(cell), both(cell)
    elif isinstance(cell, Struck):
        old, words, shown = [cell.text], "", ""
    else:
        old, words, shown = list(cell.old), cell.text, f"{cell.text} {CAPTURED}" if cell.captured else cell.text
    struck = format_html_join("", "<del>{}</del> ", ((one,) for one in old))
    cut = LONG_WORD.search(
        " ".join([*old, words])
    )  # a figure is never broken, but this would push the table off the page
    return format_html('<td class="long">{}{}</td>' if cut else "<td>{}{}</td>", struck, shown)


def _for_print(table: Table) -> dict[str, object]:
    groups = [
        [format_html_join("", "{}", ((_printed(cell),) for cell in row)) for row in rows] for rows in table.groups
    ]
    plot = plots.item_plot(table.item, plots.both) if table.item and table.item.get("fit") else ""
    return vars(table) | {"groups": groups, "plot": plot}


def pdf(record: Record) -> bytes:
    raw = RawRecord(record)
    later = [raw.findings(), raw.changes(), raw.captures(), *raw.budgets()]
    tables = [raw.standards(), *raw.readings(), *(table for table in later if table.groups), raw.signatures()]
    if sum(len(row) for table in tables for rows in table.groups for row in rows) > MOST_CELLS:
        raise Refused(_("This raw record is too long for a PDF. Download it as XLSX, which has all of it."))
    facts = raw.particulars()
    context = {
        "raw": raw,
        "particulars": [facts[start : start + 3] for start in range(0, len(facts), 3)],
        "tables": map(_for_print, tables),
        "legend": LEGEND,
    }
    html = render_to_string("certificates/raw_record.html", context)
    return printing.to_pdf(html, ["print/raw-record.css"], spell_out=True)  # an odd sign in a note must not lock it up


def _stored(cell: Cell) -> object:
    """A figure goes in as a number with its digits. The values that it replaced are on the sheet of changes."""
    if isinstance(cell, Struck):
        return cell.text
    if not isinstance(cell, Value):
        return plots.both(cell)
    text = cell.text
    with suppress(BadInput):
        if len(numbers := parse_numbers(text)) == 1 and not text.startswith("±"):
            return numbers[0]
    return text


def _facts(facts: list[Fact]) -> Iterator[list[object]]:
    return ([plots.both(label), plots.both(words)] for label, words in facts)


def _rows(*tables: Table) -> Iterator[list[object]]:
    for table in tables:
        yield [Heading(plots.both(table.title))]
        yield from _facts(table.facts)
        yield [Heading(plots.both(head.label) + (f" ({head.unit})" if head.unit else "")) for head in table.heads]
        yield from ([_stored(cell) for cell in row] for rows in table.groups for row in rows)
        yield from _facts(table.remarks)
        yield []


def workbook(record: Record) -> bytes:
    raw = RawRecord(record)
    title: list[object] = [Heading(f"{raw.frozen['laboratory']['name']} 校准原始记录 Raw record")]
    first = [title, *_facts(raw.particulars()), [], *_rows(raw.standards(), raw.findings(), raw.signatures())]
    return write_workbook(
        [
            ("记录 Record", first),
            *((f"{number} {table.title.zh}", _rows(table)) for number, table in enumerate(raw.readings(), 1)),
            ("不确定度 Budgets", _rows(*raw.budgets())),
            ("更改 Changes", _rows(raw.changes())),
            ("来源 Entries", _rows(raw.entries(), raw.captures())),
        ]
    )
