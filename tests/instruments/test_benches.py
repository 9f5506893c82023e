import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db.models import Count
from django.utils import timezone
from playwright.sync_api import expect

from instruments import captures, pairing
from instruments.bench_forms import OPTION_LABELS
from instruments.models import Bench, BenchInstrument, Capture, Outcome
from lab import audit
from lab.models import AuditEntry, Job
from lab.refusals import Refused
from suyuan_agent.protocol import CATALOGUE
from suyuan_agent.simulator import Simulator
from tests.instruments.benches import paired_bench
from tests.site import until


def pair(client, code, **more):
    return client.post("/agent/pair", {"code": code, "computer": "PC", "protocol": 1} | more, "application/json")


@pytest.fixture
def code(world, as_person):
    page = as_person(world.technician).post(f"/benches/{Bench.objects.create(name='甲').pk}/code")
    return re.search(r'id="code">([\w-]+)<', page.text)[1]


def test_a_code_is_traded_once_for_a_token_that_is_stored_only_as_a_hash(client, code):
    token = pair(client, code.lower().replace("-", " ")).json()["token"]
    assert pairing.bench_of(token).computer == "PC"
    assert pair(client, code).status_code == 403
    stored = str([*Bench.objects.values(), *AuditEntry.objects.values()])
    assert token not in stored and code.replace("-", "") not in stored


def test_a_code_lapses_after_ten_minutes(client, code, time_machine):
    time_machine.move_to(timezone.now() + timedelta(minutes=10))
    assert "expired" in pair(client, code).json()["error"]


def test_codes_cannot_be_guessed_without_limit(client, code):
    assert {pair(client, wrong).status_code for wrong in ["", "\ud800", *"ABCDEFGH"]} == {403}
    assert pair(client, code).status_code == 429


@pytest.mark.parametrize("body", ["", "[]", '"code"', '{"code": "x"}', "[" * 4000, "\xff"], ids=range(6))
def test_a_request_that_is_no_pairing_gets_a_sentence(db, client, body):
    answer = client.post("/agent/pair", body, "application/json")
    assert (answer.status_code, "must be JSON" in answer.json()["error"]) == (400, True)


def test_another_version_is_told_so_and_does_not_use_up_the_code(client, code):
    assert "version 1" in pair(client, code, protocol=2).json()["error"]
    assert pair(client, code, computer="a\0\ud800" + "b" * 999).status_code == 200


def test_the_site_chooses_only_among_the_ports_that_the_agent_offers(world, as_person):
    bench = paired_bench(world.technician)[0].instrument.bench
    Bench.objects.update(ports=[{"name": name, "description": ""} for name in ("COM3", "COM4")])
    client, path = as_person(world.technician), f"/benches/{bench.pk}/instruments/new?driver=mt-sics"
    usual = {field.name: field.value() or "" for field in client.get(path).context["form"]} | {
        "name": "乙",
        "port": "COM4",
    }
    for name, wrong in [("port", "socket://example.org:25"), ("port", "COM3"), ("option_poll_seconds", "soon")]:
        assert list(client.post(path, usual | {name: wrong}).context["form"].errors) == [name]
    assert client.post(path, usual).status_code == 302
    assert [one.port for one in captures.configuration(bench.pk).instruments] == ["COM3", "COM4"]


def test_every_drivers_form_is_in_words_and_its_defaults_can_be_saved(world, as_person):
    bench = Bench.objects.create(name="甲", ports=[{"name": "COM3", "description": ""}])
    client = as_person(world.technician)
    for driver in CATALOGUE.values():
        assert {option.key for option in driver.options} <= set(OPTION_LABELS)
        path = f"/benches/{bench.pk}/instruments/new?driver={driver.key}"
        usual = {field.name: field.value() or "" for field in client.get(path).context["form"]}
        assert client.post(path, usual | {"name": "乙", "port": "COM3"}).status_code == 302, driver.key
        assert captures.configuration(bench.pk).instruments[0].line == driver.line
        BenchInstrument.objects.update(removed=True)


def test_a_bench_that_is_away_or_an_instrument_that_is_silent_is_not_asked(world):
    channel, _ = paired_bench(world.technician)
    with pytest.raises(Refused, match="not connected"):
        captures.ask(channel=channel, by=world.technician, mode="stable")
    bench = channel.instrument.bench
    bench.token_hash, bench.connection, bench.heard_at, channel.instrument.state = "x", "x", timezone.now(), "silent"
    with pytest.raises(Refused, match="Nothing arrives"):
        captures.ask(channel=channel, by=world.technician, mode="stable")
    assert captures.ask(channel=channel, by=world.technician, mode="print").state == "open"


