"""Tells a table's rows of readings from the means, captions and notes around them.

A row is left out only with a note, and only where it cannot be a run. Whatever might be one is read, or refused.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from calibration.specifications.declaration import STAGES, Item
from notation.cells import is_error_value
from notation.headings import folded
from notation.numbers import half_width
from notation.sheets import Sheet, place
from notation.text import BadInput, Text, quoted

_FIGURE = re.compile(r"[+-]?\s*[.,]?[0-9][0-9.,;、'’\s+eE-]*(?:[A-Za-z°%℃μµ][A-Za-z°%μµ/·³23]{0,7})?")
_DATE = re.compile(r"[0-9]{4}([-.])[0-9]{1,2}\1[0-9]{1,2}")
_UNSPLIT = re.compile(r"[,;|]*-?[0-9][0-9.]*(?<!\.)[,;|\s]+-?[0-9]")  # a row written with another separator
_STRUCK_OUT = re.compile(r"[/\\-]{1,3}")
_SUMMARY = re.compile(
    r"平均|均值|[合总小]计|标准偏?差|重复性|极差|\b(?:mean|average|avg|(?:sub)?total|sum|sd|stdev)\b", re.IGNORECASE
)
_WHOLE_ROW = ("合计", "总计", "小计", "平均", "平均值", "total", "subtotal", "sum", "mean", "average")
_VOID = re.compile(r"作废|无效|剔除|舍弃|\b(?:void|invalid|discard|reject)", re.IGNORECASE)
_CAPTION = re.compile(
    r"[^0-9:][^:]*:|[备附]?注|说明|以下空白|(?:校准|核验|检定|记录|审核)(?:员|人|日期|介质|地点)|日期|环境|室温|(?:相对)?湿度|温度|"
    r"大气压|(?:notes?|remarks?|date|operator|checked|calibrated|room|ambient|temperature|humidity)\b",
    re.IGNORECASE,
)
_DIRECTIONS = {"forward": ("正向", "正转"), "reverse": ("反向", "反转"), "anticlockwise": ("counterclockwise",)}


class Kind(Enum):
    READINGS = auto()  # or a setting that still waits for them
    SUMMARY = auto()
    CAPTION = auto()
    UNFILLED = auto()


class Row(NamedTuple):
    number: int  # from 0
    series: str | None
    after_break: bool  # so a blank setting cannot mean the one above


def is_figure(cell: str) -> bool:
    """Roughly a number, or several, perhaps with a unit."""
    text = half_width(cell[:200])
    return bool(_FIGURE.fullmatch(text)) and not _DATE.match(text)


def is_blank(cell: str) -> bool:
    """A stroke or a dash is how a raw record marks a cell as empty on purpose."""
    return not (text := half_width(cell)) or bool(_STRUCK_OUT.fullmatch(text))


class RowSorter:
    def __init__(self, sheet: Sheet, item: Item, first_row: int, setting: int, readings: Sequence[int]) -> None:
        self.sheet, self.setting, self.readings = sheet, setting, frozenset(readings)
        self.used = self.readings | {setting}
        self.first_reading = min(readings)
        self.filled = [index for index in range(first_row, len(sheet.rows)) if any(map(str.strip, sheet.rows[index]))]
        self.headings = [index for index in range(min(first_row, len(sheet.rows))) if any(sheet.rows[index])][-3:]
        self.series_names, self.stage_names = _names(item.series), _names(STAGES)
        self.passed_over: list[int] = []
        # Words in these columns are nothing unusual, so they do not make a row a caption.
        self.first = self._cells(self.filled[0]) if self.filled else {}
        self.naming = {column for column, cell in self.first.items() if not is_figure(cell)} - self.used
        self.expected = self.naming | self.used

    def _cells(self, index: int) -> dict[int, str]:
        return {column: cell for column, cell in enumerate(self.sheet.rows[index]) if cell and not is_blank(cell)}

    def rows(self) -> Iterator[Row]:
        series = next(filter(None, (self._section(index) for index in reversed(self.headings))), None)
        stages: set[str] = set()
        caption: tuple[int, int] | None = None
        broken = False
        for index in self.filled:
            cells = self._cells(index)
            if self.headings and self.sheet.rows[index] == self.sheet.rows[self.headings[-1]]:
                cause = Text(
                    "表头再次出现；一张工作表只能有一张表", "the headings come again; keep one table to a sheet"
                )
                raise BadInput(cause).at(place(index, min(cells, default=0)))
            before = series
            for column, cell in list(cells.items()):
                if (column in self.used and len(cells) > 1) or is_figure(cell):
                    continue
                if (name := folded(cell)) in self.series_names:
                    series = self.series_names[name]
                    del cells[column]
                elif name in self.stage_names:
                    stages.add(self.stage_names[name])
                    del cells[column]
                    if len(stages) > 1:
                        cause = Text(
                            "表中既有调整前又有调整后的读数；请分成两张表",
                            "the table has readings both as found and as left; make two tables of it",
                        )
                        raise BadInput(cause).at(place(index, column))
            broken |= series != before
            kind = self._kind(index, cells)
            if kind is Kind.READINGS:
                if caption:
                    cause = Text(
                        "{text}夹在读数中间，无法读取；请改正，或移到表格下方",
                        "{text} stands among the readings and cannot be read; correct it, or move it below the table",
                    )
                    raise BadInput(cause.fill(text=quoted(self.sheet.cell(*caption)))).at(place(*caption))
                self.sheet.check_not_split(index, self.headings)
                yield Row(index, series, broken)
                broken = False
            elif cells:
                self.passed_over.append(index)
                caption = caption or ((index, min(cells)) if kind is Kind.CAPTION else None)
                broken |= kind is Kind.SUMMARY

    def _section(self, index: int) -> str | None:
        cells = list(self._cells(index).values())
        return self.series_names.get(folded(cells[0])) if len(cells) == 1 else None

    def _kind(self, index: int, cells: dict[int, str]) -> Kind:
        figures = {column for column, cell in cells.items() if is_figure(cell)}
        words = {column: half_width(cell[:200]) for column, cell in cells.items() if column not in figures}
        labels = {column: text for column, text in words.items() if column <= self.first_reading}
        if self.setting not in figures and any(map(_SUMMARY.search, labels.values())):
            return Kind.SUMMARY
        if any(folded(text) in _WHOLE_ROW for column, text in labels.items() if column not in self.expected):
            return Kind.SUMMARY  # even with a figure where the setting would be
        if not cells:
            return Kind.UNFILLED
        lead = min(cells)
        if len(cells) == 1 and lead not in self.used and _UNSPLIT.match(half_width(cells[lead][:200])):
            cause = Text(
                "{text}没有分成各列；请检查此行的分隔符", "{text} is not split into columns; check its separators"
            )
            raise BadInput(cause.fill(text=quoted(cells[lead]))).at(place(index, lead))
        if lead in words and self._is_caption(lead, words, figures):
            return Kind.CAPTION
        for column, text in words.items() if self.readings & figures else ():
            labelled = column in labels and column not in self.expected and self.setting not in cells
            unusual = column in labels or cells[column] != self.first.get(column)
            if labelled or _VOID.search(text) or (unusual and _SUMMARY.search(text)):
                cause = Text(
                    "{text}使人无法确定此行是不是一次测量；请删去该行或这些文字",
                    "{text} leaves it open whether this row is a run; delete the row or those words",
                )
                raise BadInput(cause.fill(text=quoted(text))).at(place(index, column))
        return Kind.READINGS if self.used & cells.keys() else Kind.UNFILLED

    def _is_caption(self, lead: int, words: dict[int, str], figures: set[int]) -> bool:
        """A note, or labels and their values: 环境温度, 20.1, 湿度, 50."""
        text, held = words[lead], figures & self.used
        if len(held) > len(words) or is_error_value(text) or text.startswith("="):
            return False
        if _CAPTION.match(text):
            return not (lead in self.naming and self.readings <= figures)
        if lead in self.naming or lead >= self.first_reading or self.readings <= figures or self.setting in figures:
            return False
        return not (_UNSPLIT.match(text) or (is_figure(text[0]) and self.readings & (figures | words.keys())))


def _names(choices: Mapping[str, Text]) -> dict[str, str]:
    return {
        folded(name): key
        for key, text in choices.items()
        for name in (key, *text, text.zh + text.en, *_DIRECTIONS.get(key, ()))
    }
