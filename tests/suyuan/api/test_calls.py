import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection

from calibration.models import Record
from instruments.models import Device
from lab.models import AuditEntry
from tests.building import ONE_OF_EACH, TABLE_C1, example
from tests.certificates.outside import amendment_of, certificate_of, withdrawn

KEY = {"Idempotency-Key": "order 17"}


@pytest.fixture
def call(world, calling):
    return calling(world.technician)


def faults(response, status=422):
    assert response.status_code == status, response.text
    return {error["place"]: error["message"] for error in response.json()["errors"]}


def reported(results):
    return [point["reported"] for item in results["items"] for point in item["points"]]


def test_the_description_is_open_and_names_every_operation_by_itself(db, calling):
    description = calling(None).get("openapi.json")
    operations = [operation for path in description["paths"].values() for operation in path.values()]
    assert len({operation["operationId"] for operation in operations}) == len(operations) > 15
    assert all(operation["security"] and "422" in operation["responses"] for operation in operations)
    assert "customer" in description["components"]["schemas"]["Device"]["properties"]
    for path in ("docs", "", "records/x"):
        assert faults(calling(None)("POST", path), 404)


def test_customers_and_devices_go_through_the_pages_forms_and_the_audit_trail(world, call):
    customer = call("POST", "customers", {"name": " 示例药厂 ", "address": "示例路"}).json()
    assert customer["name"] == "示例药厂"
    given = {"customer": customer["id"], "name": "泵", "model": "M", "manufacturer": "厂", "serial": "007"}
    device = call("POST", "devices", given | {"ranges": "1-20 l/min", "interval_months": 12}).json()
    assert device["ranges"] == "(1～20) L/min"
    changed = call("PATCH", f"devices/{device['id']}", {"asset_number": "A1", "interval_months": None}).json()
    assert changed == call.get(f"devices/{device['id']}") == device | {"asset_number": "A1", "interval_months": None}
    entry = AuditEntry.objects.latest("number")
    assert (entry.action, entry.after["asset_number"]) == ("device.changed", "A1")
    assert world.technician.name in entry.actor

    assert "has a device with that model and serial number already" in faults(call("POST", "devices", given))[""]
    assert faults(call("PATCH", f"devices/{device['id']}", {"customer": world.customer.pk})).keys() == {"customer"}
    assert faults(call("PATCH", "devices/999999", {}), 404)


@pytest.mark.parametrize(
    ("path", "body", "status", "place"),
    [
        ("customers", {"name": "示例医院", "address": "x"}, 422, "name"),
        ("customers", {"name": "x"}, 422, "address"),
        ("customers", {"name": "x\0", "address": "x"}, 422, "name"),
        ("customers", {"name": "x\ud800", "address": "x"}, 422, "name"),
        ("customers", {"name": "x" * 151, "address": "x"}, 422, "name"),
        ("customers", {"name": "x", "address": "x", "mail": ""}, 422, "mail"),
        ("customers", {"name": "x", "address": "x", "email": "x"}, 422, "email"),
        ("customers", "", 422, ""),
        ("customers", "[]", 400, ""),
        ("customers", '{"name": "x",', 400, ""),
        ("customers", '{"name": "x", "name": "y"}', 400, ""),
        ("records", {"device": 2**70, "file": {}}, 422, "device"),
        ("records", {"device": 2**40, "file": {}}, 422, "device"),
        ("records", {"device": 1, "file": []}, 422, "file"),
        ("evaluate", {"format": 1}, 422, ""),
        pytest.param("evaluate", "[" * 100_000, 400, "", id="deep"),
        pytest.param("evaluate", " " * 17 * 2**20, 413, "", id="large"),
    ],
)
def test_a_bad_body_is_refused_with_its_place(call, path, body, status, place):
    assert faults(call("POST", path, body), status).keys() == {place}


def test_a_bad_query_is_refused_with_its_place_and_an_odd_one_finds_nothing(call):
    query = f"limit=501&after=-1&state=lost&device={2**70}&issued_from=today"
    assert faults(call("GET", f"certificates?{query}")).keys() == {"limit", "after", "state", "device", "issued_from"}
    assert call.get("devices?q=%00%25'")["items"] == []
    assert faults(call("GET", f"devices/{2**70}"), 404)


def test_pages_follow_each_other_and_keep_the_filter(world, call):
    other = world.new_customer("示例药厂")
    made = [world.device(customer=other if n % 2 else world.customer).pk for n in range(8)]
    path, pages = f"devices?customer={other.pk}&limit=2", []
    while path:
        page = call.get(path)
        pages.append([device["id"] for device in page["items"]])
        path = page["next"]
    assert pages == [made[1:4:2], made[5::2]]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_record_file_goes_in_and_comes_out_with_the_expected_results(world, call, name):
    file, expected = example(name), reported(example(f"{name}.expected"))
    assert reported(call("POST", "evaluate", file).json()) == expected
    world.register_standards(file)
    response = call("POST", "records", {"device": world.device().pk, "file": file})
    assert (response.status_code, response.json()["state"]) == (201, "draft")
    assert "missing" in {finding["level"] for finding in response.json()["findings"]}
    assert reported(call("POST", "evaluate", call.get(f"records/{response.json()['id']}/file")).json()) == expected


