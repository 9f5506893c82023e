"""Checks a layout, which a person may have corrected, and works out how its columns make runs."""

from collections.abc import Iterator
from dataclasses import dataclass

from calibration.specifications.declaration import Item, Method
from calibration.specifications.table_headings import quantities, run_number
from calibration.specifications.table_layout import Column, Layout
from notation.sheets import Sheet, column_letters, column_place, place
from notation.text import BadInput, Text, placed, quoted

MOST_NOTED_COLUMNS = 30


@dataclass
class Plan:
    setting: Column
    fields: dict[str, Column]
    inputs: dict[str, list[Column]]
    runs: list[dict[str, list[Column]]]  # the columns of each run that a row holds

    @property
    def across(self) -> bool:
        return len(self.runs) > 1


def heading_place(layout: Layout, column: Column) -> Text:
    return place(layout.first_row - 1, column.index) if layout.first_row > 0 else column_place(column.index)


def plan(sheet: Sheet, layout: Layout, item: Item, method: Method) -> Plan:
    known, width = quantities(item, method), max(map(len, sheet.rows), default=0)
    input_keys = [one.key for one in method.inputs]
    by_key: dict[str, list[Column]] = {}
    seen: set[int] = set()
    for column in layout.columns:
        if column.key is None:
            continue
        if column.key not in known or column.index in seen or not 0 <= column.index < width:
            cause = Text("表中没有可读作{key}的这一列", "the table has no such column to read as {key}")
            raise BadInput(cause.fill(key=quoted(column.key))).at(column_place(max(0, column.index)))
        if column.key in by_key and column.key not in input_keys:
            cause = Text("{label}只能有一列", 'only one column can be "{label}"')
            raise BadInput(cause.fill(label=known[column.key].label)).at(heading_place(layout, column))
        seen.add(column.index)
        by_key.setdefault(column.key, []).append(column)
    inputs = {key: by_key[key] for key in input_keys if key in by_key}
    for key, one in item.columns(method).items():
        if key not in by_key and not (one.optional and inputs):
            check_no_doubt(layout)
            cause = Text(
                "找不到{label}的列；表头可写作“{label}”或“{key}”",
                'there is no column for "{label}"; head one "{label}" or "{key}"',
            )
            raise BadInput(cause.fill(label=one.label, key=key))
    fields = {one.key: by_key[one.key][0] for one in item.point_fields if one.key in by_key}
    return Plan(by_key["setting"][0], fields, inputs, _runs(layout, inputs))


def check_no_doubt(layout: Layout) -> None:
    for column in layout.columns:
        if column.doubt and column.key is None:
            raise BadInput(column.doubt).at(heading_place(layout, column))


def _runs(layout: Layout, inputs: dict[str, list[Column]]) -> list[dict[str, list[Column]]]:
    """As many columns for every input are runs across the page; several for just one input are its readings."""
    repeated = {key: _in_order(listed) for key, listed in inputs.items() if len(listed) > 1}
    counts = {len(listed) for listed in inputs.values()}
    if len(counts) == 1:
        return [{key: [(inputs | repeated)[key][run]] for key in inputs} for run in range(counts.pop())]
    if len(repeated) == 1:
        return [inputs | repeated]
    cause = Text(
        "有的量有几列，有的量列数不同，分不清各次测量；请每次测量写一行",
        "the inputs have different numbers of columns, so the runs cannot be told apart; give each run a row",
    )
    raise BadInput(cause).at(heading_place(layout, next(iter(repeated.values()))[1]))


def _in_order(columns: list[Column]) -> list[Column]:
    numbered = all(run_number(column.heading) for column in columns)
    return sorted(columns, key=lambda column: (run_number(column.heading) if numbered else 0, column.index))


def column_notes(sheet: Sheet, layout: Layout, columns: Plan, method: Method) -> Iterator[Text]:
    listed = {column.index: column for column in layout.columns}
    filled = {index for row in sheet.rows[max(0, layout.first_row) :] for index, cell in enumerate(row) if cell}
    headed = {column.index for column in layout.columns if column.heading and column.index >= 0}
    unused = sorted((filled | headed) - {column.index for column in layout.columns if column.key})
    for index in unused[:MOST_NOTED_COLUMNS]:
        column = listed.get(index) or Column(index, "", None, None)
        heading = quoted(column.heading) if column.heading else Text("无表头", "no heading")
        note = Text("略过 {at}（{heading}）", "{at} ({heading}) was passed over")
        note = note.fill(at=column_place(index), heading=heading)
        yield placed(note, column.doubt) if column.doubt else note
    if len(unused) > MOST_NOTED_COLUMNS:
        yield Text("另略过 {n} 列", "{n} more columns were passed over").fill(n=len(unused) - MOST_NOTED_COLUMNS)
    for one in method.inputs:
        if len(own := columns.inputs.get(one.key, [])) > 1:
            note = (
                Text("{at} 列读作{label}的各次测量", 'columns {at} were read as the runs of "{label}"')
                if columns.across
                else Text("{at} 列读作{label}在同一次中的读数", 'columns {at} were read as one run\'s "{label}"')
            )
            yield note.fill(at=", ".join(column_letters(column.index) for column in own), label=one.label)
