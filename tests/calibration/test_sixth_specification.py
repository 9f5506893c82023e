"""The specification of docs/writing-a-specification.md, installed from outside the project."""

import json
import re
import subprocess
import sys
import tomllib
from math import hypot, sqrt
from statistics import fmean, stdev

import pytest
from django.urls import reverse

from calibration.models import Record
from calibration.specifications import BadInput, evaluate
from calibration.specifications.proofreading import mistakes
from calibration.specifications.registry import BUILT_IN, specifications
from calibration.worksheet import Worksheet
from tests.building import run_jobs
from tests.certificates import pdfs
from tests.site import ROOT, clean_environment

PAGE = (ROOT / "docs" / "writing-a-specification.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))
FILE = json.loads(BLOCKS["json"])


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays the package out as pip does, in a folder of its own on the path."""

    def lay_out(source=BLOCKS["python"]):
        project = tomllib.loads(BLOCKS["toml"])["project"]
        (tmp_path / "suyuan_dispenser.py").write_text(source, encoding="utf-8")
        (metadata := tmp_path / "suyuan_dispenser-1.0.dist-info").mkdir()
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n")
        [(group, entries)] = project["entry-points"].items()
        (metadata / "entry_points.txt").write_text("\n".join([f"[{group}]", *map(" = ".join, entries.items())]))
        monkeypatch.syspath_prepend(tmp_path)
        specifications.cache_clear()

    yield lay_out
    sys.modules.pop("suyuan_dispenser", None)
    specifications.cache_clear()


def test_its_record_file_gives_what_the_page_says_and_a_hand_calculation(install):
    with pytest.raises(BadInput, match="there is no specification"):
        evaluate(FILE)
    install()
    point = evaluate(FILE)["items"][0]["points"][0]
    masses = [9.951, 9.958, 9.949, 9.954]
    u = hypot(1.0029 * stdev(masses) / 2, 1.0029 * 0.001 / sqrt(3), fmean(masses) * 0.0002 / sqrt(3))
    assert (point["value"], point["u"]) == pytest.approx((10 - 1.0029 * fmean(masses), u))
    assert "the error is {value} mL, with U = {U} mL".format(**point["reported"]) in PAGE


def test_it_goes_from_an_empty_record_to_a_signed_certificate(install, world, as_person, tmp_path):
    install()
    balance = world.standard("(0~200) g", [{"kind": "mpe", "absolute": "0.001"}])
    client, start = as_person(world.technician), f"{reverse('record-new')}?device={world.device().pk}"
    assert "Sample Specification for Dispensers" in client.get(start).text
    chosen = {"volume-error": "on", "volume-error-range": "(1~10) mL"}
    grid = client.post(f"{start}&specification=sample-dispenser", chosen, follow=True).text
    assert "Dispense four doses" in grid

    record = Record.objects.get()
    [item] = Worksheet(record).items
    cells = {"field.temperature": "20.2", "field.water": "21.5", f"{item}.standard.mass": str(balance.pk)}
    for point, given in zip(item.points, FILE["items"][0]["points"], strict=True):
        cells |= {f"{point}.r{number}.mass": run["mass"] for number, run in enumerate(given["runs"], 1)}
    record = world.submit(world.enter(record, cells))
    run_jobs("record.simulate")
    assert "k = 2 covers" in as_person(world.verifier).get(record.get_absolute_url()).text
    world.approve(world.verify(record))
    run_jobs()

    record = Record.objects.get(state="issued")
    pdf = pdfs.issued_pdf(record)
    assert pdfs.is_soundly_signed(pdf)
    for words in ("示例分液器校准规范", "Volume error", "10 9.9819 0.0181 0.0047 ±0.05", "水温与室温之差超过 1 °C"):
        assert pdfs.squeezed(words) in pdfs.squeezed(pdfs.text(pdf))
    assert client.get(reverse("raw-record-xlsx", args=[record.pk])).status_code == 200

    (path := tmp_path / "certificate.pdf").write_bytes(pdf)
    command = [sys.executable, "-m", "suyuan", "verify", str(path)]
    verified = subprocess.run(command, env=clean_environment(PYTHONPATH=str(tmp_path)), capture_output=True, check=True)
    assert b"evaluating record.json again gives those on the pages and in dcc.xml (points: 2)" in verified.stdout


@pytest.mark.parametrize(
    ("right", "wrong", "told"),
    [
        ("def dosed_volume(mass,", "def dosed_volume(weight,", "volume-error, weighing: reference takes 'weight'"),
        ('on=("z_factor",)', 'on=("z",)', "a term is on 'z'"),
        ('"reference", "value", "U"', '"volume", "value", "U"', "the certificate lists 'volume'"),
        ('Figure("reference"', 'Figure("value"', "'value' is used twice"),
        ('Field("water"', 'Field("water.t"', "'water.t' must be up to 40 letters"),
        ('key="sample-dispenser"', 'key="drug-pump"', "with a new key"),
        ("import bessel", "import besel", "ImportError"),
    ],
)
def test_a_mistake_in_a_declaration_is_named_when_it_loads(install, right, wrong, told):
    install(BLOCKS["python"].replace(right, wrong))
    with pytest.raises(BadInput, match=f"suyuan_dispenser:SPECIFICATION cannot be used: .*{told}"):
        specifications()


def test_the_built_in_declarations_have_no_such_mistake():
    assert [mistake for spec in BUILT_IN.values() for mistake in mistakes(spec)] == []
