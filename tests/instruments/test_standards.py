from datetime import UTC, date, datetime, timedelta
from xml.etree import ElementTree

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from instruments import reminders, stability, validity
from instruments.models import Standard, StandardCertificate, Status
from lab import audit, jobs
from lab.models import Job, Laboratory, Notice
from tests.building import run_jobs

MPE = [{"kind": "mpe", "absolute": "0.10"}]
CERTIFICATE = {"issuer": "示例计量院", "number": "C-2", "valid_from": "2031-01-01", "valid_to": "2031-12-31"}
CERTIFICATE |= {"unit": "°C", "band0_kind": "mpe", "band0_absolute": "０.１"}


@pytest.fixture
def thermometer(world):
    return world.standard("(0~50) °C", MPE, valid_from=date(2030, 1, 1), valid_to=date(2030, 12, 31))


@pytest.fixture
def on(time_machine):
    return lambda *day: time_machine.move_to(datetime(*day, 4, tzinfo=UTC))


def certify(standard, first, last, **more):
    facts = {"issuer": "示例计量院", "number": str(first), "unit": "°C", "bands": MPE} | more
    audit.save(StandardCertificate(standard=standard, valid_from=first, valid_to=last, **facts), by=None)


def status_listed(client, day=""):
    return client.get("/standards", {"on": day}).context["table"]["rows"][0][-1]["value"]


def told(person):
    return [notice.text["en"] for notice in Notice.objects.filter(user=person).order_by("pk")]


@pytest.mark.parametrize(
    ("utc", "valid"),
    [
        ((2029, 12, 31, 15, 59), False),
        ((2029, 12, 31, 16), True),
        ((2030, 12, 31, 15, 59), True),
        ((2030, 12, 31, 16), False),
    ],
)
def test_validity_runs_from_midnight_to_midnight_in_shanghai(world, thermometer, as_person, time_machine, utc, valid):
    time_machine.move_to(datetime(*utc, tzinfo=UTC), tick=False)
    assert (thermometer.why_not_on(Laboratory.load().today()) == "") == valid
    assert (status_listed(as_person(world.technician)) != "Not valid") == valid


def test_a_gap_of_one_day_between_certificates_is_a_gap(world, thermometer, as_person):
    certify(thermometer, date(2031, 1, 2), date(2031, 12, 31))
    certify(thermometer, date(2032, 1, 1), date(2032, 12, 31))
    certify(thermometer, date(2031, 3, 1), date(2031, 3, 31))
    assert validity.gaps(thermometer) == [(date(2031, 1, 1), date(2031, 1, 1))]
    assert "no certificate that is valid on 2031-01-01" in thermometer.why_not_on(date(2031, 1, 1))
    assert thermometer.valid_until(date(2030, 6, 1)) == date(2030, 12, 31)
    assert thermometer.valid_until(date(2031, 1, 2)) == date(2032, 12, 31)
    client = as_person(world.verifier)
    assert "No certificate covers 2031-01-01 to 2031-01-01" in client.get(thermometer.get_absolute_url()).text
    assert "Gap: 2031-01-01 – 2031-01-01" in client.get("/standards/timeline").text


@pytest.mark.parametrize(("left", "within"), [(0, 30), (30, 30), (31, 60), (60, 60), (61, 90), (90, 90), (91, None)])
def test_a_standard_is_due_within_30_60_or_90_days(thermometer, left, within):
    assert validity.standing(thermometer, date(2030, 12, 31) - timedelta(left)).due_within == within


def test_the_list_shows_the_state_on_a_past_date(world, thermometer, as_person, on):
    for day, status in ((10, "suspended"), (20, "in_service"), (25, "retired")):
        on(2030, 3, day)
        as_person(world.quality).post(f"/standards/{thermometer.pk}/status", {"status": status, "reason": "示例"})
    listed = [status_listed(as_person(world.verifier), f"2030-03-{day:02}") for day in (9, 10, 19, 20, 25)]
    assert listed == ["Valid", "Suspended", "Suspended", "Valid", "Retired"]
    thermometer.refresh_from_db()
    assert thermometer.why_not_on(date(2030, 3, 9)) == ""
    assert "was not in service on 2030-03-19" in thermometer.why_not_on(date(2030, 3, 19))


