import io
from datetime import date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import Workbook, load_workbook

from instruments.models import Device, Standard, StandardCertificate
from lab import audit
from lab.importing import Batch
from lab.models import AuditEntry, Customer
from lab.refusals import Refused
from lab.views.customers import IMPORTER

CUSTOMERS = "名称,地址,电话\n示例甲厂,示例路 1 号,010-5550101\n示例乙厂,示例路 2 号,\n"
DEVICES = "委托单位,器具名称,型号规格,制造商,出厂编号,测量范围\n示例医院,蠕动泵,BT-1,示例厂,007,(1~20) L/min\n"
STANDARDS = "管理编号,名称,测量范围,准确度,溯源机构,证书编号,有效期自,有效期至\n"
THERMOMETER = "T1,温度计,(0~50) °C,±0.1 °C,示例计量院,{number},{first},{last}\n"


def workbook(*rows):
    book, written = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(written)
    return written.getvalue()


@pytest.fixture
def preview(world, as_person):
    def send(kind, content):
        upload = SimpleUploadedFile("list", content.encode() if isinstance(content, str) else content)
        return as_person(world.quality).post(f"/{kind}/import", {"file": upload})

    return send


@pytest.fixture
def bring_in(preview, client):
    """Previews and confirms. Returns what the preview said of each row."""

    def send(kind, content):
        page = preview(kind, content).context
        assert not page.get("error")
        answer = client.post(f"/{kind}/import", {"content": page["content"], "confirm": "1"})
        assert answer.status_code == (200 if page["faulty"] else 302)
        return [row.error or row.outcome for row in page["rows"]]

    return send


def test_a_preview_stores_nothing(preview):
    entries = AuditEntry.objects.count()
    page = preview("customers", CUSTOMERS.replace("电话", "传真")).text
    assert "示例乙厂" in page and "passed over: 传真" in page
    assert (Customer.objects.count(), AuditEntry.objects.count()) == (1, entries)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16"])
def test_a_second_import_doubles_nothing_and_updates_what_changed(bring_in, encoding):
    assert bring_in("customers", CUSTOMERS.encode(encoding)) == ["New", "New"]
    later = CUSTOMERS.replace("010-5550101", "").replace("2 号", "3 号")
    assert bring_in("customers", later.encode(encoding)) == ["Already there", "Changed"]
    assert list(Customer.objects.order_by("pk").values_list("address", "phone"))[1:] == [
        ("示例路 1 号", "010-5550101"),
        ("示例路 3 号", ""),
    ]


def test_a_name_in_other_brackets_or_spacing_is_the_same_customer(bring_in):
    bring_in("customers", "名称,地址\n示例（北京）公司,示例路\n")
    assert bring_in("customers", "名称,地址\n示例 (北京) 公司,示例路\n") == ["Already there"]
    assert bring_in("devices", DEVICES.replace("示例医院", "示例(北京)公司")) == ["New"]
    assert Device.objects.get().customer.name == "示例（北京）公司"


def test_one_bad_row_keeps_every_row_out_and_names_its_cell(bring_in):
    faults = bring_in("devices", DEVICES + "无此单位,泵,A,厂,1,\n示例医院,泵,A,厂,2,fast\n示例医院,泵,A,厂,,\n")
    assert [fault.partition(":")[0] for fault in faults] == ["row 3, column A", "row 4, column F", "row 5, column E"]
    assert "no customer of that name" in faults[0]
    assert not Device.objects.exists()


@pytest.mark.parametrize("serial", ["007", "００７"])
def test_two_rows_that_disagree_about_one_device_are_refused(bring_in, serial):
    (fault,) = bring_in("devices", DEVICES + f"示例医院,计量泵,BT-1,示例厂,{serial},\n")
    assert "Row 2 says otherwise" in fault


def test_a_serial_number_keeps_its_zeros_and_is_the_same_in_full_width(bring_in):
    assert bring_in("devices", DEVICES) == ["New"]
    assert bring_in("devices", DEVICES.replace("007", "００７").replace("BT-1", "ＢＴ－１")) == ["Already there"]
    assert Device.objects.values_list("serial", "model").get() == ("007", "BT-1")


def test_a_serial_number_that_a_spreadsheet_has_rounded_is_refused(bring_in):
    (fault,) = bring_in("devices", DEVICES.replace("007", "2.02603E+11"))
    assert "has rounded this number" in fault


def test_a_cell_of_several_lines_becomes_one_and_each_row_is_in_the_trail(bring_in):
    bring_in("customers", CUSTOMERS.replace("示例路 1 号", '"示例路\r\n1 号"'))
    first, second = AuditEntry.objects.filter(reason="imported").order_by("number")
    assert first.subject == audit.subject_of(Customer.objects.get(address="示例路 1 号"))
    assert (second.action, second.after) == ("customer.created", {"name": "示例乙厂", "address": "示例路 2 号"})
    assert list(audit.chain_faults()) == []


@pytest.mark.parametrize("name", ["示例医院", "示例乙厂"])
def test_an_import_that_someone_overtakes_stores_nothing(world, name):
    batch = Batch()
    for one in ("示例甲厂", name):
        IMPORTER.take({"name": one, "address": "imported"}, batch)
    Customer.objects.update_or_create(name=name, defaults={"address": "theirs"})
    with pytest.raises(Refused, match="during the import"):
        batch.store(world.quality)
    assert not Customer.objects.filter(address="imported").exists()


