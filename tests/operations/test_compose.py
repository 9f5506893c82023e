"""The commands and settings of docker-compose.yml, as plain processes on 127.0.0.1."""

import re
import shlex
import socket
import sys

import pytest
import yaml
from playwright.sync_api import expect

from lab.credentials import WRONG_FROM_AN_ADDRESS
from suyuan_agent.agent import Agent
from suyuan_agent.simulator import Simulator
from tests.browser import hands
from tests.building import PASSWORD, example
from tests.certificates import pdfs
from tests.operations.people import Person
from tests.site import ROOT, free_port

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def environment(site, url):
    """The file's own, with the hosts that it names replaced by this test's."""
    ours = {"SUYUAN_URL": url, "PGPASSWORD": "unused"} | site.settings
    return {name: ours.get(name, value) for name, value in SERVICES["web"]["environment"].items()}


def start(site, service, settings, port=None):
    command = SERVICES[service]["command"].replace("0.0.0.0", "127.0.0.1").replace("8000", str(port))
    return site.start(*shlex.split(command), **settings)


def passes_its_health_check(site, service, settings, port=None):
    kind, *command = (part.replace("8000", str(port)) for part in SERVICES[service]["healthcheck"]["test"])
    command = ["sh", "-c", command[0].replace("$$", "$")] if kind == "CMD-SHELL" else command
    return site.call(*command, HOSTNAME=socket.gethostname(), **settings).returncode == 0


def test_no_service_runs_as_root_has_a_default_secret_or_is_reached_past_the_proxy():
    stages = dict(re.findall(r"^FROM \S+ AS (\w+)$.*?^USER (\w+)$", (ROOT / "Dockerfile").read_text(), re.M | re.S))
    for name, service in SERVICES.items():
        assert (service.get("user") or stages[service["build"]["target"]]) not in ("root", "0")
        assert ("ports" in service) == (name == "proxy")
        for setting, value in service.get("environment", {}).items():
            assert not re.search("PASSWORD|SECRET", setting) or re.fullmatch(r"\$\{\w+:\?.+\}", value)


def test_two_webs_start_together_on_an_empty_database_behind_the_proxy(install, postgres, redis):
    site = install(DATABASE_URL=postgres.url(postgres.new_database()), REDIS_URL=redis.url())
    settings, ports = environment(site, "https://lab.example.org"), (free_port(), free_port())
    starting = [start(site, "web", settings, port) for port in ports]
    first, second = (web.serving(port) for web, port in zip(starting, ports, strict=True))
    assert passes_its_health_check(site, "web", settings, ports[0])
    done = site.call(sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "WARNING", **settings)
    assert (done.returncode, done.stderr) == (0, "")
    assert "(0 silenced)" in done.stdout

    plain = Person(first, headers={"Host": "lab.example.org"}).get("/login")
    assert (plain.status, plain.headers["Location"]) == (301, "https://lab.example.org/login")
    proxy = {"Host": "lab.example.org", "Origin": "https://lab.example.org", "X-Forwarded-Proto": "https"}
    assert Person(first, headers=proxy | {"Host": "elsewhere.example.org"}).get("/login").status == 400

    code = first.until(lambda: "code=" in first.said()).said().partition("code=")[2].split()[0]
    person = Person(second, headers=proxy | {"X-Forwarded-For": "192.0.2.7"})
    fields = {"laboratory": "示例", "address": "示例", "username": "admin", "name": "示例", "code": code}
    welcome = person.post("/setup", **fields, password=PASSWORD, again=PASSWORD)
    assert welcome.status == 302, welcome.text
    assert all("Secure" in cookie for cookie in welcome.headers.get_all("Set-Cookie") if "sessionid" in cookie)
    assert "max-age" in welcome.headers["Strict-Transport-Security"]
    person.url = first.url
    assert "No worker answers" in person.get("/status").text

    person.post("/login", username="nobody", password="wrong")
    assert WRONG_FROM_AN_ADDRESS._key("192.0.2.7") in site.column("SELECT key FROM lab_attempt")


@pytest.fixture
def balance():
    with Simulator("mt-sics") as simulator:
        yield simulator


def test_an_agent_on_one_web_and_a_browser_on_the_other_reach_a_certificate(large, sample, balance, browser, tmp_path):
    ports = (free_port(), free_port())
    settings = environment(large, f"http://127.0.0.1:{ports[0]}")
    assert (SERVICES["web"]["deploy"], SERVICES["worker"]["deploy"]) == ({"replicas": 2}, {"replicas": 2})
    starting = [start(large, "web", settings, port) for port in ports]
    for_people, for_benches = (web.serving(port) for web, port in zip(starting, ports, strict=True))
    for service in ("worker", "worker", "beat"):
        start(large, service, settings)
    large.sql(f"UPDATE instruments_benchinstrument SET port = '{balance.port}'")
    large.sql("UPDATE lab_user SET signatory = true WHERE username = 'verifier'")
    large.sql(
        "INSERT INTO lab_authorisation (user_id, role, specification, valid_from)"
        " SELECT id, 'signatory', '', '2000-01-01' FROM lab_user WHERE username = 'verifier'"
    )
    mass = example("made-up/units")["items"][0]["points"][0]["runs"][0]["mass"]
    balance.tell(f"value {mass} g", "stable")

    def page_of(username):
        context = browser.new_context(base_url=for_people.url, locale="en")
        context.set_default_timeout(60_000)
        cookies = Person(for_benches, username).cookies  # a login on either holds on both
        context.add_cookies([{"name": name, "value": value, "url": for_people.url} for name, value in cookies.items()])
        page = context.new_page()
        page.goto(f"/records/{sample.facts['draft']}")
        return page

    expect.set_options(timeout=60_000)
    with Agent(for_benches.url, sample.facts["token"], tmp_path / "agent", [balance.port]):
        page = page_of("technician")
        expect(page.locator("#live output")).to_have_text(f"{mass} g")
        hands.cell(page, sample.facts["cell"]).click()
        page.keyboard.press("F8")
        expect(hands.cell(page, sample.facts["cell"])).to_have_value(mass)
    hands.submit(page)

    certificate = hands.certificate_of(page_of("verifier"))
    reported = example("made-up/units.expected")["items"][0]["points"][0]["reported"]
    assert f"{reported['value']} {reported['U']}" in pdfs.text(certificate).replace("−", "-")
    assert pdfs.is_soundly_signed(certificate)
    assert passes_its_health_check(large, "worker", settings)
