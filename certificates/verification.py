"""Whether a certificate's figures follow from its readings: those on its pages, and those in its DCC. No Django."""

import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import fromstring

from pypdf import PdfReader

from calibration.specifications import evaluate, record_file
from calibration.specifications.registry import specification
from certificates import result_tables
from notation.text import BadInput, Text, joined, placed, quoted, same

Json = dict[str, Any]
NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


class Reported(NamedTuple):
    number: str
    pages: str
    values: list[list[tuple[str, str]]]  # the DCC's value and U, by item and point
    record: bytes | None


class NotEvaluated(BadInput):
    """Nothing is wrong with the file, but this installation cannot repeat its arithmetic."""


def read(content: bytes) -> Reported:
    try:
        reader = PdfReader(io.BytesIO(content))
        files = {name: found[0] for name, found in reader.attachments.items() if name in ("dcc.xml", "record.json")}
        dcc = fromstring(files["dcc.xml"])
        number = dcc.findtext(".//dcc:coreData/dcc:uniqueIdentifier", "", NAMESPACES)
        values = [list(_values(item)) for item in dcc.iterfind(".//dcc:measurementResult", NAMESPACES)]
        pages = "\n".join(page.extract_text() for page in reader.pages)
    except Exception as error:  # whoever signed it may have put anything in it
        cause = Text(
            "文件虽有签名，却不是带有可读 dcc.xml 的校准证书",
            "the file is signed, but it is no calibration certificate with a readable dcc.xml",
        )
        raise BadInput(cause) from error
    return Reported("".join(filter(str.isprintable, number)), pages, values, files.get("record.json"))


def _values(item: Any) -> Iterator[tuple[str, str]]:
    for column in item.iterfind(".//dcc:list/dcc:quantity[@refType='suyuan_value']", NAMESPACES):
        # Figures in a unit from outside the SI come after their equivalents.
        figures = (column.findall("si:hybrid/*", NAMESPACES) or column.findall("si:realListXMLList", NAMESPACES))[-1]
        lists = [figures.findtext(f".//si:{name}XMLList", "", NAMESPACES) for name in ("value", "valueExpandedMU")]
        yield from zip(lists[0].split(), lists[1].split(), strict=True)


def evaluate_again(reported: Reported) -> int:
    """The number of points that agree. Raises BadInput at the first that does not."""
    if reported.record is None:
        raise NotEvaluated(Text("实验室没有附上 record.json", "the laboratory did not attach record.json"))
    try:
        file = record_file.load(reported.record)
    except BadInput as bad:
        raise bad.at(same("record.json")) from None
    try:
        installed = specification(file.get("specification"))
    except BadInput as unknown:
        raise (NotEvaluated(unknown.text) if "specification" in file else unknown.at(same("record.json"))) from None
    try:
        items = evaluate(file)["items"]
        _compare_pages(items, reported.pages)
        _compare_dcc(items, reported.values)
    except BadInput:
        if str(file.get("revision", installed.revision)) == str(installed.revision):
            raise
        cause = Text(
            "证书按规范的第{old}版计算，本程序的第 {new} 版得出不同的数值。请使用签发时的版本",
            "it follows revision {old} of its specification, and revision {new}, installed here, gives other figures. "
            "Use the version that issued it",
        )
        raise NotEvaluated(cause.fill(old=quoted(file["revision"]), new=installed.revision)) from None
    return sum(len(item["points"]) for item in items)


def _place(item: Json, point: Json) -> Text:
    return joined([Text(**item["title"]), same(f"{point['shown']['setting']} {item['columns']['setting']['unit']}")])


def _words(*words: str) -> str:
    """A pattern for these words in a row. A long one may have been broken over two lines."""
    return r"\s+".join(r"\n?".join(map(re.escape, word)) for word in " ".join(words).split()) + r"(?![\d.])"


def _printed(item: Json) -> Iterator[tuple[Text, str, str]]:
    """Each thing that the pages must have, in their order: its place, how it reads, and its pattern."""
    title = Text(**item["title"])
    for number, point in enumerate(item["points"], 1):
        row, verdict = result_tables.figures(item, point), point["conformity"]
        row += [verdict["shown"], verdict["text"]["zh"]] if verdict else []
        yield _place(item, point), " | ".join(row), rf"^{number}[*†]*\s+{_words(*row)}"
    for one in result_tables.summary(item):
        yield joined([title, one["label"]]), one["shown"], rf"：\s*{_words(one['shown'])}"
    if line := result_tables.fitted_line(item):
        for figure in (f"{line['a']} {line['slope']}", line["s"], line["U"]):
            yield joined([title, Text("拟合直线", "fitted line")]), figure, _words("=", figure)


def _compare_pages(items: list[Json], pages: str) -> None:
    position = 0
    for place, reading, pattern in (one for item in items for one in _printed(item)):
        if not (found := re.compile(pattern, re.MULTILINE).search(pages, position)):
            cause = Text(
                "record.json 得出 {figures}，与证书页面所载不符",
                "record.json gives {figures}, which is not what the certificate's pages say",
            )
            raise BadInput(placed(place, cause.fill(figures=reading)))
        position = found.end()


def _compare_dcc(items: list[Json], reported: list[list[tuple[str, str]]]) -> None:
    if [len(item["points"]) for item in items] != [len(points) for points in reported]:
        raise BadInput(
            Text("record.json 与 dcc.xml 的项目或校准点不同", "record.json and dcc.xml have different items or points")
        )
    for item, values in zip(items, reported, strict=True):
        for point, (value, U) in zip(item["points"], values, strict=True):
            if (value, U) != (point["shown"]["value"], point["shown"]["U"]):
                cause = Text(
                    "record.json 得出 {shown[value]}，U = {shown[U]}，而 dcc.xml 所载为{value}，U = {U}",
                    "record.json gives {shown[value]} with U = {shown[U]}, but dcc.xml has {value} with U = {U}",
                )
                figures = cause.fill(shown=point["shown"], value=quoted(value), U=quoted(U))
                raise BadInput(placed(_place(item, point), figures))
