"""XLSX workbooks, read as a stream.

openpyxl's streaming reader drops merged cells, cannot tell a formula without a value from an empty cell, and takes
Chinese date formats for numbers; its full reader builds every cell of a merged range, however large.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from notation.cells import MOST_SHEETS, Merge, Sheet, check_area, check_place, pad
from notation.number_formats import BUILT_IN, Format, parse_format, show
from notation.text import BadInput, Text, quoted
from notation.xlsx_package import Attributes, Package, check_unpacked, is_on

_MOST_MERGES = 200_000
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})")
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError, LookupError)
NOT_XLSX = Text("不是 XLSX 工作簿；请另存为 XLSX 或 CSV", "the file is not an XLSX workbook; save it as XLSX or CSV")
UNCALCULATED = Text(
    "公式没有保存计算结果；请用 Excel 或 WPS 打开并重新保存",
    "the formula has no saved value; open the file in Excel or WPS and save it again",
)
STRUCK = Text("内容带删除线；请删去它，或去掉删除线", "the cell is struck through; delete it, or remove the line")


def read_xlsx(content: bytes) -> list[Sheet]:
    """The sheets that are not hidden, in their order."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return list(_Workbook(Package(archive)).sheets())
    except BadInput:
        raise
    except (*_DAMAGE, ValueError, OverflowError):
        cause = Text("工作簿已损坏或不完整；请重新保存", "the workbook is damaged or incomplete; save it again")
        raise BadInput(cause) from None


def sheet_place(name: str) -> Text:
    return Text("工作表{name}", "sheet {name}").fill(name=quoted(name))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _cell_at(reference: str) -> tuple[int, int]:
    if not (found := _REFERENCE.fullmatch(reference.upper())):
        raise ValueError(reference)
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - 64
    return int(found[2]) - 1, column - 1


class _Workbook:
    def __init__(self, package: Package) -> None:
        self.package, self.area, self.characters = package, 0, 0
        self.strings: list[str] = []
        self.formats: list[Format] = []
        self.struck_strings: set[int] = set()
        self.struck_styles: set[int] = set()
        self.from_1904 = self.never_calculated = False

    def sheets(self) -> Iterator[Sheet]:
        package = self.package
        path = dict(package.links("").values()).get("officeDocument", "") if package.has("_rels/.rels") else ""
        if not path.endswith(".xml"):
            raise BadInput(NOT_XLSX)
        listed, settings, calculation = package.elements(
            path, ("sheets", "sheet"), ("workbook", "workbookPr"), ("workbook", "calcPr")
        )
        if not listed:
            raise BadInput(NOT_XLSX)
        if len(listed) > MOST_SHEETS:
            cause = Text("工作簿超过 {n} 个工作表的上限", "the workbook has more than the limit of {n} sheets")
            raise BadInput(cause.fill(n=MOST_SHEETS))
        self.from_1904 = any(is_on(one.get("date1904")) for one in settings)
        self.never_calculated = any(is_on(one.get("fullCalcOnLoad")) for one in calculation)
        links = package.links(path)
        by_kind = {kind: target for kind, target in links.values() if package.has(target)}
        if "sharedStrings" in by_kind:
            self._read_strings(by_kind["sharedStrings"])
        if "styles" in by_kind:
            self._read_styles(by_kind["styles"])
        for entry in listed:
            kind, target = links[next((value for key, value in entry.items() if key.endswith(":id")), "")]
            if kind == "worksheet" and entry.get("state", "visible") == "visible":
                reader = _SheetReader(self, Sheet(_unescaped(entry["name"]), []))
                try:
                    self.package.walk(target, reader.closed)
                    yield reader.finished()
                except BadInput as bad:
                    raise bad.at(sheet_place(entry["name"])) from None

    def _read_styles(self, path: str) -> None:
        own, fonts, styles = self.package.elements(path, ("numFmts", "numFmt"), ("fonts", "font"), ("cellXfs", "xf"))
        codes = BUILT_IN | {int(one["numFmtId"]): one.get("formatCode", "") for one in own}
        self.formats = [parse_format(codes.get(int(style.get("numFmtId", 0)), "")) for style in styles]
        struck = {str(index) for index, font in enumerate(fonts) if "strike" in font}
        self.struck_styles = {index for index, style in enumerate(styles) if style.get("fontId") in struck}

    def _read_strings(self, path: str) -> None:
        pieces: list[str] = []

        def closed(parent: str, name: str, attributes: Attributes, text: str) -> None:
            if name == "t" and parent != "rPh":  # that one is a pronunciation guide
                pieces.append(text)
            elif name == "strike" and is_on(attributes.get("val", "1")):
                self.struck_strings.add(len(self.strings))
            elif name == "si":
                self.strings.append(_unescaped("".join(pieces)).strip())
                pieces.clear()
                check_area(len(self.strings))

        self.package.walk(path, closed)


