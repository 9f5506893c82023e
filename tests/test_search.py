import pytest
from django.core import serializers
from django.db import connection
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calibration.models import Record
from instruments.models import Device
from lab import search, search_index
from lab.models import Customer
from lab.search import matching

pytestmark = pytest.mark.both_sizes


def serials(query):
    return sorted(matching(Device.objects.all(), query).values_list("serial", flat=True))


@pytest.fixture
def pumps(world):
    world.device(name="蠕动泵", model="BT100-2J", serial="A_1%", asset_number="ZC-0042")
    world.device(name="计量泵", serial="AB12", customer=world.new_customer("示例（华东）化工厂"))


@pytest.mark.parametrize("most", [0, 2000], ids=["common", "rare"])
@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("泵", ["AB12", "A_1%"]),
        ("蠕动", ["A_1%"]),
        ("t100-2", ["A_1%"]),
        ("ＢＴ１００", ["A_1%"]),
        ("（华东）", ["AB12"]),
        ("化工　泵", ["AB12"]),
        ("化工 蠕动", []),
        ("a_1", ["A_1%"]),
        ("%", ["A_1%"]),
        ("'); --", []),
    ],
)
def test_each_word_is_found_anywhere_in_a_searched_field(pumps, monkeypatch, most, query, found):
    monkeypatch.setattr(search, "MOST_CANDIDATES", most)
    assert serials(query) == found


@pytest.mark.parametrize("most", [1, 2], ids=["large", "small"])
def test_the_list_of_a_customers_records_has_all_of_theirs_and_no_other(world, as_person, monkeypatch, most):
    monkeypatch.setattr(search, "MOST_CANDIDATES", most)
    other, idle = world.new_customer("示例乙厂"), world.new_customer("示例丙厂")
    first, _, last = (world.draft(device=world.device(customer=one)) for one in (other, world.customer, other))
    client = as_person(world.technician)

    def listed(customer):
        table = client.get("/records", {"customer": customer.pk}).context["table"]
        return [row[0]["value"] for row in table["rows"]]

    assert (listed(other), listed(idle)) == ([last.number, first.number], [])


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(text=st.text("aB1-泵𠮷é%_\\'", min_size=1, max_size=30), start=st.integers(0, 29), length=st.integers(1, 30))
def test_any_part_of_any_text_finds_it(world, text, start, length):
    device = world.device(name=text)
    assert device in matching(Device.objects.all(), text[start % len(text) :][:length])


def test_no_way_of_storing_a_row_leaves_it_out_of_the_index(world):
    facts = {"customer": world.customer, "name": "泵", "model": "M", "manufacturer": "厂"}
    Device.objects.bulk_create([Device(serial="bulk", **facts)])
    for restored in serializers.deserialize(
        "json", serializers.serialize("json", [Device(pk=9999, serial="restored", **facts)])
    ):
        restored.save()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE instruments_device SET asset_number = 'by-hand' WHERE serial = 'bulk'")
    Customer.objects.update(name="改名后")
    assert (serials("ulk"), serials("store"), serials("hand")) == (["bulk"], ["restored"], ["bulk"])
    assert (serials("改名"), serials("示例医院")) == (["bulk", "restored"], [])


def test_what_a_migration_stores_is_indexed_after_it(transactional_db, world):
    search_index.drop(plan=["a migration"])
    try:
        world.device(serial="migrated")
        assert serials("migrated") == []
    finally:
        search_index.build()
    assert serials("migrated") == ["migrated"]


def test_a_rare_word_is_checked_against_a_few_rows_only(world):
    facts = {"customer": world.customer, "name": "泵", "model": "M", "manufacturer": "厂"}
    first, *_ = Device.objects.bulk_create(Device(serial=f"QX{number:03}", **facts) for number in range(100))
    assert search_index.candidates(Device, ["qx000"], 50) == {first.pk}
    assert search_index.candidates(Device, ["无此物"], 50) == set()
    assert search_index.candidates(Device, ["医院"], 50) is None
    assert search_index.candidates(Record, ["泵"], 50) is None, "a record of the hundredth pump would be missed"


@pytest.fixture
def issued(world):
    return world.issued(device=world.device(name="蠕动泵", serial="SN-77", asset_number="ZC-9"))


def hits(client, query):
    """Where it leads, or the first cell of each row by section."""
    page = client.get("/search", {"q": query})
    if page.status_code == 302:
        return page.url
    return {title: [row[0]["value"] for row in table["rows"]] for title, table, _ in page.context["found"]}


def test_a_scanners_input_goes_straight_to_the_page_and_a_word_lists_what_has_it(world, issued, as_person):
    client, device, record = as_person(world.verifier), f"/devices/{issued.device_id}", issued.get_absolute_url()
    for scanned in ("SN-77", "sn-77\r\n", "ＳＮ－７７", "ZC-9"):
        assert hits(client, scanned) == device
    address = f"https://lab.example.org{issued.certificate.public_path}"
    for scanned in (issued.number, f"r{issued.pk}", issued.certificate_number, address):
        assert hits(client, scanned) == record
    records = {"Records and their certificates": [issued.number]}
    assert hits(client, "蠕动") == {"Devices": ["蠕动泵"]} | records
    assert hits(client, "医院") == {"Customers": ["示例医院"], "Devices": ["蠕动泵"]} | records
    assert hits(client, issued.certificate_number[2:]) == records
    assert list(matching(Record.objects.all(), issued.number)) == [issued]
    assert (
        hits(client, "")
        == hits(client, "\0\u200b")
        == hits(client, address + "x")
        == hits(client, "R" + "9" * 30)
        == {}
    )

    world.device(name="另一台", model="other", serial="SN-77")
    assert hits(client, "SN-77")["Devices"] == ["另一台", "蠕动泵"]


def test_a_customer_finds_only_their_own(world, issued, as_person):
    certificate, own = issued.certificate, f"/portal/devices/{issued.device_id}"
    pending = world.approved(device=issued.device).certificate
    exact = ["SN-77", certificate.number, f"https://lab.example.org{certificate.public_path}"]
    client = as_person(world.client)
    assert [hits(client, query) for query in exact] == [own] * 3
    assert hits(client, "蠕动") == {"Devices": ["蠕动泵"], "Certificates": [certificate.number]}
    assert hits(client, pending.number) == hits(client, issued.number) == hits(client, "S001") == {}
    stranger = as_person(world.person("stranger", customer=world.new_customer("示例乙厂")))
    assert [hits(stranger, query) for query in [*exact, "蠕动", "医院"]] == [{}] * 5