def test_each_reminder_is_sent_once_however_often_the_sweep_runs(world, thermometer, on):
    for day in [(9, 1), (10, 2), (10, 3), (11, 1), (11, 2), (12, 1), (12, 31)]:
        on(2030, *day)
        jobs.sweep(), jobs.sweep(), run_jobs("standards.remind"), reminders.remind()
    assert Job.objects.filter(kind="standards.remind", state="done").count() == 7
    assert told(world.quality) == [f"The certificate of {thermometer} runs out on 2030-12-31."] * 3
    for day in (1, 2):
        on(2031, 1, day)
        reminders.remind()
    assert told(world.quality)[3:] == [f"{thermometer} has had no valid certificate since 2030-12-31 ended."]
    assert told(world.technician) == []


def test_a_reminder_is_mailed_once_in_both_languages(world, thermometer, on, settings, mailoutbox):
    settings.EMAIL_HOST = "127.0.0.1"
    on(2030, 12, 20)
    for _ in range(2):
        reminders.remind(), run_jobs()
    (mail,) = mailoutbox
    assert mail.to == ["quality@example.org"]
    assert "将于 2030-12-31 到期" in mail.body and "runs out on 2030-12-31" in mail.body
    assert f"https://lab.example.org/standards/{thermometer.pk}" in mail.body


def test_a_standard_that_is_renewed_in_time_gets_no_reminder(world, thermometer, on):
    certify(thermometer, date(2031, 1, 1), date(2031, 12, 31))
    on(2030, 12, 20)
    reminders.remind()
    assert told(world.quality) == []


def check(client, standard, day, measured):
    figures = {"on": day, "known": "20.00", "measured": measured, "limit": "0.10"}
    return client.post(f"/standards/{standard.pk}/checks/new", figures)


def test_an_overdue_check_is_told_once_and_a_check_mends_it(world, thermometer, as_person, on):
    Standard.objects.update(check_days=90)
    for day in (1, 2, 3):
        on(2030, 4, day)
        reminders.remind()
        assert len(told(world.quality)) == (day > 1)
    assert "check of" in told(world.quality)[0] and "2030-04-01" in told(world.quality)[0]
    check(as_person(world.technician), thermometer, "2030-04-03", "20.01")
    assert validity.standings(date(2030, 4, 4))[0].check_overdue is None


def test_a_check_on_its_limit_passes_and_one_beyond_suspends(world, thermometer, as_person, on):
    on(2030, 6, 1)
    client = as_person(world.technician)
    assert "yet to come" in check(client, thermometer, "2030-06-02", "20").text
    assert "measured" in check(client, thermometer, "2030-06-01", "NaN").context["form"].errors
    check(client, thermometer, "2030-05-01", "20.10")
    assert Standard.objects.get().status == Status.IN_SERVICE
    check(client, thermometer, "2030-06-01", "19.89")
    assert "is suspended" in Standard.objects.get().why_not_on(date(2030, 2, 1))
    assert told(world.quality) == [f"{thermometer} is suspended."]


def test_the_control_chart_gets_its_lines_from_the_fifth_check(world, thermometer, as_person, on):
    on(2030, 6, 1)
    client = as_person(world.technician)
    for month, measured in enumerate(["20.01", "20.03", "20.02", "20.00", "20.04"], 1):
        check(client, thermometer, f"2030-0{month}-01", measured)
        chart = client.get(thermometer.get_absolute_url()).context["control_chart"]
        assert (chart.count("<circle"), "Mean ± 3s" in chart) == (month, month == 5)
    lines = [line.get("points").split() for line in ElementTree.fromstring(chart).findall("{*}polyline")]
    low, high, *control = (float(line[0].split(",")[1]) for line in lines[:5])
    levels = [-0.1 + 0.2 * (y - low) / (high - low) for y in control]
    assert levels == pytest.approx([0.02 - 3 * 0.0158, 0.02, 0.02 + 3 * 0.0158], abs=3e-4)


@pytest.mark.parametrize(
    ("before", "now", "at", "crossing"),
    [
        ("0.02", "0.08", "20", date(2031, 5, 2)),  # 0.06 a year, and 0.02 to go: a third of a year
        ("-0.02", "-0.08", "20", date(2031, 5, 2)),
        ("0.02", "0.05", "20", None),
        ("0.08", "0.02", "20", None),
        ("0.02", "0.12", "20", date(2031, 1, 1)),
        ("0.02", "0.08", "40", None),  # found at another reading
    ],
)
def test_drift_that_would_cross_the_limit_before_the_due_date_warns(
    world, thermometer, as_person, on, before, now, at, crossing
):
    thermometer.certificates.update(error=before, error_at="20")
    certify(thermometer, date(2031, 1, 1), date(2031, 12, 31), error=now, error_at=at)
    on(2031, 2, 1)
    reminders.remind(), reminders.remind()
    assert stability.crossing(thermometer) == crossing
    assert len(told(world.quality)) == bool(crossing)
    page = as_person(world.quality).get(thermometer.get_absolute_url()).text
    assert (f"passes its limit on {crossing}" in page) == bool(crossing)


