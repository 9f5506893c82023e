"""Spreadsheet files, told apart by their content and never by their name."""

import re

from notation.cells import Sheet, column_letters, column_place, place, row_place
from notation.decoding import check_size, decode
from notation.delimited import read_delimited
from notation.text import BadInput, Text
from notation.xlsx import read_xlsx, sheet_place

__all__ = ["Sheet", "column_letters", "column_place", "place", "read_sheets", "row_place", "sheet_place"]

_OTHER_FORMATS = {
    (b"\xd0\xcf\x11\xe0",): Text(
        "旧版（.xls、.et）或有密码的工作簿", "an old (.xls, .et) or password-protected workbook"
    ),
    (b"%PDF-",): Text("一份 PDF", "a PDF"),
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"): Text("一张图片", "a picture"),
    (b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf"): Text("一个压缩包", "an archive"),
}
_MARKUP = re.compile(r'\s*(?:<(?:\?xml|!doctype|html|table|meta|head)|\{\s*"|\{\\rtf|MIME-Version:)', re.IGNORECASE)
_SAVE_AS = Text("这是{what}；请另存为 XLSX 或 CSV", "the file is {what}; save the table as XLSX or CSV")


def read_sheets(content: bytes) -> list[Sheet]:
    """At least one sheet, without the empty and the hidden ones. A text file is one sheet with no name."""
    check_size(len(content))
    for marks, what in _OTHER_FORMATS.items():
        if content.startswith(marks):
            raise BadInput(_SAVE_AS.fill(what=what))
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sheets = read_xlsx(content)
    elif _MARKUP.match(text := decode(content)):
        raise BadInput(_SAVE_AS.fill(what=Text("网页、XML 或 JSON 文件", "a web page, XML or JSON")))
    else:
        sheets = [read_delimited(text)]
    if not (filled := [sheet for sheet in sheets if sheet.rows]):
        raise BadInput(Text("文件中没有任何内容", "the file is empty"))
    return filled
