"""XLSX workbooks, read as a stream.

openpyxl's streaming reader drops merged cells, cannot tell a formula without a value from an empty cell, and takes
Chinese date formats for numbers; its full reader builds every cell of a merged range, however large.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from lzma import LZMAError
from xml.parsers import expat

from notation.cells import MOST_SHEETS, Merge, Sheet, check_area, check_place, pad
from notation.number_formats import BUILT_IN, Format, parse_format, show
from notation.text import BadInput, Text, quoted

MOST_UNPACKED = 50 * 2**20
_DEEPEST = 100
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})")
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_DAMAGE = (zipfile.BadZipFile, zlib.error, LZMAError, expat.ExpatError, EOFError, OSError, RuntimeError, LookupError)
NOT_XLSX = Text("不是 XLSX 工作簿；请另存为 XLSX 或 CSV", "the file is not an XLSX workbook; save it as XLSX or CSV")

Attributes = dict[str, str]


def read_xlsx(content: bytes) -> list[Sheet]:
    """The sheets that are not hidden, in their order."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return list(_Workbook(archive).sheets())
    except BadInput:
        raise
    except (*_DAMAGE, ValueError, OverflowError):
        cause = Text("工作簿已损坏或不完整；请重新保存", "the workbook is damaged or incomplete; save it again")
        raise BadInput(cause) from None


def sheet_place(name: str) -> Text:
    return Text("工作表{name}", "sheet {name}").fill(name=quoted(name))


def _check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED:
        raise BadInput(Text("工作簿解压后超过 50 MB 的上限", "the workbook unpacks to more than the limit of 50 MB"))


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
    def __init__(self, archive: zipfile.ZipFile) -> None:
        # zipfile never gives more of a part than its declared size, so a false size cannot get round the limit.
        _check_unpacked(sum(part.file_size for part in archive.infolist()))
        self.archive, self.unpacked, self.area = archive, 0, 0
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        self.strings: list[str] = []
        self.formats: list[Format] = []
        self.from_1904 = False

    def walk(self, path: str, closed: Callable[[str, str, Attributes, str], None]) -> None:
        """Calls `closed` with each element's parent, name, attributes and text, once the element has ended."""
        part = self.parts[path.lower()]
        self.unpacked += part.file_size  # several sheets may name one part
        _check_unpacked(self.unpacked)
        stack: list[tuple[str, Attributes]] = [("", {})]
        text: list[str] = []

        def start(name: str, attributes: Attributes) -> None:
            stack.append((name.rpartition(":")[2], attributes))
            text.clear()
            if len(stack) > _DEEPEST:
                raise ValueError(path)

        def end(_: str) -> None:
            name, attributes = stack.pop()
            closed(stack[-1][0], name, attributes, "".join(text))
            text.clear()

        def refuse_doctype(*_: object) -> None:
            raise ValueError(path)  # no workbook has one, and its entities could expand without bound

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, refuse_doctype
        with self.archive.open(part) as stream:
            while chunk := stream.read(2**22):
                parser.Parse(chunk, False)
            parser.Parse(b"", True)

    def elements(self, path: str, *wanted: tuple[str, str]) -> list[list[Attributes]]:
        """The attributes of each wanted (parent, name)."""
        found: dict[tuple[str, str], list[Attributes]] = {key: [] for key in wanted}

        def closed(parent: str, name: str, attributes: Attributes, _: str) -> None:
            if (listed := found.get((parent, name))) is not None:
                listed.append(attributes)
                if len(listed) > 2**17:  # twice the styles that Excel can hold
                    raise ValueError(path)

        self.walk(path, closed)
        return list(found.values())

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(path)
        [listed] = self.elements(posixpath.join(folder, "_rels", f"{name}.rels"), ("Relationships", "Relationship"))
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for link in listed
        }

    def sheets(self) -> Iterator[Sheet]:
        path = dict(self.links("").values()).get("officeDocument", "") if "_rels/.rels" in self.parts else ""
        if not path.endswith(".xml"):
            raise BadInput(NOT_XLSX)
        listed, settings = self.elements(path, ("sheets", "sheet"), ("workbook", "workbookPr"))
        if not listed:
            raise BadInput(NOT_XLSX)
        if len(listed) > MOST_SHEETS:
            cause = Text("工作簿超过 {n} 个工作表的上限", "the workbook has more than the limit of {n} sheets")
            raise BadInput(cause.fill(n=MOST_SHEETS))
        self.from_1904 = any(one.get("date1904") in ("1", "true") for one in settings)
        links = self.links(path)
        by_kind = {kind: target for kind, target in links.values() if target.lower() in self.parts}
        if "sharedStrings" in by_kind:
            self._read_strings(by_kind["sharedStrings"])
        if "styles" in by_kind:
            own, styles = self.elements(by_kind["styles"], ("numFmts", "numFmt"), ("cellXfs", "xf"))
            codes = BUILT_IN | {int(one["numFmtId"]): one.get("formatCode", "") for one in own}
            self.formats = [parse_format(codes.get(int(style.get("numFmtId", 0)), "")) for style in styles]
        for entry in listed:
            kind, target = links[next((value for key, value in entry.items() if key.endswith(":id")), "")]
            if kind == "worksheet" and entry.get("state", "visible") == "visible":
                reader = _SheetReader(self, Sheet(_unescaped(entry["name"]), []))
                try:
                    self.walk(target, reader.closed)
                    yield reader.finished()
                except BadInput as bad:
                    raise bad.at(sheet_place(entry["name"])) from None

    def _read_strings(self, path: str) -> None:
        pieces: list[str] = []

        def closed(parent: str, name: str, _: Attributes, text: str) -> None:
            if name == "t" and parent != "rPh":  # that one is a pronunciation guide
                pieces.append(text)
            elif name == "si":
                self.strings.append(_unescaped("".join(pieces)).strip())
                pieces.clear()
                check_area(len(self.strings))

        self.walk(path, closed)


