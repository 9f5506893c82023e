import base64
import hmac
import re
import time
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from lab import audit, credentials
from lab.models import AuditEntry
from tests.building import PASSWORD


@pytest.fixture
def client(client):
    client.cookies["django_language"] = "en"
    return client


def log_in(client, name="technician", password=PASSWORD, address="127.0.0.1", **more):
    return client.post("/login", {"username": name, "password": password, **more}, REMOTE_ADDR=address)


def is_in(client):
    return client.get("/account").status_code == 200


def code_for(secret, at=None):
    """RFC 6238, worked out here without the library that the site uses."""
    digest = hmac.digest(base64.b32decode(secret), (int(at or time.time()) // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def test_a_wrong_name_and_a_wrong_password_get_the_same_answer(world, client):
    for answer in (log_in(client, "nobody"), log_in(client, password="wrong")):
        assert "The login name, password or code is wrong." in answer.text
    assert not is_in(client)
    assert log_in(client).url == "/"
    assert is_in(client)


@pytest.mark.parametrize(("wanted", "reached"), [("/devices?q=1", "/devices?q=1"), ("https://example.org/", "/")])
def test_logging_in_leads_on_only_to_this_site(world, client, wanted, reached):
    assert log_in(client, next=wanted).url == reached


def test_five_wrong_passwords_lock_a_name_for_five_minutes(world, client, time_machine):
    for attempt in range(5):
        log_in(client, password="wrong", address=f"192.0.2.{attempt}")
    assert "Too many tries" in log_in(client).text
    assert not is_in(client)
    assert log_in(Client(), "verifier").status_code == 302
    time_machine.move_to(timezone.now() + timedelta(minutes=5, seconds=1))
    assert log_in(client).status_code == 302


def test_thirty_wrong_tries_lock_an_address_whatever_the_names(world, client):
    for attempt in range(30):
        log_in(client, f"name{attempt}", address="192.0.2.1")
    assert "Too many tries" in log_in(client, address="192.0.2.1").text
    assert log_in(client, address="192.0.2.2").status_code == 302


@pytest.mark.parametrize("weak", ["short one", "password123", "48151623420815", "technician1"])
def test_a_weak_password_is_refused(world, as_person, weak):
    changed = {"old_password": PASSWORD, "new_password1": weak, "new_password2": weak}
    assert "new_password2" in as_person(world.technician).post("/account/password", changed).context["form"].errors


def test_a_new_password_ends_the_other_logins_and_stays_out_of_the_trail(world, client):
    elsewhere = Client()
    log_in(client), log_in(elsewhere)
    new = "seven green kettles"
    client.post("/account/password", {"old_password": PASSWORD, "new_password1": new, "new_password2": new})
    assert is_in(client)
    assert not is_in(elsewhere)
    assert log_in(elsewhere, password=new).status_code == 302
    assert AuditEntry.objects.latest("number").after == {"password": "•••"}


def test_the_old_password_cannot_be_guessed_without_limit_from_an_open_login(world, as_person):
    client, new = as_person(world.technician), dict.fromkeys(("new_password1", "new_password2"), "seven green kettles")
    for _ in range(5):
        client.post("/account/password", {"old_password": "wrong", **new})
    assert client.post("/account/password", {"old_password": PASSWORD, **new}).status_code == 429


def test_a_login_ends_after_the_idle_time_and_work_keeps_it_open(world, client, time_machine):
    time_machine.move_to(timezone.now())
    log_in(client)
    for _ in range(3):
        time_machine.shift(timedelta(minutes=119))
        assert is_in(client)
    time_machine.shift(timedelta(minutes=100))
    assert client.get("/account", headers={"X-Unattended": "1"}).status_code == 200
    time_machine.shift(timedelta(minutes=21))
    assert client.get("/account", headers={"HX-Request": "true"}).status_code == 401
    assert client.get("/account").url == "/login?next=/account"


def test_an_authenticator_is_set_up_with_a_code_and_then_asked_for(world, client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    log_in(client)
    secret = re.search(r'id="secret">(\w+)<', client.get("/account/authenticator").text)[1]
    too_old = code_for(secret, time.time() - 90)
    assert "That code is wrong" in client.post("/account/authenticator", {"code": too_old}).text
    assert client.post("/account/authenticator", {"code": code_for(secret)}).url == "/account"
    assert secret not in str(list(AuditEntry.objects.values()))

    assert log_in(Client()).status_code == 200
    assert log_in(Client(), code=code_for(secret)).status_code == 200, "a code works once"
    time_machine.shift(30)
    assert log_in(Client(), password="wrong", code=code_for(secret)).status_code == 200
    full_width = code_for(secret).translate(str.maketrans("0123456789", "０１２３４５６７８９"))
    assert log_in(Client(), code=full_width).status_code == 302


def test_a_password_link_works_once_and_for_three_days(world, client, time_machine):
    new = dict.fromkeys(("new_password1", "new_password2"), "seven green kettles")
    used, late = credentials.password_path(world.technician), credentials.password_path(world.verifier)
    assert client.post(client.get(used).url, new).url == "/login"
    assert "This link has been used" in client.get(used).text
    assert log_in(client, password="seven green kettles").status_code == 302
    time_machine.move_to(time.time() + timedelta(days=3, minutes=1).total_seconds())
    assert "This link has been used" in client.get(late).text


def test_without_mail_a_forgotten_password_is_the_administrators_to_mend(world, client):
    assert "Ask the laboratory" in client.get("/password/forgotten").text


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(world, as_person):
    client = as_person(world.client)
    secret = re.search(r'id="secret">([\w-]+)<', client.post("/account", {"token": "Our system"}).text)[1]
    token = world.client.tokens.get()
    assert credentials.owner_of_token(secret) == world.client
    assert secret not in client.get("/account").text + str(vars(token)) + str(list(AuditEntry.objects.values()))
    assert as_person(world.admin).post(f"/account/tokens/{token.pk}/revoke").status_code == 404
    as_person(world.client).post(f"/account/tokens/{token.pk}/revoke")
    assert credentials.owner_of_token(secret) is None


def test_a_deactivated_person_loses_pages_and_tokens_at_once(world, client):
    log_in(client)
    bearer = {"Authorization": f"Bearer {credentials.create_token(name='Script', by=world.technician)}"}
    assert Client().get("/api/v1/devices", headers=bearer).status_code == 200
    world.technician.is_active = False
    audit.save(world.technician, by=world.admin)
    assert not is_in(client)
    assert Client().get("/api/v1/devices", headers=bearer).status_code == 401
    assert log_in(client).status_code == 200


def test_only_the_demo_logs_in_by_a_button(world, client, settings):
    world.verifier.set_password("demo")
    world.verifier.save()
    assert "示例核验员" not in client.get("/login").text
    client.post("/login", {"person": "verifier"})
    assert not is_in(client)
    settings.DEMO = True
    assert 'name="person" value="verifier"' in client.get("/login").text
    client.post("/login", {"person": "verifier"})
    assert is_in(client)


def test_a_form_from_another_site_is_refused(world):
    client = Client(enforce_csrf_checks=True)
    client.force_login(world.admin)
    assert client.post("/customers/new", {"name": "示例", "address": "示例"}).status_code == 403


@pytest.mark.parametrize("path", ["/login", "/account", "/no/such/page"])
def test_every_page_allows_only_the_sites_own_scripts_and_no_framing(world, as_person, path):
    headers = as_person(world.technician).get(path).headers
    policy = headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert "no-store" in headers["Cache-Control"]
