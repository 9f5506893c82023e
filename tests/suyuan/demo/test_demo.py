"""Filling the laboratory is slow, so one test fills it and goes through all that it promises."""

from django.urls import reverse

from calibration import capturing, flags, starting, structure, workflow
from calibration.assessment import Assessment
from calibration.desk import Change, save_cells
from calibration.models import Impact, Record, State
from calibration.oversight import overview
from calibration.specifications.registry import BUILT_IN
from calibration.worksheet import Worksheet
from certificates.models import Certificate
from instruments import validity
from instruments.models import Bench, BenchInstrument, Standard
from lab import audit
from lab.models import Job, User
from lab.views.accounts import DEMO_PASSWORD
from suyuan import demo
from tests.building import TABLE_C1, example, run_jobs
from tests.site import until

LOGINS = ["technician", "verifier", "signatory", "quality", "admin", "customer", "customer2"]


def test_the_demo_keeps_its_promises(site, as_person, tmp_path):
    demo.populate("http://127.0.0.1:8000")
    people = {person.username: person for person in User.objects.order_by("pk")}
    assert list(people) == LOGINS
    assert all(person.check_password(DEMO_PASSWORD) for person in people.values())
    assert set(Record.objects.values_list("state", flat=True)) == set(State) - {State.SUPERSEDED}
    typed, live = Record.objects.order_by("-pk")[:2]

    run_jobs()
    assert not Job.objects.exclude(kind="record.simulate").exclude(state=Job.State.DONE)
    Job.objects.filter(kind="record.simulate").delete()  # the site below need not spend its time on them
    check_the_work(people["quality"])
    check_the_pages(as_person, people, typed)
    check_table_c1(typed, people["technician"])
    check_table_c1(fresh_record(typed.device, people["technician"]), people["technician"])
    for run in (1, 2):  # the second time, as after a restart
        with demo.simulated_bench(site.url, tmp_path):
            check_live_capture(live, run, people["technician"])
        until(lambda: not Bench.objects.get().online)
        BenchInstrument.objects.update(state="waiting")  # or the next wait would be met by the last agent's word
    assert not list(audit.chain_faults())


def check_the_work(quality):
    issued = Record.objects.filter(state=State.ISSUED)
    assert {record.specification for record in issued} == set(BUILT_IN)
    assert issued.get(amends__isnull=False).amends.state == State.SUPERSEDED
    assert any(item["conformity"] for record in issued for item in record.frozen["results"]["items"])
    [accredited] = [record for record in issued if record.frozen["accredited"]]
    assert [point["shown"]["U"] for point in accredited.frozen["results"]["items"][0]["points"]] == [
        "0.40",
        "0.20",
        "0.20",
    ]
    assert flags.flags(Record.objects.get(state=State.SUBMITTED))
    outcomes = {("within", "stands"), ("moved", "withdraw"), ("verdict", "")}
    assert set(Impact.objects.values_list("effect", "decision")) == outcomes

    concerns = overview(quality)["concerns"]
    assert {one.standing.kind for one in concerns} == {"suspended", "expired", "due", "valid"}
    assert {one.standing.due_within for one in concerns} == {30, 60, 90, None}
    assert any(one.standing.check_overdue for one in concerns)
    assert all(any(getattr(one, what) for one in concerns) for what in ("drifts_out", "blocked", "at_risk"))
    assert any(validity.gaps(standard) for standard in Standard.objects.all())


def check_the_pages(as_person, people, typed):
    client = as_person(people["quality"])
    for name in (
        "records",
        "certificates",
        "devices",
        "customers",
        "standards",
        "benches",
        "incidents",
        "scope",
        "authorisations",
        "audit",
    ):
        assert client.get(reverse(name)).context["table"]["rows"], name
    for row in (*Record.objects.all(), *Standard.objects.all(), *Impact.objects.all(), Impact.objects.first().incident):
        assert client.get(row.get_absolute_url()).status_code == 200, row
    [history] = client.get(typed.device.get_absolute_url()).context["plots"]
    assert history.svg.count("<circle") == 3 * 3
    for login in ("technician", "verifier", "signatory"):
        assert any(one["table"]["rows"] for one in as_person(people[login]).get("/").context["work"]), login
    for login in ("customer", "customer2"):
        page = as_person(people[login]).get(reverse("portal-certificates")).text
        shown = {one.customer for one in Certificate.objects.all() if one.number in page}
        assert shown == {people[login].customer}


def fresh_record(device, technician):
    with starting.new_record(device, "peristaltic-pump", technician) as desk:
        structure.add_item(desk, "flow-error", "volumetric", span=device.ranges_of("flow")[0])
    return desk.record


def check_table_c1(record, technician):
    sheet = Worksheet(record)
    changes = [
        Change(f"{point}.r{number}.{key}", text, 0)
        for point, printed in zip(sheet.items[0].points, example(TABLE_C1)["items"][0]["points"], strict=True)
        for number, run in enumerate(printed["runs"], 1)
        for key, text in run.items()
    ]
    sheet, _answers = save_cells(record_id=record.pk, changes=changes, by=technician)
    shown = Assessment(sheet).results["items"][0]["points"][0]["shown"]
    assert (shown["setting"], shown["value"], shown["U"]) == ("20", "1.03", "0.26")
    if sheet.text("field.temperature"):  # the prepared draft needs nothing more
        submitted = workflow.submit(record_id=record.pk, by=technician, version=sheet.record.version)
        assert (submitted.frozen["findings"], flags.flags(submitted)) == ([], [])


def check_live_capture(record, run, technician):
    until(lambda: Bench.objects.get().online and BenchInstrument.objects.get().state == "ok")
    address = f"{Worksheet(record).items[0].points[0]}.r{run}.mass"
    capturing.request(record_id=record.pk, address=address, seen=0, by=technician, mode="stable")
    grams = until(lambda: Worksheet(record).text(address))
    assert 990 < float(grams) < 994