class AgentProcess:
    def __init__(self, home):
        self.home, self.process = home, None
        self.command = [sys.executable, "-m", "suyuan_agent", "--home", str(home)]

    def do(self, *arguments):
        subprocess.run([*self.command, *arguments], check=True)

    def start(self):
        self.process = subprocess.Popen([*self.command, "run"])

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


@pytest.fixture
def balance():
    with Simulator("mt-sics") as simulator:
        yield simulator


@pytest.fixture
def agent(tmp_path, balance):
    with ExitStack() as stack:
        process = AgentProcess(tmp_path / "agent")
        stack.callback(process.kill)
        process.do("allow", balance.port)
        yield process


@pytest.fixture
def weigh(site, world, agent, balance):
    """Pairs the agent, and gives a way to queue captures that wait for it however slow the machine is."""
    channel, _ = paired_bench(world.technician, port=balance.port, poll_seconds="0.001")
    agent.do("pair", site.url, pairing.new_code(bench=channel.instrument.bench, by=world.technician))
    balance.tell("value 0.000000", "fill 1")
    facts = {"channel": channel, "mode": "mean", "by": world.technician, "timeout": 3600}

    def queue(count):
        later = timezone.now() + timedelta(hours=1)
        Capture.objects.bulk_create(Capture(asked_at=later + timedelta(seconds=n), **facts) for n in range(count))

    return queue


@pytest.mark.both_sizes
def test_a_thousand_captures_are_a_thousand_readings_though_site_and_agent_are_killed(site, agent, weigh):
    weigh(1000)
    agent.start()
    for reached, victims in [(150, [site]), (400, [agent]), (650, [agent, site])]:
        until(lambda reached=reached: Outcome.objects.count() >= reached, 240)
        for victim in victims:
            victim.kill()
        assert Outcome.objects.count() < 1000, "it was to be killed in the middle"
        for victim in reversed(victims):
            victim.start()
    until(lambda: not Capture.objects.filter(state="open").exists(), 240)

    outcomes = list(Outcome.objects.order_by("sequence"))
    assert [outcome.sequence for outcome in outcomes] == list(range(1, 1001))
    assert {outcome.capture_id for outcome in outcomes} == set(Capture.objects.values_list("pk", flat=True))
    assert len({Decimal(outcome.message.readings[0].value) for outcome in outcomes}) == 1000
    assert Job.objects.filter(kind="record.deliver").aggregate(count=Count("key"))["count"] == 1000
    assert AuditEntry.objects.filter(action="outcome.received").count() == 1000
    assert list(audit.chain_faults()) == []


def test_an_agent_restored_from_a_backup_loses_no_new_reading(agent, weigh, tmp_path):
    def run_for(count, total):
        weigh(count)
        agent.start()
        until(lambda: Outcome.objects.exclude(capture=None).count() == total)
        agent.kill()

    run_for(1, 1)
    shutil.copytree(agent.home, tmp_path / "backup")
    run_for(2, 3)
    shutil.rmtree(agent.home)
    shutil.copytree(tmp_path / "backup", agent.home)
    run_for(2, 5)
    assert sorted(Outcome.objects.values_list("sequence", flat=True)) == [1, 2, 2, 3, 3]


def test_a_technician_pairs_a_bench_and_watches_its_balance_through_a_restart(site, world, visit, agent, balance):
    page = visit(world.technician, "/benches/new")
    page.fill("[name=name]", "示例工作台")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Make a pairing code").click()
    expect(page.locator("#bench[data-open]")).to_be_visible()
    agent.do(*page.locator("#pairing pre").inner_text().split()[1:4])
    agent.start()
    page.select_option("#driver", "mt-sics")
    page.get_by_role("button", name="Add an instrument").click()
    page.fill("[name=name]", "天平")
    page.select_option("[name=port]", balance.port)
    page.get_by_role("button", name="Save").click()

    value, panel = page.locator("[data-channel=mass]"), page.locator("[data-instrument]")
    balance.tell("value 12.340 g")
    expect(value).to_have_text("12.340 g stable")
    expect(page.locator("[data-lines]")).to_contain_text(r"12.340 g\r\n")
    balance.tell("silent")
    expect(value).to_have_text("12.340 g stale")
    expect(panel).to_contain_text("Nothing arrives")
    assert BenchInstrument.objects.get().state == "silent"

    site.kill()
    expect(page.locator("#socket-lost")).to_be_visible()
    site.start()
    balance.tell("resume", "value 56.780 g", "unstable")
    expect(value).to_have_text("56.780 g not stable")

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Revoke").click()
    assert agent.process.wait(60) != 0
    expect(page.locator("#connection")).to_have_text("Not paired")
