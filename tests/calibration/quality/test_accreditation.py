from datetime import timedelta

import pytest
from django.urls import reverse

from calibration.models import ScopeRange
from lab.models import AuditEntry, Authorisation, Laboratory
from lab.refusals import Refused
from tests.building import TABLE_C1
from tests.calibration.quality.sample_files import file_of, point, speeds

EXACT = speeds({"300": "300"})
NEW_RANGE = "/scope/new?specification=peristaltic-pump&item=flow-error"


@pytest.fixture
def manager(world, as_person):
    Laboratory.objects.update(accreditation="示例 L0000")
    return as_person(world.quality)


def add_range(manager, page=NEW_RANGE, **figures):
    return manager.post(page, {"low": "4", "high": "20", "percent": "0.2", "in_force": "on"} | figures)


def points_of(record):
    return record.frozen["results"]["items"][0]["points"]


def test_a_U_below_the_cmc_is_raised_to_it_in_the_snapshot(world, manager):
    add_range(manager)
    record = world.submitted(TABLE_C1)
    top, _middle, low = points_of(record)
    assert (top["shown"]["U"], top["floored"]) == ("0.26", None)
    assert (low["shown"]["U"], 2 * low["u"] < 0.2) == ("0.20", True)
    assert "so the CMC is reported" in low["floored"]["en"]
    assert record.frozen["accredited"]


@pytest.mark.parametrize(
    ("figures", "inside"),
    [({"low": "4.01"}, [True, True, False]), ({"method": "gravimetric"}, [False] * 3), ({"in_force": ""}, [False] * 3)],
)
def test_work_with_a_point_outside_the_scope_is_not_accredited(world, manager, figures, inside):
    add_range(manager, **figures)
    record = world.submitted(TABLE_C1)
    assert ([one["in_scope"] for one in points_of(record)], record.frozen["accredited"]) == (inside, False)


def test_the_scope_holds_in_whatever_unit_the_technician_chose(world, manager):
    add_range(
        manager, "/scope/new?specification=luer-tester&item=pressure", low="0", high="400", percent="", absolute="2"
    )
    item = {"item": "pressure", "method": "comparison", "units": dict.fromkeys(("setting", "up", "down"), "MPa")}
    item |= {"parameters": {"resolution": "0.0001", "full_scale": "0.5"}}
    item |= {"standards": {"setting": [{"kind": "mpe", "absolute": "0.0001"}]}}
    points = [point(setting, up=setting, down=setting) for setting in ("0.4", "0.5")]
    inside, outside = points_of(world.submitted(file_of("luer-tester", item | {"points": points})))
    assert (inside["shown"]["U"], outside["in_scope"], outside["floored"]) == ("0.0020", False, None)


def test_a_change_of_the_scope_stops_the_signing_of_what_was_submitted_under_the_old_one(world, manager):
    add_range(manager)
    record = world.submitted(TABLE_C1)
    add_range(manager, reverse("scope-range", args=[ScopeRange.objects.get().pk]), percent="0.5")
    with pytest.raises(Refused, match="accredited scope"):
        world.verify(record)
    assert AuditEntry.objects.get(action="scoperange.changed").before == {"percent": "0.2"}


@pytest.mark.parametrize(
    ("figures", "said"),
    [({"low": "21"}, "cannot be below"), ({"percent": "0"}, "above zero"), ({"high": "NaN"}, "not a number")],
)
def test_a_range_that_makes_no_sense_is_refused(manager, figures, said):
    assert said in add_range(manager, **figures).text
    assert not ScopeRange.objects.exists()


def test_the_scope_is_listed_by_size_with_its_units(manager):
    for low, high in (("10", "100"), ("2", "10")):
        add_range(manager, low=low, high=high)
    rows = manager.get(reverse("scope")).context["table"]["rows"]
    assert [(row[3]["value"], row[4]["value"]) for row in rows] == [
        ("(2～10) L/min", "0.2 %"),
        ("(10～100) L/min", "0.2 %"),
    ]


def test_the_scope_is_searched_by_what_it_shows(manager):
    for method in ("volumetric", "gravimetric"):
        add_range(manager, method=method)
    rows = manager.get(reverse("scope"), {"q": "peristaltic pumps gravimetric"}).context["table"]["rows"]
    assert [row[2]["value"] for row in rows] == ["Gravimetric method"]


def authorise(manager, person, role, **facts):
    return manager.post(
        reverse("authorisation-new"), {"user": person.pk, "role": role, "valid_from": "2000-01-01"} | facts
    )


@pytest.mark.parametrize(
    ("role", "reach", "step"),
    [("technician", "draft", "submit"), ("verifier", "submitted", "verify"), ("signatory", "verified", "approve")],
)
def test_each_step_needs_an_authorisation_for_that_specification_on_that_day(world, manager, role, reach, step):
    record, person, day = getattr(world, reach)(EXACT), getattr(world, role), timedelta(1)
    ended = {"valid_from": "2000-01-01", "valid_to": world.today - day}
    manager.post(reverse("authorisation", args=[person.authorisations.get().pk]), ended)
    authorise(manager, person, role, specification="drug-pump")
    authorise(manager, person, role, specification="peristaltic-pump", valid_from=world.today + day)
    assert person.authorisations.count() == 3
    with pytest.raises(Refused, match="is not authorised"):
        getattr(world, step)(record)
    authorise(manager, person, role, specification="peristaltic-pump", valid_from=world.today, valid_to=world.today)
    assert getattr(world, step)(record).state != record.state


def test_a_calibration_cannot_be_dated_before_its_technician_was_authorised(world):
    record = world.draft(EXACT, day=world.today - timedelta(1))
    world.technician.authorisations.update(valid_from=world.today)
    with pytest.raises(Refused, match="is not authorised"):
        world.submit(record)


def test_an_authorisation_needs_the_role_and_dates_in_order(world, manager):
    before = Authorisation.objects.count()
    assert "does not have that role" in authorise(manager, world.technician, "signatory").text
    assert "cannot be before the first" in authorise(manager, world.verifier, "verifier", valid_to="1999-01-01").text
    assert Authorisation.objects.count() == before


def test_the_laboratorys_code_for_a_specification_goes_into_later_records_only(world, manager):
    earlier = world.submitted(EXACT)
    manager.post(reverse("specification-codes"), {"peristaltic-pump": "JJF(示例) 1-2030"})
    codes = [record.frozen["specification_code"] for record in (earlier, world.submitted(EXACT))]
    assert codes == [earlier.spec.code, "JJF(示例) 1-2030"]
    assert Laboratory.load().specification_codes == {"peristaltic-pump": "JJF(示例) 1-2030"}
