"""Every route, for everybody. A route that is missing from `calls` fails the first test."""

from itertools import count

import pytest

from instruments.models import Standard
from lab.models import AuditEntry, User
from suyuan.api.v1 import api
from tests.building import TABLE_C1, example

REGISTRARS = {"technician", "quality", "admin"}
STAFF = REGISTRARS | {"verifier", "signatory"}
OWNER = STAFF | {"client"}  # the other customer is told that there is no such thing
EVERYBODY = OWNER | {"stranger"}


@pytest.fixture
def calls(world):
    """By method and route: who may call it, with which id, and with what body."""
    record, numbers = world.issued(), count()
    customer, device, certificate = world.customer.pk, record.device_id, record.certificate.pk
    new_device = {"customer": customer, "name": "示例", "model": "M", "manufacturer": "示例"}
    return {
        ("GET", "customers"): (EVERYBODY, None, None),
        ("POST", "customers"): (REGISTRARS, None, lambda: {"name": f"示例 {next(numbers)}", "address": "示例"}),
        ("GET", "customers/{id}"): (OWNER, customer, None),
        ("PATCH", "customers/{id}"): (REGISTRARS, customer, lambda: {"contact": str(next(numbers))}),
        ("GET", "devices"): (EVERYBODY, None, None),
        ("POST", "devices"): (REGISTRARS, None, lambda: new_device | {"serial": str(next(numbers))}),
        ("GET", "devices/{id}"): (OWNER, device, None),
        ("PATCH", "devices/{id}"): (REGISTRARS, device, lambda: {"asset_number": str(next(numbers))}),
        ("GET", "standards"): (STAFF, None, None),
        ("GET", "standards/{id}"): (STAFF, Standard.objects.first().pk, None),
        ("GET", "records"): (STAFF, None, None),
        ("POST", "records"): ({"technician"}, None, lambda: {"device": device, "file": example(TABLE_C1)}),
        ("GET", "records/{id}"): (STAFF, record.pk, None),
        ("GET", "records/{id}/file"): (STAFF, record.pk, None),
        ("POST", "evaluate"): (STAFF, None, lambda: example(TABLE_C1)),
        ("GET", "certificates"): (EVERYBODY, None, None),
        ("GET", "certificates/{id}"): (OWNER, certificate, None),
        ("GET", "certificates/{id}/pdf"): (OWNER, certificate, None),
        ("GET", "certificates/{id}/dcc"): (OWNER, certificate, None),
    }


def statuses(caller, calls):
    return {
        (method, route): caller(method, route.format(id=pk), body and body()).status_code
        for (method, route), (_who, pk, body) in calls.items()
    }


def test_each_person_may_call_exactly_what_their_role_allows(world, calls, calling):
    views = [(path, view) for _prefix, router in api._routers for path, view in router.path_operations.items()]
    assert calls.keys() == {
        (method, path[1:].replace("int:", ""))
        for path, view in views
        for operation in view.operations
        for method in operation.methods
    }
    world.person("stranger", customer=world.new_customer("示例药厂"))
    world.person("roleless")
    for name in (*sorted(EVERYBODY), "roleless"):
        for call, status in statuses(calling(User.objects.get(username=name)), calls).items():
            allowed = calls[call][0]
            refusal = 404 if name == "stranger" and allowed == OWNER else 403
            assert status in ((200, 201) if name in allowed else (refusal,)), (name, call)


def test_nothing_answers_without_a_token_in_force(world, calls, calling, as_person):
    revoked, deactivated, made_up = calling(world.technician), calling(world.admin), calling(None)
    made_up.headers["Authorization"] = "Bearer suyuan_é"
    assert revoked.get("records")["items"] and deactivated.get("records")["items"]
    browser = as_person(world.technician)
    browser.post(f"/account/tokens/{world.technician.tokens.get().pk}/revoke")
    User.objects.filter(pk=world.admin.pk).update(is_active=False)
    logged = AuditEntry.objects.count()
    for caller in (calling(None), made_up, revoked, deactivated):
        assert set(statuses(caller, calls).values()) == {401}
    assert AuditEntry.objects.count() == logged
    refusal = browser.get("/api/v1/records")
    assert (refusal.status_code, refusal["WWW-Authenticate"]) == (401, "Bearer")
    assert refusal.json()["errors"][0]["place"] == "Authorization"


def test_a_token_follows_its_owners_roles_and_opens_no_page(world, calling):
    caller = calling(world.technician)
    User.objects.filter(pk=world.technician.pk).update(technician=False, verifier=True)
    assert caller("POST", "customers", {"name": "示例", "address": "示例"}).status_code == 403
    assert caller("GET", "/records").status_code == 302


def test_a_customers_lists_hold_only_their_own_whatever_they_ask_for(world, calling):
    other = world.new_customer("示例药厂")
    own, theirs = world.issued(), world.issued(device=world.device(customer=other))
    unissued, caller = world.approved(device=own.device), calling(world.client)

    def ids(path):
        return [row["id"] for row in caller.get(path)["items"]]

    assert (ids("customers"), ids("devices")) == ([world.customer.pk], [own.device_id])
    assert ids("certificates") == [own.certificate.pk]
    for path in ("customers?q=%E8%8D%AF", f"devices?customer={other.pk}", f"certificates?device={theirs.device_id}"):
        assert ids(path) == []
    for asker in (caller, calling(world.admin)):
        assert asker("GET", f"certificates/{unissued.certificate.pk}/pdf").status_code == 404
