"""From a simulated balance on a pty, through the real agent and Chromium, to a certificate."""

import subprocess
import sys
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from calibration.models import Delivery
from calibration.worksheet import Worksheet
from instruments import pairing
from instruments.models import Bench, BenchInstrument, Channel
from suyuan_agent.simulator import Simulator
from tests.browser import hands
from tests.browser.hands import cell
from tests.building import example
from tests.certificates import pdfs
from tests.site import until

AGENT = [sys.executable, "-m", "suyuan_agent"]


@pytest.fixture
def balance():
    with Simulator("mt-sics") as simulator:
        simulator.tell("value 0.00 g")
        yield simulator


@pytest.fixture
def channel(site, world, balance, tmp_path):
    standard = world.standard("(0~3100) g", example("made-up/units")["items"][0]["standards"]["mass"])
    bench = Bench.objects.create(name="Bench 1")
    instrument = BenchInstrument.objects.create(bench=bench, name="Balance", port=balance.port, driver="mt-sics")
    home = ["--home", str(tmp_path / "agent")]
    subprocess.run([*AGENT, "pair", site.url, pairing.new_code(bench=bench, by=world.admin), *home], check=True)
    subprocess.run([*AGENT, "allow", balance.port, *home], check=True)
    with subprocess.Popen([*AGENT, "run", *home]) as agent:
        yield Channel.objects.create(instrument=instrument, key="mass", standard=standard)
        agent.kill()


def bound_grid(visit, world, channel, file):
    sheet = Worksheet(world.draft(file))
    page = visit(world.technician, f"/records/{sheet.record.pk}")
    hands.until_saved(page)
    hands.type_into(page, f"{sheet.items[0]}.binding.mass", str(channel.pk))
    expect(page.locator("#live .badge")).to_have_text("Stable")
    return page, sheet


@pytest.mark.both_sizes
def test_stable_values_are_captured_with_one_key_and_reach_the_certificate(world, visit, balance, channel):
    file = example("made-up/units")
    given = file["items"][0]
    del file["items"][1:], given["points"][1:], given["standards"]["mass"]
    masses = [run.pop("mass") for run in given["points"][0]["runs"]]
    page, sheet = bound_grid(visit, world, channel, file)
    item, point = sheet.items[0], sheet.items[0].points[0]
    expect(cell(page, f"{item}.standard.mass")).to_have_value(str(channel.standard_id))

    cell(page, f"{point}.r1.mass").click()
    for run, mass in enumerate(masses, 1):
        expect(cell(page, f"{point}.r{run}.mass")).to_be_focused()
        balance.tell(f"value {mass} g", "unstable")
        expect(page.locator("#live output")).to_have_text(f"{mass} g")
        expect(page.locator("#live .badge")).to_have_text("Not stable")
        page.keyboard.press("F8")
        expect(page.get_by_text("Capturing…")).to_be_visible()
        balance.tell("stable")
        expect(cell(page, f"{point}.r{run}.mass")).to_have_value(mass)
    reported = example("made-up/units.expected")["items"][0]["points"][0]["reported"]
    expect(cell(page, f"{point}-U")).to_have_text(reported["U"])

    hands.type_into(page, f"{point}.r1.mass", "1")
    expect(page.get_by_text("Give a reason for replacing it")).to_be_visible()
    page.get_by_role("button", name="Undo").click()
    expect(cell(page, f"{point}.r1.mass")).to_have_value(masses[0])
    hands.submit(page)

    page = visit(world.person("both", "verifier", "signatory"), f"/records/{sheet.record.pk}")
    expect(page.locator(".captured")).to_have_count(len(masses))
    expect(page.locator(".captured").first).to_contain_text(f"{masses[0]} g\\r\\n")
    text = pdfs.text(hands.certificate_of(page)).replace("−", "-")
    assert f"{reported['value']} {reported['U']}" in text


def test_the_other_ways_to_capture_and_a_value_that_is_stale(world, visit, balance, channel):
    file = example("made-up/peristaltic-pump")
    file["items"] = [file["items"][1]]
    page, sheet = bound_grid(visit, world, channel, file)
    point = sheet.items[0].points[0]

    def capture(run, mode, **settings):
        page.select_option("#live [name=mode]", mode)
        for name, value in settings.items():
            page.fill(f"#live [name={name}]", value)
        cell(page, f"{point}.r{run}.mass").click()
        page.keyboard.press("F8")

    balance.tell("value 2950.10 g")
    capture(1, "print")
    expect(page.get_by_text("Press the print key now.")).to_be_visible()
    balance.tell("print")
    expect(cell(page, f"{point}.r1.mass")).to_have_value("2.95010")  # the column is in kg

    expect(page.locator("#live .badge")).to_have_text("Stable")
    capture(2, "mean", count="3", interval="0.1")
    expect(cell(page, f"{point}.r2.mass")).to_have_value("2.95010; 2.95010; 2.95010")

    balance.tell("silent")
    expect(page.locator("#live .instrument.stale")).to_be_visible()
    capture(3, "stable")
    expect(cell(page, f"{point}.r3.mass-capture")).to_be_visible()
    assert Delivery.objects.count() == 2

    balance.tell("resume", "value 100.00 g", "fill 10")
    expect(page.locator("#live .badge")).to_have_text("Not stable")
    capture(3, "timed", duration="4")
    expect(page.locator("progress[value]")).to_be_visible()
    page.close()  # the run goes on
    until(lambda: Delivery.objects.filter(state="entered").count() == 3)
    mass, time = (Decimal(Worksheet(sheet.record).text(f"{point}.r3.{key}")) for key in ("mass", "time"))
    assert time >= 4
    assert mass / time == pytest.approx(Decimal("0.010"), rel=Decimal("0.3"))