@dataclass
class _SheetReader:
    book: _Workbook
    sheet: Sheet
    merges: list[Merge] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)
    formula: str | None = None
    struck: bool = False
    pending: list[tuple[int, str, Text | None]] = field(default_factory=list)  # this row's columns, texts and faults
    row: int = -1
    column: int = -1
    width: int = 0

    def closed(self, parent: str, name: str, attributes: Attributes, text: str) -> None:
        if (name == "v" and parent == "c") or (name == "t" and parent in ("is", "r")):
            self.pieces.append(text)
        elif name == "c" and parent == "row":
            self._close_cell(attributes)
        elif name == "f" and parent == "c":
            self.formula = text
        elif name == "row" and parent == "sheetData":
            self._close_row(attributes)
        elif name == "strike" and parent == "rPr":
            self.struck |= is_on(attributes.get("val", "1"))
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.merges.append(Merge(*_cell_at(first), *_cell_at(last or first)))
            if len(self.merges) > _MOST_MERGES:
                raise BadInput(Text("合并单元格过多", "there are too many merged cells"))

    def _close_cell(self, attributes: Attributes) -> None:
        self.column = _cell_at(attributes["r"])[1] if "r" in attributes else self.column + 1
        stored, kind = "".join(self.pieces).strip(), attributes.get("t", "n")
        style = int(attributes.get("s", 0))
        # Programs that write formulas without working them out leave no value, or a zero for Excel to replace.
        empty = not stored and not (kind == "str" and self.pieces)
        if self.formula is not None and (empty or (stored == "0" and self.book.never_calculated)):
            self.pending.append((self.column, f"={self.formula}", UNCALCULATED))
        elif stored and (text := self._text(stored, kind, style)):
            struck = self.struck or style in self.book.struck_styles
            struck |= kind == "s" and int(stored) in self.book.struck_strings
            self.pending.append((self.column, text, STRUCK if struck else None))
        check_place(self.row + 1 if self.pending else 0, len(self.pending) - 1)
        self.pieces.clear()
        self.formula, self.struck = None, False

    def _text(self, stored: str, kind: str, style: int) -> str:
        if kind == "s":
            if not stored.isdecimal():
                raise ValueError(stored)
            return self.book.strings[int(stored)]
        if kind == "n":
            form = self.book.formats[style] if 0 <= style < len(self.book.formats) else Format()
            return show(stored, form, from_1904=self.book.from_1904)
        if kind == "b":
            return "FALSE" if stored == "0" else "TRUE"
        if kind == "d":
            return re.sub(r"T00:00:00(\.0*)?Z?$", "", stored)
        return _unescaped(stored).strip()

    def _close_row(self, attributes: Attributes) -> None:
        self.row, self.column = int(attributes["r"]) - 1 if "r" in attributes else self.row + 1, -1
        if not self.pending:
            return
        rows, width = self.sheet.rows, max(column for column, _, _ in self.pending) + 1
        check_place(self.row, width - 1)
        self.book.characters += sum(len(text) for _, text, _ in self.pending)  # one shared string may fill every cell
        check_unpacked(self.book.characters)
        self.width = max(self.width, width)
        check_area(self.book.area + max(len(rows), self.row + 1) * self.width)
        rows += ([] for _ in range(self.row + 1 - len(rows)))
        cells = rows[self.row]
        cells += [""] * (width - len(cells))
        for column, text, fault in self.pending:
            if self.row < 0 or cells[column]:
                raise ValueError("two cells in one place")
            cells[column] = text
            if fault:
                self.sheet.faults[self.row, column] = fault
        if is_on(attributes.get("hidden")):
            self.sheet.hidden_rows.add(self.row)
        self.pending.clear()

    def finished(self) -> Sheet:
        sheet = self.sheet
        self.book.area += pad(sheet.rows) * len(sheet.rows)
        for top, left, bottom, right in self.merges:
            origin, columns = (top, left), range(left, min(right + 1, self.width))
            for row in range(top, min(bottom + 1, len(sheet.rows))) if columns else ():
                for column in columns:
                    if (row, column) in sheet.merged:
                        raise ValueError("merged ranges overlap")
                    if (row, column) != origin:
                        sheet.merged[row, column] = origin
                        sheet.rows[row][column] = ""  # what a merge covers, nobody has seen
                        sheet.faults.pop((row, column), None)
        return sheet
