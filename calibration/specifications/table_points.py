"""Groups a table's rows into the points and runs of a record file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from calibration.specifications.declaration import Item, Method
from calibration.specifications.quantities import MOST_READINGS
from calibration.specifications.record_file import MOST_POINTS, MOST_RUNS, Json
from calibration.specifications.table_cells import CellReader
from calibration.specifications.table_columns import Plan, column_notes, plan
from calibration.specifications.table_layout import Column, Layout
from calibration.specifications.table_rows import Row, RowSorter, is_blank, is_figure
from notation.sheets import Sheet, place, row_place
from notation.text import BadInput, Text, joined, placed, quoted, same

MOST_NOTED_ROWS = 20


@dataclass
class Readings:
    points: list[Json]
    notes: list[Text]


@dataclass
class _Point:
    runs: list[Json] = field(default_factory=list)
    fields: dict[str, Decimal | str] = field(default_factory=dict)


def read_points(
    sheet: Sheet, layout: Layout, item: Item, method: Method, units: Mapping[str, str], series: str | None = None
) -> Readings:
    """In the item's `units`. Of a table that marks its rows as, say, forward and reverse, only `series` is read."""
    columns, first_row = plan(sheet, layout, item, method), max(0, layout.first_row)
    readings = [column.index for listed in columns.inputs.values() for column in listed]
    sorter = RowSorter(sheet, item, first_row, columns.setting.index, readings)
    rows, series_notes = _of_series(list(sorter.rows()), item, series)
    if not rows:
        raise BadInput(Text("表头下没有读数", "there are no readings under the headings"))
    cells = CellReader(sheet, layout.columns, [row.number for row in rows], item, method, units)
    points: dict[Decimal, _Point] = {}
    for index, setting in _settings(sheet, rows, columns, cells):
        point = points.setdefault(setting, _Point())
        if len(points) > MOST_POINTS:
            cause = Text("校准点超过 {n} 个的上限", "there are more than the limit of {n} points")
            raise BadInput(cause.fill(n=MOST_POINTS)).at(place(index, columns.setting.index))
        _add_row(point, index, columns, cells, method)
    notes = [*column_notes(sheet, layout, columns, method), *series_notes]
    notes += _row_notes(sheet, sorter, rows, first_row)
    if len(points) > 1 and list(points) == list(range(1, len(points) + 1)) and not columns.setting.unit:
        cause = Text(
            "请核对：此列读作设定值，而不是序号", "check this: the column is read as settings, not as numbering"
        )
        notes.append(placed(place(rows[0].number, columns.setting.index), cause))
    return Readings([_as_json(setting, point) for setting, point in points.items()], notes)


def _written(value: Decimal | str) -> str:
    return value if isinstance(value, str) else f"{value:f}"


def _as_json(setting: Decimal, point: _Point) -> Json:
    fields = {key: _written(value) for key, value in point.fields.items()}
    return {"setting": _written(setting), "runs": point.runs} | ({"fields": fields} if fields else {})


def _of_series(rows: list[Row], item: Item, wanted: str | None) -> tuple[list[Row], list[Text]]:
    found = list(dict.fromkeys(row.series for row in rows))
    if found in ([], [None]) or (len(found) == 1 and wanted in (None, *found)):
        return rows, []
    names = {key: item.series.get(key or "") or same(key or "?") for key in (*found, wanted)}
    if wanted is None or wanted not in found or None in found:
        cause = Text(
            "表中的读数属于{found}；请为项目指定其中之一，或每个系列用一张表",
            "the table's rows are marked {found}; give the item one of these series, or make a table for each",
        )
        told = cause.fill(found=joined((names[key] for key in found), Text("、", ", ")))
        raise BadInput(told).at(row_place(next(row.number for row in rows if row.series == found[-1])))
    own = [row for row in rows if row.series == wanted]
    note = Text(
        "只读取了{series}的行，略过其他 {n} 行", 'only the rows marked "{series}" were read; {n} others were not'
    )
    return own, [note.fill(series=names[wanted], n=len(rows) - len(own))]


