"""The main pages, by axe-core at a desk's width, and for sideways scrolling at a phone's."""

from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse

from calibration.worksheet import Worksheet
from tests.building import run_jobs


def faults_of(page, path):
    page.set_viewport_size({"width": 1400, "height": 900})
    assert page.goto(path).ok, path
    found = Axe().run(page).response["violations"]
    faults = [f"{path}: {one['id']} {[node['target'] for node in one['nodes'][:3]]}" for one in found]
    page.set_viewport_size({"width": 375, "height": 700})
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        faults.append(f"{path}: wider than a phone")
    return faults


def test_the_main_pages_break_no_rule_of_axe_and_fit_a_phone(site, world, visit):
    issued, submitted, draft = world.issued(), world.submitted(), world.draft()
    run_jobs("record.simulate")
    world.enter(draft, {f"{Worksheet(draft).items[0].points[1]}.r1.time": "abc"})
    everything = world.person("all", "technician", "verifier", "signatory", "quality_manager", "administrator")
    staff = [reverse(name) for name in ("home", "records", "quality", "standard-new", "timeline", "audit", "status")]
    staff += [record.get_absolute_url() for record in (draft, submitted, issued)]
    staff += [issued.device.get_absolute_url(), issued.uses.first().standard.get_absolute_url()]
    staff += [f"/records/new?device={draft.device_id}&specification=peristaltic-pump"]
    faults = []
    for person, language, paths in (
        (everything, "zh-CN", staff),
        (world.client, "en", [reverse("portal"), reverse("portal-device", args=[issued.device_id])]),
        (None, "en", [reverse("login"), issued.certificate.public_path]),
    ):
        page = visit(person, language=language)
        faults += [fault for path in paths for fault in faults_of(page, path)]
    assert not faults, "\n".join(faults)
