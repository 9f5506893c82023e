import io
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from notation.sheets import place, read_sheets
from notation.text import BadInput

TABLE = [["流量点", "体积", "备注"], ["20", "50.0473", "水，常温"], ["", "50.0284", ""]]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def rows_of(content):
    return read_sheets(content.encode() if isinstance(content, str) else content)[0].rows


def refusal(content):
    with pytest.raises(BadInput) as caught:
        rows_of(content)
    assert caught.value.text.zh != caught.value.text.en
    return str(caught.value)


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def package(sheet, strings="", styles="", settings="", prolog=""):
    """A workbook as a program other than openpyxl may write it."""
    kinds = {"s": "worksheet", "t": "sharedStrings", "f": "styles"}
    links = "".join(f'<Relationship Id="{n}" Type="x/{kind}" Target="/xl/{n}.xml"/>' for n, kind in kinds.items())
    parts = {
        "_rels/.rels": '<Relationships><Relationship Id="b" Type="/officeDocument" Target="xl/b.xml"/></Relationships>',
        "xl/_rels/b.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/b.xml": f'<workbook>{settings}<sheets><sheet name="数据" r:id="s"/></sheets></workbook>',
        "xl/s.xml": f"{prolog}<worksheet>{sheet}</worksheet>",
        "xl/t.xml": f"<sst>{strings}</sst>",
        "xl/f.xml": f"<styleSheet>{styles}</styleSheet>",
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def one_row(cells, **parts):
    return package(f"<sheetData><row>{cells}</row></sheetData>", **parts)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\r\n"), (";", "\n"), ("\t", "\r"), (",", "\r\r\n")])
def test_a_text_table_reads_the_same_however_it_was_saved(encoding, separator, ending):
    assert rows_of("".join(separator.join(row) + ending for row in TABLE).encode(encoding)) == TABLE


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Test, March\nsetting;speed\n20;20,5\n20;20,6", ["20", "20,6"]),
        ("Setting, rpm;Speed, rpm\n20;20,5\n20;20,6", ["20", "20,6"]),
        ("setting,indication\n1,1.0;1.1;1.2\n1,1.0;1.1;1.3", ["1", "1.0;1.1;1.3"]),
        ('sep=;\na,b;c\n="007";1,5', ["007", "1,5"]),
        ('a, b\n"1,5" , "x ""y"""', ["1,5", 'x "y"']),
        ("流量点，转速\n20，20.5", ["20", "20.5"]),
        ('name,address\nA,"1 High St,\nLeeds, UK"', ["A", "1 High St,\nLeeds, UK"]),
    ],
)
def test_the_separator_is_the_one_that_makes_a_table(text, last):
    assert rows_of(text)[-1] == last


def test_empty_rows_keep_the_numbers_of_later_rows():
    assert rows_of("\n\na,b\n\n1\n,\n\n") == [["", ""], ["", ""], ["a", "b"], ["", ""], ["1", ""]]
    assert place(4, 2) == ("第 5 行 C 列", "row 5, column C")
    assert [place(0, n).en[14:] for n in (25, 26, 701, 702)] == ["Z", "AA", "ZZ", "AAA"]


def test_stray_quotation_marks_never_swallow_rows():
    assert refusal('a,b,c\n1,2,"\n3,4,x\n').startswith("row 2: a quotation mark is not closed")
    assert refusal('a,b,c\n1,2,"\n3,4,"\n5,6,x').startswith("row 2, column C: a stray quotation mark")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old (.xls"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "a web page"),
        (b"PK\x05\x06" + bytes(18), "not an XLSX workbook"),
        (one_row("<c><v>1</v></c>")[:-30], "damaged"),
        (one_row("<c><v>1</v></c>", prolog='<!DOCTYPE a [<!ENTITY b "c">]>'), "damaged"),
        (one_row('<c t="s"><v>-1</v></c>', strings="<si><t>a</t></si>"), "damaged"),
        (one_row('<c r="A1"><v>1</v></c><c r="A1"><v>2</v></c>'), "damaged"),
        (b"\x01\x02\x03,a", "neither CSV nor XLSX"),
        (b" \n,,\n", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_and_damaged_files_are_named(content, said):
    assert said in refusal(content)


def test_the_limits_are_refused_by_name():
    assert len(rows_of("a,b\n" + "1,2\n" * 20_000 + ",\n" * 5)) == 20_001
    assert "20,000 rows" in refusal("a,b\n" + "1,2\n" * 20_001)
    assert "10 MB" in refusal(b"a" * (10 * 2**20 + 1))
    assert "1,000 columns" in refusal("a," * 1001)
    assert "2,000,000 cells" in refusal("a," * 999 + "\n1" * 3000)
    assert "50 MB" in refusal(package(" " * (50 * 2**20)))
    assert "20,000 rows" in refusal(package('<sheetData><row r="1048576"><c><v>1</v></c></row></sheetData>'))
    assert "50 MB" in refusal(one_row('<c t="s"><v>0</v></c>' * 60, strings=f"<si><t>{'a' * 2**20}</t></si>"))
    assert "1,000 columns" in refusal(one_row('<c r="XFD1"><v>1</v></c>'))


def test_a_huge_dimension_merge_or_formatted_area_costs_nothing():
    content = package(
        '<dimension ref="A1:XFD1048576"/><sheetData><row><c><v>1</v></c><c r="XFD1" s="0"/></row>'
        '<row r="1048576"><c s="0"/></row></sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
    )
    assert rows_of(content) == [["1"]]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (0.1 + 0.2, "General", "0.3"),
        (18, "0.0", "18.0"),
        (50.0473, "0.00", "50.0473"),
        (-1234.5, "#,##0.00_);[Red](#,##0.00)", "-1234.50"),
        (5, "0.0#", "5.0"),
        (0.00005, "General", "0.00005"),
        (0.00005, "0.00E+00", "0.0000500"),
        (1200, "0.00E+00", "1200"),
        (0.2, "0.0%", "20.0%"),
        (123, "000000", "000123"),
        (1.5, '0.00" g"', "1.50 g"),
        (1.5, '0.0"days"', "1.5"),
        (123456789012345, "General", "123456789012345"),
        (date(2026, 3, 5), "mm-dd-yy", "2026-03-05"),
        (46086, 'yyyy"年"m"月"d"日"', "2026-03-05"),
        (datetime.fromisoformat("2026-03-05 08:30"), "yyyy/m/d h:mm", "2026-03-05 08:30:00"),
        (timedelta(seconds=151.63), "mm:ss.00", "0:02:31.63"),
        (True, "General", "TRUE"),
    ],
)
def test_a_stored_number_keeps_its_digits_and_gains_the_zeros_that_are_shown(value, number_format, text):
    book = openpyxl.Workbook()
    book.active.cell(1, 1, value).number_format = number_format
    assert rows_of(saved(book)) == [[text]]