def _settings(sheet: Sheet, rows: list[Row], columns: Plan, cells: CellReader) -> Iterator[tuple[int, Decimal]]:
    """A blank setting is the one above, unless the row's 序号 says that a new point begins."""
    column = columns.setting
    opening = [row.number for row in rows if sheet.cell(row.number, column.index)]
    carried = [row.number for row in rows if not sheet.cell(row.number, column.index)]
    numbering = [
        index
        for index in range(column.index)
        if all(is_figure(sheet.cell(row, index)) for row in opening)
        and not all(sheet.cell(row, index) for row in carried)
    ]
    setting = None
    for row in rows:
        if (own := cells.one(row.number, column)) is not None:
            setting = own
        elif (
            setting is None
            or row.after_break
            or sheet.cell(row.number, column.index)
            or any(sheet.cell(row.number, index) for index in numbering)
        ):
            cause = Text("未填写{label}", '"{label}" is missing').fill(label=cells.quantities["setting"].label)
            raise BadInput(cause).at(place(row.number, column.index))
        yield row.number, setting


def _add_row(point: _Point, index: int, columns: Plan, cells: CellReader, method: Method) -> None:
    for key, column in columns.fields.items():
        if (value := cells.field(index, column)) is not None and point.fields.setdefault(key, value) != value:
            cause = Text("同一校准点的上一行是 {before}", "an earlier row of the same point has {before}")
            raise BadInput(cause.fill(before=_written(point.fields[key]))).at(place(index, column.index))
    runs = [run for group in columns.runs if (run := _run(index, group, cells, method))]
    if runs and point.runs and columns.across:
        cause = Text(
            "各次读数横向排列，而此校准点已有一行；每点只能有一行",
            "the runs go across the page, and this point already has a row; keep one row to a point",
        )
        raise BadInput(cause).at(place(index, columns.setting.index))
    point.runs += runs
    if len(point.runs) > MOST_RUNS:
        cause = Text("一个校准点超过 {n} 次的上限", "a point has more than the limit of {n} runs")
        raise BadInput(cause.fill(n=MOST_RUNS)).at(row_place(index))


def _run(index: int, group: dict[str, list[Column]], cells: CellReader, method: Method) -> Json:
    """Empty where the row has no reading of its own: the lower part of a merged cell is no second run."""
    if all(is_blank(cells.sheet.cell(index, column.index)) for listed in group.values() for column in listed):
        return {}
    run: Json = {}
    for one in method.inputs:
        listed = group.get(one.key, [])
        numbers = [f"{number:f}" for column in listed for number in cells.numbers(index, column)]
        if len(numbers) > MOST_READINGS:
            raise BadInput(Text("最多 {n} 个读数", "the limit is {n} readings").fill(n=MOST_READINGS)).at(
                row_place(index)
            )
        if numbers:
            run[one.key] = numbers if len(numbers) > 1 else numbers[0]
        elif not one.optional:
            cause = Text("未填写{label}", '"{label}" is missing').fill(label=one.label)
            raise BadInput(cause).at(place(index, listed[0].index))
    return run


def _row_notes(sheet: Sheet, sorter: RowSorter, rows: list[Row], first_row: int) -> Iterator[Text]:
    above = [
        index
        for index in range(first_row - 1)
        if index not in sorter.headings[-1:] and all(is_figure(sheet.cell(index, column)) for column in sorter.readings)
    ]
    left_out = above + sorter.passed_over
    for index in left_out[:MOST_NOTED_ROWS]:
        note = Text("略过{row}：{text}", "{row} was passed over: {text}")
        yield note.fill(row=row_place(index), text=quoted(" ".join(filter(None, sheet.rows[index]))))
    if len(left_out) > MOST_NOTED_ROWS:
        note = Text("另略过 {n} 行，直到{row}", "{n} more rows were passed over, down to {row}")
        yield note.fill(n=len(left_out) - MOST_NOTED_ROWS, row=row_place(left_out[-1]))
    if hidden := [row.number for row in rows if row.number in sheet.hidden_rows]:
        note = Text("隐藏的行也已读取（{n} 行，自{row}起）", "hidden rows were read too ({n}, from {row})")
        yield note.fill(n=len(hidden), row=row_place(hidden[0]))