@pytest.mark.parametrize(
    "day",
    ["2026-03-05", "2026/3/5", "2026.3.5", "2026年3月5日", "２０２６－０３－０５", 46086, date(2026, 3, 5)],
)
def test_every_spelling_of_a_date_is_read(bring_in, day):
    row = ["T1", "温度计", "(0~50) °C", "±0.1 °C", "示例计量院", "C-1", day, datetime.fromisoformat("2027-03-04")]
    assert bring_in("standards", workbook(["示例台账"], STANDARDS.strip().split(","), row)) == ["New"]
    certificate = StandardCertificate.objects.get()
    assert (certificate.valid_from, certificate.valid_to) == (date(2026, 3, 5), date(2027, 3, 4))
    assert certificate.bands == [{"kind": "mpe", "absolute": "0.1"}]


@pytest.mark.parametrize(
    ("first", "fault"),
    [
        ("03/05/2026", "ambiguous"),
        ("2026-02-30", "no such day"),
        ("", "both dates"),
        ("2028-01-01", "before the first"),
    ],
)
def test_a_doubtful_date_is_refused(bring_in, first, fault):
    (found,) = bring_in("standards", STANDARDS + THERMOMETER.format(number="C-1", first=first, last="2027-03-04"))
    assert fault in found
    assert not Standard.objects.exists()


def test_several_rows_give_a_standard_its_history_once(bring_in):
    years = "".join(THERMOMETER.format(number=year, first=f"{year}.1.1", last=f"{year}.12.31") for year in (2025, 2026))
    assert bring_in("standards", STANDARDS + years) == ["New", "Changed"]
    assert bring_in("standards", STANDARDS + years) == ["Already there"] * 2
    assert [one.number for one in Standard.objects.get().history()] == ["2025", "2026"]


def test_two_standards_under_one_asset_number_are_refused(bring_in):
    rows = [THERMOMETER.format(number=number, first="2026.1.1", last="2026.12.31") for number in (1, 2)]
    (fault,) = bring_in("standards", STANDARDS + rows[0] + rows[1].replace("(0~50)", "(0~100)"))
    assert "Row 2 says otherwise" in fault


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ("", "empty"),
        ("名称,地址\n", "no rows"),
        ("名称,电话\n甲,1\n", "地址 / Address"),
        (b"PK\x03\x04broken", "damaged"),
    ],
)
def test_a_file_that_holds_no_list_says_why(preview, content, why):
    assert why in preview("customers", content).context["error"]


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("kind", ["customers", "devices", "standards"])
def test_an_exported_list_and_the_empty_sheet_can_be_imported(world, as_person, bring_in, preview, kind, language):
    world.device(ranges="(1～20) L/min")
    world.standard("(0～50) g", [{"kind": "mpe", "absolute": "0.1", "up_to": "10"}, {"kind": "mpe", "percent": "1"}])
    world.standard("(0～50) L", [{"kind": "expanded", "percent": "0.05", "k": "2"}])
    client = as_person(world.quality)
    client.cookies["django_language"] = language
    exported, blank = (client.get(f"/{kind}{what}").getvalue() for what in ("?export=xlsx", "/import?blank"))
    assert set(bring_in(kind, exported)) == {"Already there"}
    assert "no rows" in preview(kind, blank).context["error"]


def test_text_in_an_export_never_becomes_a_formula(world, as_person):
    names = ['=HYPERLINK("https://example.org")', "+1+1", "-1+1", "@SUM(A1)", "007", "1E5"]
    for name in names:
        world.new_customer(name)
    answer = as_person(world.technician).get("/customers?export=xlsx")
    cells = load_workbook(io.BytesIO(answer.getvalue())).active["A"]
    assert {cell.value for cell in cells} >= set(names)
    assert {cell.data_type for cell in cells} == {"s"}
    assert answer["Content-Disposition"].startswith("attachment")


def test_a_list_is_paged_and_its_export_is_not(world, as_person):
    for _ in range(51):
        world.device()
    client = as_person(world.verifier)
    pages = [client.get("/devices", {"page": page}).context for page in ("1", "2", "3", "-1", "9" * 30)]
    assert [(len(page["table"]["rows"]), page["more"]) for page in pages[:3]] == [(50, True), (1, False), (0, False)]
    assert pages[3]["page"] == pages[4]["page"] == 1
    assert load_workbook(io.BytesIO(client.get("/devices?page=2&export=xlsx").getvalue())).active.max_row == 52


@pytest.mark.parametrize("path", ["/customers", "/devices", "/standards", "/standards/timeline", "/people", "/audit"])
def test_a_longer_list_takes_no_more_queries(world, as_person, path):
    client, counts = as_person(world.admin), []
    for size in (1, 8):
        for number in range(size):
            customer = world.new_customer(f"示例 {size} {number}")
            world.device(customer=customer)
            world.person(f"guest-{size}-{number}", customer=customer)
            world.standard("(0~50) °C", [{"kind": "mpe", "absolute": "0.1"}])
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        counts.append(len([query for query in queries if query["sql"].startswith("SELECT")]))
    assert counts[0] == counts[1]
