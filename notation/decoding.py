"""Text files as Windows, Excel and WPS save them."""

import codecs

from notation.text import BadInput, Text

MOST_BYTES = 10 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise BadInput(Text("文件超过 10 MB 的上限", "the file is larger than the limit of 10 MB"))


def decode(content: bytes) -> str:
    """By the byte-order mark if there is one; else UTF-16 if the zero bytes say so, UTF-8, or GB 18030."""
    check_size(len(content))
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:4096]:
        encodings = ["utf-16-le" if content[1:4096:2].count(0) > content[:4096:2].count(0) else "utf-16-be"]
    for encoding in encodings or ("utf-8", "gb18030"):
        try:
            return content.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    raise BadInput(Text("不是 UTF-8、UTF-16 或 GBK 编码的文本", "the file is not text in UTF-8, UTF-16 or GBK"))