@dataclass
class _SheetReader:
    book: _Workbook
    sheet: Sheet
    merges: list[Merge] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)
    formula: str | None = None
    pending: list[tuple[int, str, bool]] = field(default_factory=list)  # this row's column, text, and uncalculated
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
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.merges.append(Merge(*_cell_at(first), *_cell_at(last or first)))

    def _close_cell(self, attributes: Attributes) -> None:
        self.column = _cell_at(attributes["r"])[1] if "r" in attributes else self.column + 1
        stored, kind = "".join(self.pieces).strip(), attributes.get("t", "n")
        uncalculated = self.formula is not None and not stored and not (kind == "str" and self.pieces)
        if text := f"={self.formula}" if uncalculated else stored and self._text(stored, kind, attributes):
            check_place(self.row + 1, self.column)
            self.pending.append((self.column, text, uncalculated))
        self.pieces.clear()
        self.formula = None

    def _text(self, stored: str, kind: str, attributes: Attributes) -> str:
        if kind == "s" and stored.isdecimal():
            return self.book.strings[int(stored)]
        if kind == "n":
            style = int(attributes.get("s", 0))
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
        self.width = max(self.width, width)
        check_area(self.book.area + max(len(rows), self.row + 1) * self.width)
        rows += ([] for _ in range(self.row + 1 - len(rows)))
        cells = rows[self.row]
        cells += [""] * (width - len(cells))
        for column, text, uncalculated in self.pending:
            if self.row < 0 or cells[column]:
                raise ValueError("two cells in one place")
            cells[column] = text
            if uncalculated:
                self.sheet.uncalculated.add((self.row, column))
        if attributes.get("hidden") in ("1", "true"):
            self.sheet.hidden_rows.add(self.row)
        self.pending.clear()

    def finished(self) -> Sheet:
        sheet = self.sheet
        self.book.area += pad(sheet.rows) * len(sheet.rows)
        for top, left, bottom, right in self.merges:
            origin = top, left
            for row in range(top, min(bottom + 1, len(sheet.rows))) if left <= min(right, self.width - 1) else ():
                for column in range(left, min(right + 1, self.width)):
                    if (row, column) in sheet.merged:
                        raise ValueError("merged ranges overlap")
                    if (row, column) != origin:
                        sheet.merged[row, column] = origin
                        sheet.rows[row][column] = ""  # what a merge covers, nobody has seen
                        sheet.uncalculated.discard((row, column))
        return sheet