def test_a_reading_keeps_its_digits_and_a_bad_one_is_named_and_leaves_no_draft(world, call):
    file, device = example(TABLE_C1), world.device().pk
    run = file["items"][0]["points"][0]["runs"][1]
    run["time"] = "TIME"
    body = json.dumps({"device": device, "file": file})
    assert "point 1, run 2, time" in faults(call("POST", "records", body, **KEY))["file"]
    assert not Record.objects.exists()
    record = call("POST", "records", body.replace('"TIME"', "151.600"), **KEY).json()
    assert call.get(f"records/{record['id']}/file")["items"][0]["points"][0]["runs"][1]["time"] == "151.600"


def test_a_submitted_record_comes_out_as_it_was_frozen(world, call):
    record = world.submitted()
    Device.objects.update(serial="changed later")
    assert call.get(f"records/{record.pk}/file") == record.frozen["file"]
    world.draft()
    assert [one["number"] for one in call.get("records?state=submitted")["items"]] == [record.number]


@pytest.mark.both_sizes
def test_a_key_makes_one_record_for_each_person_and_is_refused_with_other_content(world, call, calling):
    body = {"device": world.device().pk, "file": example(TABLE_C1)}
    first, again = call("POST", "records", body, **KEY), call("POST", "records", body, **KEY)
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    other = call("POST", "records", body | {"device": world.device().pk}, **KEY)
    assert first.json()["number"] in faults(other, 409)[""]
    assert calling(world.person("second", "technician"))("POST", "records", body, **KEY).status_code == 201
    for headers in ({}, {}, {"Idempotency-Key": "k" * 5000}):
        assert call("POST", "records", body, **headers).status_code == 201
    assert Record.objects.count() == 5


@pytest.mark.both_sizes
@pytest.mark.django_db(transaction=True)
def test_six_copies_of_a_request_at_once_make_one_record(world, call):
    body, together = {"device": world.device().pk, "file": example(TABLE_C1)}, Barrier(6)

    def send(_copy):
        with closing(connection):
            together.wait()
            return call("POST", "records", body, **KEY)

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(send, range(6)))
    assert sorted(answer.status_code for answer in answers) == [200] * 5 + [201]
    assert {answer.json()["id"] for answer in answers} == {Record.objects.get().pk}


def test_a_customer_fetches_the_certified_results_and_the_files_but_no_readings(world, calling):
    file = example(TABLE_C1)
    file["items"][0]["conformity"] = {"rule": "simple", "limit": "50"}
    certificate, call = certificate_of(world.issued(file)), calling(world.client)
    answer = call.get(f"certificates/{certificate.pk}")
    (item,) = answer["results"]
    figures = [{key: point["figures"][key] for key in ("value", "U")} for point in item["points"]]
    assert figures == reported(example(f"{TABLE_C1}.expected"))
    assert (item["columns"]["value"]["unit"], item["decision_rule"]) == ("%", "simple")
    assert {point["conformity"] for point in item["points"]} == {"pass"}
    assert not any(f'"{inner}"' in json.dumps(answer) for inner in ("runs", "budget", "token", "notes"))
    assert answer["pdf_sha256"] == certificate.pdf.sha256
    for kind in ("pdf", "dcc"):
        assert call("GET", f"certificates/{certificate.pk}/{kind}").getvalue() == getattr(certificate, kind).read()


def test_a_certificate_says_what_became_of_it(world, call):
    first = world.issued()
    second = withdrawn(world, world.issue(amendment_of(world, first)), reason="超差")
    old, new = call.get(f"certificates?issued_from={world.today}")["items"]
    assert (old["state"], old["superseded_by"], new["replaces"]) == ("superseded", second.pk, old["id"])
    assert (new["state"], new["withdrawn_because"]) == ("withdrawn", "超差")
    assert call.get("certificates?state=withdrawn")["items"] == [new]
    assert call.get(f"certificates?issued_from={world.today + timedelta(1)}")["items"] == []


def test_a_standard_comes_with_its_certificates(world, call):
    standard = world.standard("(0~50) °C", [{"kind": "mpe", "absolute": "0.10"}])
    (listed,) = call.get("standards")["items"]
    assert listed == call.get(f"standards/{standard.pk}")
    assert (listed["status"], listed["certificates"][0]["bands"]) == (
        "in_service",
        [{"kind": "mpe", "absolute": "0.10"}],
    )
