from datetime import timedelta

import pytest
from django.core import mail as outgoing
from django.urls import reverse

from calibration import incident_notices, incidents, starting, workflow
from calibration.models import Impact, Incident
from calibration.worksheet import Worksheet
from instruments import validity
from instruments.models import Check, StandardCertificate
from lab.models import AuditEntry, Notice
from lab.refusals import Refused
from tests.building import TABLE_C1, run_jobs
from tests.calibration.quality.sample_files import TACHOMETER, decide, report, speeds, standard_of

pytestmark = pytest.mark.both_sizes
EXACT = speeds({"300": "300"})


@pytest.fixture
def tachometer(world):
    return world.standard("(20~8000) r/min", TACHOMETER, valid_from=world.today - timedelta(300))


def check(world, standard, days_ago, measured):
    figures = {"unit": "r/min", "known": "300", "measured": measured, "limit": "0.6"}
    return Check.objects.create(standard=standard, on=world.today - timedelta(days_ago), by=world.quality, **figures)


def restore(world, standard):
    validity.change_status(standard_id=standard.pk, status="in_service", reason="已修复", by=world.quality)


def test_the_last_good_day_is_the_last_passed_check_before_the_finding(world, tachometer):
    assert incidents.last_good_day(tachometer, world.today) == world.today - timedelta(300)
    good = check(world, tachometer, 90, "300.6")
    check(world, tachometer, 30, "300.7")
    check(world, tachometer, 5, "300.0")
    assert incidents.last_good_day(tachometer, world.today - timedelta(5)) == good.on


def test_a_calibration_that_found_it_beyond_its_limit_is_no_good_day(world, tachometer):
    days = {"valid_from": world.today - timedelta(10), "valid_to": world.today + timedelta(300)}
    StandardCertificate.objects.create(
        standard=tachometer, number="2", unit="r/min", bands=TACHOMETER, error="-0.9", error_at="300", **days
    )
    assert incidents.last_good_day(tachometer, world.today) == world.today - timedelta(300)


def test_the_form_suspends_the_standard_and_lists_its_work_from_the_last_good_day_on(world, tachometer, as_person):
    check(world, tachometer, 90, "300.1")
    check(world, tachometer, 1, "303")
    _before, on_the_day, later = (world.submitted(EXACT, day=world.today - timedelta(n)) for n in (91, 90, 0))
    world.submitted(TABLE_C1)
    client, page = as_person(world.quality), reverse("incident-new", args=[tachometer.pk])
    offered = client.get(page).context["form"]
    assert (offered["absolute"].value(), offered["found_on"].value()) == ("3", world.today - timedelta(1))

    client.post(
        page, {"description": "核查不合格", "found_on": offered["found_on"].value(), "absolute": "＋3", "unit": "r/min"}
    )
    run_jobs()
    tachometer.refresh_from_db()
    assert tachometer.status == "suspended"
    assert dict(Impact.objects.values_list("record", "effect")) == {on_the_day.pk: "moved", later.pk: "moved"}


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"absolute": "0"}, "Give the error that was found"),
        ({"absolute": "1,5"}, "has a comma"),
        ({"percent": "-100"}, "An error this large"),
        ({"unit": "kg"}, "Select a valid choice"),
        ({"found_on": "2199-01-01"}, "yet to come"),
        ({"since": "2199-01-01"}, "not after the day it was found"),
    ],
)
def test_a_doubtful_report_is_refused_and_suspends_nothing(world, tachometer, as_person, given, said):
    usual = {"description": "x", "found_on": world.today, "absolute": "1", "unit": "r/min"}
    response = as_person(world.quality).post(reverse("incident-new", args=[tachometer.pk]), usual | given)
    tachometer.refresh_from_db()
    assert said in response.text
    assert (tachometer.status, Incident.objects.count()) == ("in_service", 0)


def test_one_finding_is_not_reported_twice_but_can_be_edited(world, tachometer, as_person):
    incident, client = report(world, tachometer, absolute="1"), as_person(world.quality)
    earlier = world.today - timedelta(5)
    sent = {"description": "x", "found_on": world.today, "since": earlier, "absolute": "2", "unit": "r/min"}
    assert "reported already" in client.post(reverse("incident-new", args=[tachometer.pk]), sent).text
    client.post(reverse("incident-edit", args=[incident.pk]), sent)
    assert list(Incident.objects.values_list("absolute", "since")) == [("2", earlier)]


def test_the_pages_of_the_standard_and_of_the_record_lead_to_the_incident(world, tachometer, as_person):
    record, client = world.submitted(EXACT), as_person(world.verifier)
    incident = report(world, tachometer, absolute="3")
    assert f'"{incident.get_absolute_url()}"' in client.get(tachometer.get_absolute_url()).text
    for path in (record.get_absolute_url(), reverse("record-trace", args=[record.pk])):
        assert f'"{incident.impacts.get().get_absolute_url()}"' in client.get(path).text


def test_work_in_doubt_cannot_be_signed_until_it_is_allowed_to_stand(world, tachometer):
    record = world.submitted(EXACT)
    impact = report(world, tachometer, absolute="0.1").impacts.get()
    restore(world, tachometer)
    for decision in ("recalibrate", "stands"):
        with pytest.raises(Refused, match="has not let these results stand"):
            world.verify(record)
        decide(world, impact, decision)
    assert world.verify(record).state == "verified"


