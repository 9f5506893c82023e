import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from lab import audit
from lab.access import is_authorised
from lab.models import AuditEntry, Customer, Laboratory, Role, User

NEW = {"username": "new", "name": "示例新人", "is_active": "on", "authorise": "on"}


def shown(client, path):
    """What a browser would send back if nothing were changed."""
    page = client.get(path)
    values = {field.name: field.value() for field in page.context["form"]}
    return {name: value for name, value in values.items() if value} | {"as_loaded": page.context["as_loaded"]}


def test_a_new_person_gets_roles_authorisations_and_a_link_but_no_password(world, as_person):
    page = as_person(world.admin).post("/people/new", NEW | {"technician": "on", "verifier": "on"}, follow=True)
    person = User.objects.get(username="new")
    assert person.roles == [Role.TECHNICIAN, Role.VERIFIER]
    assert is_authorised(person, Role.VERIFIER, "any", world.today)
    assert not person.has_usable_password()
    assert "/password/set/" in page.text


@pytest.mark.parametrize(
    ("ticked", "refusal"),
    [
        ({}, "Tick a role"),
        ({"signatory": "on"}, "signatory&#x27;s title"),
        ({"technician": "on", "customer": True}, "cannot also have a role"),
        ({"technician": "on", "username": "verifier"}, "already exists"),
    ],
)
def test_a_person_who_makes_no_sense_is_refused(world, as_person, ticked, refusal):
    ticked = ticked | ({"customer": world.customer.pk} if "customer" in ticked else {})
    assert refusal in as_person(world.admin).post("/people/new", NEW | ticked).text
    assert not User.objects.filter(name="示例新人").exists()


@pytest.mark.parametrize("dropped", ["administrator", "is_active"])
def test_the_last_administrator_stays(world, as_person, dropped):
    client, path = as_person(world.admin), f"/people/{world.admin.pk}"
    sent = shown(client, path) | {"technician": "on"}
    del sent[dropped]
    assert "at least one administrator" in client.post(path, sent).text


def test_the_administrator_removes_a_lost_authenticator(world, as_person):
    User.objects.filter(pk=world.verifier.pk).update(totp_secret="A" * 32)
    client, path = as_person(world.admin), f"/people/{world.verifier.pk}"
    client.post(path, shown(client, path) | {"forget_authenticator": "on"})
    world.verifier.refresh_from_db()
    assert world.verifier.totp_secret == ""
    assert world.verifier.authorisations.count() == 1


def test_an_invitation_to_the_portal_can_give_no_role(world, as_person):
    sent = {"name": "示例", "username": "guest", "administrator": "on", "customer": ""}
    as_person(world.technician).post(f"/customers/{world.customer.pk}/invite", sent)
    guest = User.objects.get(username="guest")
    assert (guest.customer, guest.roles, guest.administrator) == (world.customer, [Role.CUSTOMER], False)


def test_two_people_editing_one_customer_do_not_overwrite_each_other(world, as_person):
    client, path = as_person(world.technician), f"/customers/{world.customer.pk}/edit"
    mine = shown(client, path) | {"contact": "mine"}
    world.customer.phone = "theirs"
    audit.save(world.customer, by=world.quality)
    page = client.post(path, mine)
    assert "Someone else changed this" in page.text and 'value="mine"' in page.text
    assert Customer.objects.values_list("contact", "phone").get() == ("", "theirs")


def test_a_customer_added_on_the_way_to_a_record_leads_back_to_the_device(world, as_person):
    answer = as_person(world.technician).post("/customers/new?for_device&for_record", {"name": "乙", "address": "乙"})
    assert answer.url == f"/devices/new?customer={Customer.objects.get(name='乙').pk}&for_record"


def test_users_text_stays_text_on_the_pages(world, as_person):
    hostile = '<script>alert("x")</script>'
    customer = world.new_customer(hostile)
    world.device(customer=customer, serial=hostile)
    standard = world.standard("(0~50) °C", [{"kind": "mpe", "absolute": "0.1"}], name=hostile, code="<b>")
    client = as_person(world.admin)
    paths = ["/customers", f"/customers/{customer.pk}", "/devices", "/audit", "/search?q=script", "/standards"]
    for path in [*paths, "/standards/timeline", f"/standards/{standard.pk}"]:
        page = client.get(path).text
        assert "&lt;script&gt;" in page and "<script>alert" not in page, path


def test_the_profile_is_saved_with_its_seal_and_its_history(world, as_person):
    client, picture = as_person(world.admin), io.BytesIO()
    Image.new("RGB", (1200, 1200), "red").save(picture, "JPEG")
    seal = SimpleUploadedFile("seal.jpg", picture.getvalue())
    client.post(
        "/laboratory", shown(client, "/laboratory") | {"number_pattern": "C{yy}{number:04}", "seal_image": seal}
    )
    laboratory, entry = Laboratory.load(), AuditEntry.objects.latest("number")
    assert Image.open(io.BytesIO(laboratory.seal.read())).size == (500, 500)
    assert (entry.before["number_pattern"], entry.after["number_pattern"]) == (
        "JZ{year}-{number:05}",
        "C{yy}{number:04}",
    )
    assert "data:image/png" in client.get("/laboratory").text


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("number_pattern", "JZ{year}"),
        ("number_pattern", "{number.__class__}{number}"),
        ("time_zone", "Mars/Olympus"),
        ("idle_minutes", "0"),
        ("seal_image", SimpleUploadedFile("seal.png", b"<svg onload='alert(1)'/>")),
    ],
)
def test_a_wrong_setting_is_refused_beside_its_field(world, as_person, name, value):
    client = as_person(world.admin)
    assert list(client.post("/laboratory", shown(client, "/laboratory") | {name: value}).context["form"].errors) == [
        name
    ]
