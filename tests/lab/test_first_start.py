import logging
import re
import signal
import subprocess
import sys

from playwright.sync_api import expect

from lab import credentials
from lab.logs import HideSecrets
from lab.models import User
from tests.building import PASSWORD
from tests.site import ROOT, clean_environment, free_port, healthy, until

FIRST = {"laboratory": "示例实验室", "address": "示例路 1 号", "username": "first", "name": "示例管理员"}
FIRST |= {"password": PASSWORD, "again": PASSWORD}


def fill(page, **fields):
    for name, value in fields.items():
        page.fill(f"main [name={name}]", value)
    page.click("main form.form button.primary")


def test_an_empty_site_leads_to_its_first_administrator_who_invites_a_technician(browser, tmp_path):
    port, log = free_port(), tmp_path / "log"
    url = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "suyuan", "serve", "--data", str(tmp_path / "data"), "--port", str(port)]
    with log.open("w") as file:
        site = subprocess.Popen(command, cwd=ROOT, env=clean_environment(), stdout=file, stderr=file)
    try:
        until(lambda: healthy(url), 120)
        page = browser.new_context(locale="en").new_page()
        page.goto(url)
        expect(page.locator("h1")).to_have_text("Welcome to Suyuan")
        fill(page, **FIRST)
        expect(page.locator("main")).to_contain_text("Before the first certificate", timeout=30_000)
        assert page.goto(f"{url}/setup").status == 404

        page.goto(f"{url}/people/new")
        page.check("[name=technician]")
        fill(page, username="second", name="示例校准员")
        link = re.search(r"http\S+", page.locator(".message.info").inner_text())[0]
        theirs = browser.new_context(locale="en").new_page()
        theirs.goto(link)
        fill(theirs, new_password1="seven green kettles", new_password2="seven green kettles")
        theirs.wait_for_url("**/login")
        fill(theirs, username="second", password="seven green kettles")
        expect(theirs.get_by_role("link", name="New record")).to_be_visible(timeout=30_000)
    finally:
        site.send_signal(signal.SIGTERM)
        site.wait()
    said = log.read_text()
    assert f"{url}/setup" in said
    secrets = (PASSWORD, "kettles", link.rpartition("/")[2], (tmp_path / "data/keys/secret").read_text())
    assert not [secret for secret in secrets if secret in said]


def test_a_site_on_the_network_asks_for_the_code_that_it_printed(db, client, settings):
    settings.LOCAL_ONLY = False
    assert client.get("/login").url == "/setup"
    assert client.post("/setup", FIRST | {"code": "000000000000"}).status_code == 200
    assert not User.objects.exists()
    assert client.post("/setup", FIRST | {"code": credentials.setup_code()}).url == "/"
    assert User.objects.get().administrator
    assert client.post("/setup", FIRST | {"code": credentials.setup_code(), "username": "late"}).status_code == 404


def test_the_first_password_obeys_the_rules(db, client):
    weak = client.post("/setup", FIRST | {"password": "password123", "again": "password124"})
    assert set(weak.context["form"].errors) == {"password", "again"}


def test_addresses_that_are_secrets_are_cut_short_in_the_log(world, settings):
    assert settings.LOGGING["handlers"]["console"]["filters"] == ["secrets"]
    for path in (credentials.password_path(world.admin), "/v/s3cr3t-t0ken", "/setup?code=s3cr3t-c0de"):
        record = logging.LogRecord("django.request", logging.ERROR, "", 0, "Internal Server Error: %s", (path,), None)
        HideSecrets().filter(record)
        assert record.getMessage().startswith("Internal Server Error: /")
        assert path[-8:] not in record.getMessage()