def test_a_draft_of_that_time_joins_the_incident_when_it_is_submitted(world, tachometer, as_person):
    draft, earlier = world.draft(EXACT), world.draft(EXACT, day=world.today - timedelta(1))
    incident = report(world, tachometer, absolute="3")
    assert as_person(world.quality).get(incident.get_absolute_url()).context["drafts"] == [draft]
    restore(world, tachometer)
    world.submit(draft)
    world.submit(earlier)
    run_jobs()
    assert list(incident.impacts.values_list("record", "effect")) == [(draft.pk, "moved")]


def test_a_decision_does_not_carry_over_to_other_readings(world, tachometer):
    record = world.submitted(EXACT)
    impact = report(world, tachometer, absolute="0.1").impacts.get()
    decide(world, impact, "stands")
    restore(world, tachometer)
    record = world.submit(workflow.send_back(record_id=record.pk, by=world.verifier, reason="示例"))
    impact.refresh_from_db()
    assert (impact.decision, impact.snapshot_id) == ("", record.snapshot_id)


def test_another_error_reopens_decisions_and_one_made_on_the_old_figures_is_refused(world, tachometer):
    world.submitted(EXACT)
    incident = report(world, tachometer, absolute="0.1")
    impact = decide(world, incident.impacts.get(), "stands")
    seen, incident.absolute = incidents.basis(impact), "3"
    incidents.report(incident=incident, by=world.quality)
    run_jobs()
    impact.refresh_from_db()
    assert (impact.effect, impact.decision) == ("moved", "")
    assert AuditEntry.objects.get(action="impact.reopened").before["decision"] == "stands"
    with pytest.raises(Refused, match="changed since you opened"):
        incidents.decide(impact_id=impact.pk, decision="stands", grounds="x", seen=seen, by=world.quality)


def test_letting_the_unaffected_results_stand_leaves_the_others_open(world, tachometer, as_person):
    within, moved = world.submitted(EXACT), world.submitted(speeds({"315": "300"}))
    incident = report(world, tachometer, absolute="0.1")
    as_person(world.quality).post(reverse("incident-unmoved", args=[incident.pk]), {"grounds": "小于 U"})
    assert dict(incident.impacts.values_list("record", "decision")) == {within.pk: "stands", moved.pk: ""}


def test_only_the_quality_manager_decides_and_only_a_certificate_can_be_withdrawn(world, tachometer, as_person):
    world.submitted(EXACT)
    impact = report(world, tachometer, absolute="3").impacts.get()
    sent = {"decision": "stands", "grounds": "x", "seen": incidents.basis(impact)}
    as_person(world.technician).post(impact.get_absolute_url(), sent)
    with pytest.raises(Refused, match="no certificate"):
        decide(world, impact, "withdraw")
    impact.refresh_from_db()
    assert impact.decision == ""


def test_the_amendment_that_was_decided_on_is_not_corrected_a_second_time(world, tachometer):
    record = world.approved(speeds({"300": "303"}))
    type(record).objects.update(state="issued")
    incident = report(world, tachometer, absolute="3")
    decide(world, incident.impacts.get(), "amend")
    assert "Amend the certificate" in Notice.objects.get(user=world.technician).text["en"]
    restore(world, tachometer)
    amendment = world.fill_in(starting.amend(record_id=record.pk, by=world.technician, why="示例"))
    at = Worksheet(amendment).items[0].points[0]
    amendment = world.submit(world.enter(amendment, {f"{at}.r{run}.speed": "300" for run in (1, 2, 3)}))
    assert world.verify(amendment).state == "verified"
    assert [impact.record for impact in incident.impacts.all()] == [record]


def test_customers_hear_once_of_what_does_not_stand_and_the_unreachable_are_named(
    world, tachometer, as_person, settings
):
    settings.EMAIL_HOST = "127.0.0.1"
    offline = world.device(customer=world.new_customer("示例诊所"))
    withdrawn, stands, unreachable = world.approved(EXACT), world.approved(EXACT), world.approved(EXACT, device=offline)
    incident = report(world, standard_of(stands, "speed"), absolute="3")
    for record, decision in ((withdrawn, "withdraw"), (stands, "stands"), (unreachable, "recalibrate")):
        decide(world, incident.impacts.get(record=record), decision)
    client = as_person(world.quality)
    for _twice in range(2):
        page = client.post(reverse("incident-notify", args=[incident.pk]), follow=True)
    run_jobs("mail.notice")

    assert "The site cannot reach 示例诊所" in page.text
    [letter] = [one for one in outgoing.outbox if one.to == [world.client.email]]
    assert all(words in letter.body for words in (withdrawn.certificate_number, "we are withdrawing it", "撤销该证书"))
    [owed] = incident_notices.owed(world.quality)
    client.post(reverse("impact-told", args=[owed.pk]), {"how": "已电话通知"})
    assert (owed.record, incident_notices.owed(world.quality).count()) == (unreachable, 0)


def test_a_customer_with_no_login_is_told_at_its_own_address(world, tachometer, settings):
    settings.EMAIL_HOST = "127.0.0.1"
    clinic = world.new_customer("示例诊所")
    clinic.email = "clinic@example.org"
    clinic.save()
    world.approved(EXACT, device=world.device(customer=clinic))
    impact = report(world, tachometer, absolute="3").impacts.get()
    with pytest.raises(Refused, match="once there is a decision"):
        incident_notices.tell(impact_id=impact.pk, by=world.quality)
    decide(world, impact, "stands")
    assert incident_notices.tell(impact_id=impact.pk, by=world.quality)
    run_jobs("incident.mail")
    assert [(one.to, "the results stand" in one.body) for one in outgoing.outbox] == [(["clinic@example.org"], True)]