def test_a_workbook_as_chinese_excel_writes_it():
    cells = '<c t="s"><v>0</v></c><c s="1"><v>46086</v></c><c><f>1+1</f><v>18.100000000000001</v></c>'
    cells += '<c t="str"><f>""</f><v></v></c><c><v>12345678901234567</v></c>'
    parts = {
        "strings": "<si><r><t>体</t></r><r><t>积_x000D_L</t></r><rPh><t>tiji</t></rPh></si>",
        "styles": '<cellXfs><xf numFmtId="0"/><xf numFmtId="31"/></cellXfs>',
    }
    assert rows_of(one_row(cells, **parts)) == [["体积\rL", "2026-03-05", "18.1", "", "12345678901234567"]]
    assert rows_of(one_row(cells, **parts, settings='<workbookPr date1904="1"/>'))[0][1] == "2030-03-06"


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ('<c t="e"><v>#DIV/0!</v></c>', "holds the error"),
        ("<c><f>A1*2</f></c>", "no saved value"),
        ("<c><f>A1*2</f><v>0</v></c>", "no saved value"),
        ('<c s="1"><v>5</v></c>', "struck through"),
        ('<c t="s"><v>0</v></c>', "struck through"),
    ],
)
def test_a_faulty_cell_is_refused_with_its_place_only_when_it_is_used(cell, said):
    [sheet] = read_sheets(
        one_row(
            f"<c><v>1</v></c>{cell}",
            settings='<calcPr fullCalcOnLoad="1"/>',
            styles='<fonts><font><strike val="0"/></font><font><strike/></font></fonts>'
            '<cellXfs><xf fontId="0"/><xf fontId="1"/></cellXfs>',
            strings="<si><r><rPr><strike/></rPr><t>5</t></r><r><t>6</t></r></si>",
        )
    )
    assert sheet.value(0, 0) == "1"
    with pytest.raises(BadInput, match=f"row 1, column B: .*{said}"):
        sheet.value(0, 1)


def test_a_cell_merged_downwards_serves_its_rows_and_hides_what_it_covers():
    row = "<row><c><v>{}</v></c><c><v>9</v></c></row>"
    merge = '<mergeCells><mergeCell ref="A1:A2"/></mergeCells>'
    [sheet] = read_sheets(package(f"<sheetData>{row.format(20)}{row.format(7)}</sheetData>{merge}"))
    assert (sheet.name, sheet.rows, sheet.value(1, 0)) == ("数据", [["20", "9"], ["", "9"]], "20")


def test_empty_and_hidden_sheets_are_left_out():
    book = openpyxl.Workbook()
    book.create_sheet("shown").append([1])
    book.create_sheet("hidden").append([2])
    book["hidden"].sheet_state = "hidden"
    assert [sheet.name for sheet in read_sheets(saved(book))] == ["shown"]


def assert_read_or_refused(content):
    try:
        sheets = read_sheets(content)
    except BadInput as bad:
        assert bad.text.zh and bad.text.en
    else:
        assert all(len({len(row) for row in sheet.rows}) == 1 for sheet in sheets)


@SEEDED
@given(st.binary(max_size=60) | st.text('ab1,;\t"\r\n =\0', max_size=60).map(str.encode))
def test_any_bytes_give_sheets_or_a_message(content):
    assert_read_or_refused(content)


@SEEDED
@given(st.lists(st.tuples(st.integers(4, 1100), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_workbook_with_changed_bytes_gives_sheets_or_a_message(changes):
    content = bytearray(one_row("<c><v>1</v></c>"))
    for position, byte in changes:
        content[position % len(content)] = byte
    assert_read_or_refused(bytes(content))


ODD = st.sampled_from(["0", "1", "-1", "1e400", "nan", "1e-320", "9" * 30, "2958466", "59.5", "x", "", "1_0", "٣"])


@SEEDED
@given(ODD, ODD, st.sampled_from(["n", "s", "b", "d", "e"]), st.text("0#.,%Eyhs;[]_*", max_size=8), ODD)
def test_odd_cells_and_formats_give_sheets_or_a_message(value, row, kind, code, merged):
    assert_read_or_refused(
        package(
            f'<sheetData><row r="{row if len(code) > 6 else 1}"><c t="{kind}"><v>{value}</v></c></row></sheetData>'
            + (f'<mergeCell ref="A1:B{merged}"/>' if len(code) == 5 else ""),
            styles=f'<numFmts><numFmt numFmtId="164" formatCode="{code}"/></numFmts>'
            '<cellXfs><xf numFmtId="164"/></cellXfs>',
        )
    )
