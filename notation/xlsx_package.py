"""The zip archive of an XLSX workbook and the XML parts in it, read as streams and within the limit."""

import posixpath
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from notation.text import BadInput, Text

MOST_UNPACKED = 50 * 2**20
_DEEPEST = 100
_MOST_LISTED = 2**17  # twice the styles that Excel can hold
_MOST_ELEMENTS = 4_000_000  # more than Excel writes in 50 MB

Attributes = dict[str, str]
Closed = Callable[[str, str, Attributes, str], None]


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED:
        raise BadInput(Text("工作簿解压后超过 50 MB 的上限", "the workbook unpacks to more than the limit of 50 MB"))


class Package:
    """Raises ValueError, LookupError or the error of zipfile or expat where the file is damaged."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        # zipfile never gives more of a part than its declared size, so a false size cannot get round the limit.
        check_unpacked(sum(part.file_size for part in archive.infolist()))
        self.archive, self.unpacked, self.element_count = archive, 0, 0
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}

    def has(self, path: str) -> bool:
        return path.lower() in self.parts

    def walk(self, path: str, closed: Closed) -> None:
        """Calls `closed` with each element's parent, name, attributes and text, once the element has ended."""
        part = self.parts[path.lower()]
        self.unpacked += part.file_size  # several sheets may name one part
        check_unpacked(self.unpacked)
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(path)  # zipfile unpacks the other methods without bound
        stack: list[tuple[str, Attributes]] = [("", {})]
        text: list[str] = []

        def start(name: str, attributes: Attributes) -> None:
            stack.append((name.rpartition(":")[2], attributes))
            text.clear()
            self.element_count += 1
            if len(stack) > _DEEPEST or self.element_count > _MOST_ELEMENTS:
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
        """The attributes of each wanted (parent, name). One that holds a <strike/> gets "strike" among them."""
        found: dict[tuple[str, str], list[Attributes]] = {key: [] for key in wanted}
        inside: Attributes = {}

        def closed(parent: str, name: str, attributes: Attributes, _: str) -> None:
            if name == "strike" and is_on(attributes.get("val", "1")):
                inside["strike"] = "1"
            elif (listed := found.get((parent, name))) is not None:
                listed.append(attributes | inside)
                inside.clear()
                if len(listed) > _MOST_LISTED:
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


def is_on(flag: str | None) -> bool:
    return flag in ("1", "true")
