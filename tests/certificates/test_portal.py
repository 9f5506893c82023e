import io
from datetime import timedelta
from zipfile import ZipFile

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from calibration import workflow
from calibration.models import Record
from certificates.models import next_calibration
from certificates.views import portal
from instruments.models import Device
from lab import audit
from lab.listing import PAGE
from tests.building import run_jobs
from tests.certificates.outside import amendment_of, certificate_of, withdrawn


def rows(client, name, *arguments, **query):
    table = client.get(reverse(name, args=arguments), query).context["table"]
    return [dict(zip(table["headings"], (cell["value"] for cell in row), strict=True)) for row in table["rows"]]


def zipped(client, **query):
    with ZipFile(io.BytesIO(client.get(reverse("portal-zip"), query).getvalue())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_device_shows_its_progress_and_nothing_of_the_work_inside(world, as_person):
    client, device = as_person(world.client), world.device(interval_months=12)

    def status():
        return rows(client, "portal")[0]["Status"]

    assert client.get("/").url == reverse("portal")
    assert status() == "No certificate in force"
    record = world.submitted(device=device)
    assert status() == "Being checked"
    record = workflow.send_back(record_id=record.pk, by=world.verifier, reason="读数可疑")
    assert status() == "Being calibrated"
    page = client.get(reverse("portal-device", args=[device.pk])).text
    assert not any(inner in page for inner in ("读数可疑", record.number, world.technician.name, "<svg"))
    record = world.approve(world.verify(world.submit(record)))
    assert status() == "Certificate being issued"
    assert record.certificate_number not in client.get(reverse("portal")).text
    assert rows(client, "portal-certificates") == []
    run_jobs()
    amendment_of(world, record)
    (row,) = rows(client, "portal")
    assert (row["Status"], row["Certificate (PDF)"]) == ("Calibrated", record.certificate_number)
    assert row["Next calibration"] == str(certificate_of(record).due_on)
    assert "<svg" in client.get(reverse("portal-device", args=[device.pk])).text
    assert f"Certificate {record.certificate_number} for" in client.get(reverse("portal")).text


def test_the_due_date_is_that_of_the_newest_calibration_in_force(world, as_person):
    client, device = as_person(world.client), world.device(interval_months=12)
    newer = world.issued(device=device, day=world.today - timedelta(350))
    older = world.issued(device=device, day=world.today - timedelta(700))
    world.issued(device=world.device(interval_months=12))

    def due():
        return [(row["Status"], row["Certificate (PDF)"]) for row in rows(client, "portal", show="due")]

    assert due() == [("Due soon", newer.certificate_number)]
    withdrawn(world, newer)
    assert due() == [("Overdue", older.certificate_number)]
    assert rows(client, "portal", show="open") == []
    world.draft(device=device)
    assert due() == []
    assert [row["Serial number"] for row in rows(client, "portal", show="open")] == [device.serial]


@pytest.mark.both_sizes
def test_the_due_date_follows_an_amendment_and_goes_with_the_last_certificate(world, as_person):
    client, device = as_person(world.client), world.device(interval_months=12)
    original = world.issued(device=device)
    device.interval_months = 6  # loaded before the issue, as by a form that was open meanwhile
    audit.save(device, by=world.technician)

    def shown():
        return rows(client, "portal")[0]["Next calibration"]

    assert shown() == str(next_calibration(original.calibrated_on, 12))
    amended = world.issue(amendment_of(world, Record.objects.get(pk=original.pk)))
    assert shown() == str(next_calibration(original.calibrated_on, 6))
    withdrawn(world, amended)
    assert shown() == ""


def test_certificates_no_longer_in_force_are_marked_in_each_list_and_in_the_zip(world, as_person):
    world.laboratory.number_pattern = "JZ/{number:03}"
    audit.save(world.laboratory, by=None)
    client, first = as_person(world.client), world.issued()
    second = world.issue(amendment_of(world, first))
    withdrawn(world, world.issued(device=first.device), reason="标准器超差")
    for listed in (rows(client, "portal-certificates"), rows(client, "portal-device", first.device_id)):
        assert [(row["State"], row["Remarks"]) for row in listed] == [
            ("Withdrawn", f"{world.today} 标准器超差"),
            ("Issued", "Replaces JZ/001"),
            ("Superseded", "Superseded by JZ/002"),
        ]
    names = ("JZ_002", "Superseded/JZ_001", "Withdrawn/JZ_003")
    assert zipped(client).keys() == {f"{name}.{suffix}" for name in names for suffix in ("pdf", "xml")}
    current = certificate_of(second)
    assert zipped(client, state="issued") == {"JZ_002.pdf": current.pdf.read(), "JZ_002.xml": current.dcc.read()}
    assert zipped(client, q="jz/002").keys() == {"JZ_002.pdf", "JZ_002.xml"}
    assert rows(client, "portal-certificates", year=world.today.year - 1) == []
    assert len(rows(client, "portal-certificates", year=world.today.year, device="x", state="\0")) == 3


def test_a_zip_of_too_many_is_refused_rather_than_cut_short(world, as_person, monkeypatch):
    monkeypatch.setattr(portal, "MOST_IN_A_ZIP", 1)
    client, one = as_person(world.client), world.issued()
    world.issued()
    assert "One ZIP holds up to 1 certificates" in client.get(reverse("portal-zip")).text
    assert len(zipped(client, device=one.device_id)) == 2


def test_a_customer_finds_nothing_of_another(world, as_person):
    theirs = world.issued(device=world.device(customer=world.new_customer("示例药厂"), serial="THEIRS"))
    client = as_person(world.client)
    for query in ({}, {"q": "THEIRS"}, {"device": theirs.device_id}):
        assert rows(client, "portal", **query) == rows(client, "portal-certificates", **query) == []
        assert client.get(reverse("portal-zip"), query).status_code == 409
    assert client.get(reverse("portal-device", args=[theirs.device_id])).status_code == 404
    assert theirs.certificate_number not in client.get(reverse("portal")).text


def test_devices_are_searched_and_paged(world, as_person):
    many = (Device(customer=world.customer, name="输注泵", model="M", serial=f"N{n:03}") for n in range(PAGE + 2))
    Device.objects.bulk_create(many)
    client = as_person(world.client)
    assert [row["Serial number"] for row in rows(client, "portal", page=2)] == ["N001", "N000"]
    assert [row["Serial number"] for row in rows(client, "portal", q="输注 ｎ０５１")] == ["N051"]


def test_the_portal_fits_a_phone_and_hands_out_the_files(world, visit):
    record = world.issued(device=world.device(interval_months=12, name="示例" * 20, serial="S" * 60))
    page = visit(world.client, width=360)

    def fits():
        page.wait_for_load_state()
        return page.evaluate("document.documentElement.scrollWidth") <= 360

    assert fits()
    with page.expect_download() as download:
        page.get_by_role("link", name=record.certificate_number, exact=True).click()
    assert download.value.path().read_bytes() == certificate_of(record).pdf.read()
    page.get_by_role("link", name=record.device.name, exact=True).click()
    expect(page.locator("svg.chart")).to_be_visible()
    assert fits()
    page.goto(reverse("portal-certificates"))
    assert fits()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download all as a ZIP").click()
    with ZipFile(download.value.path()) as archive:
        assert archive.read(f"{record.certificate_number}.xml") == certificate_of(record).dcc.read()