def test_drift_is_followed_across_certificates_in_different_units(world):
    weight = world.standard("(0~5) kg", [{"kind": "mpe", "absolute": "0.001"}], valid_from=date(2020, 1, 1))
    weight.certificates.update(error="0.0002", error_at="2")
    bands = [{"kind": "mpe", "absolute": "1"}]
    certify(weight, date(2031, 1, 1), date(2031, 12, 31), unit="g", bands=bands, error="0.5", error_at="2000")
    assert float(stability.calibrations(weight)[-1].change) == 0.0003


def test_a_new_standard_leads_to_its_certificate_whose_scan_is_only_ever_a_download(world, as_person):
    client = as_person(world.quality)
    form = client.post("/standards/new", {"code": "T1", "name": "温度计", "range": "０～５０ ℃"}).url
    scan = SimpleUploadedFile("证书.html", b"<script>alert(1)</script>", "text/html")
    client.post(form, CERTIFICATE | {"scan_file": scan})
    certificate = StandardCertificate.objects.get()
    assert (certificate.standard.range, certificate.bands) == ("(0～50) °C", [{"kind": "mpe", "absolute": "0.1"}])
    path = f"/standards/{certificate.standard_id}/certificates/{certificate.pk}"
    client.post(path, CERTIFICATE | {"issuer": "另一示例计量院"})
    download = client.get(f"{path}/scan")
    assert download.getvalue() == b"<script>alert(1)</script>"
    assert download["Content-Type"] == "application/octet-stream"
    assert download["Content-Disposition"].startswith("attachment")
    assert client.get(f"/files/{certificate.scan.path}").status_code == 404


@pytest.mark.parametrize(
    ("wrong", "why"),
    [
        ({"valid_to": "2030-12-31"}, "cannot be before the first"),
        ({"valid_to": "0231-12-31"}, "Check the year"),
        ({"band0_absolute": ""}, "above zero"),
        ({"band0_absolute": "0"}, "above zero"),
        ({"band0_absolute": "-1"}, "negative"),
        ({"band0_k": "2"}, "k belongs to"),
        ({"band0_kind": "expanded"}, "k"),
        ({"band0_up_to": "30", "band1_absolute": "1", "band1_up_to": "20"}, "reach further"),
        ({"unit": "kg"}, "valid choice"),
        ({"error": "0.1"}, "at which reading"),
        ({"number": "SL-0001"}, "that number already"),
        ({"scan_file": SimpleUploadedFile("scan.pdf", bytes(11 * 2**20))}, "10 MB"),
    ],
)
def test_a_certificate_that_cannot_be_right_is_refused(world, thermometer, as_person, wrong, why):
    page = as_person(world.quality).post(f"/standards/{thermometer.pk}/certificates/new", CERTIFICATE | wrong)
    assert why in str(page.context["form"].errors)
    assert thermometer.certificates.count() == 1


def test_a_certified_standard_cannot_become_another_quantity(world, thermometer, as_person):
    sent = {"code": "T1", "name": "温度计", "range": "(0~50) kg"}
    assert "another quantity" in as_person(world.quality).post(f"/standards/{thermometer.pk}/edit", sent).text


def test_a_device_is_registered_once_and_stays_with_its_customer(world, as_person):
    client, other = as_person(world.technician), world.new_customer("示例乙厂")
    sent = {"customer": world.customer.pk, "name": "泵", "model": "BT", "manufacturer": "示例", "serial": "Ａ１"}
    assert client.post("/devices/new?for_record", sent).url.startswith("/records/new?device=")
    assert "serial number already" in client.post("/devices/new", sent | {"serial": "A1"}).text
    device = world.customer.devices.get()
    client.post(f"/devices/{device.pk}/edit", sent | {"customer": other.pk, "name": "蠕动泵"})
    assert world.customer.devices.get().name == "蠕动泵"
