import json
import shutil
import subprocess
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from calibration.models import Validation
from calibration.specifications.drug_pump import k_factor
from calibration.validation import example_files, reports
from calibration.validation.printed_examples import K_TABLE
from lab.models import AuditEntry
from lab.refusals import Refused


def checks_of(content):
    return [(case, check) for part in content["parts"] for case in part["cases"] for check in case["checks"]]


@pytest.fixture(scope="module")
def outcome():
    return reports.run_examples()


def test_k_of_t_gives_all_101_rows_of_the_drug_pumps_appendix_d():
    assert (len(K_TABLE), K_TABLE[15.0], K_TABLE[25.0]) == (101, "1.004213", "1.001766")
    assert {t: k_factor(t) for t in K_TABLE} == pytest.approx({t: float(k) for t, k in K_TABLE.items()}, abs=1e-6)


def test_every_example_agrees(outcome):
    assert [check for _, check in checks_of(outcome) if not check["agrees"]] == []
    assert outcome["failures"] == 0 and outcome["checks"] == len(checks_of(outcome)) > 100


def test_a_printed_figure_has_a_reason_exactly_where_it_departs_from_the_expected_one(outcome):
    for case, check in checks_of(outcome):
        if check["printed"] and check["printed"] != check["expected"]:
            printed, expected = Decimal(check["printed"]), Decimal(check["expected"])
            same = check["tolerance"] and expected.quantize(printed) == printed
            assert bool(check["note"]) != bool(same), (case["title"], check)
        else:
            assert not check["note"], (case["title"], check)


def test_one_click_makes_an_audited_report_with_its_pdf(world, as_person):
    world.laboratory.name = "<b>示例</b>实验室"
    world.laboratory.save()
    client = as_person(world.quality)
    assert "has not passed a validation yet" in client.get(reverse("validation")).text

    page = client.post(reverse("validation"), follow=True).text
    made = Validation.objects.get()
    assert "Passed: all" in page and "reuses the first point" in page and "&lt;b&gt;示例" in page
    entry = AuditEntry.objects.get(action="software.validated")
    assert world.quality.name in entry.actor and entry.after["fingerprint"] == made.fingerprint

    listed = client.get(reverse("validation")).text
    assert "has passed its validation" in listed and made.get_absolute_url() in listed
    pdf = client.get(reverse("validation-pdf", args=[made.pk])).getvalue()
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout.decode()
    assert "软件确认报告" in text and "<b>示例</b>实验室" in text and made.fingerprint in text and "[U+" not in text
    assert any(line.split()[-4:] == ["0.26", "0.26", "一致", "Agrees"] for line in text.splitlines())

    Validation.objects.update(fingerprint="0" * 64)  # as it is after an upgrade
    assert not reports.is_validated()
    default_storage.delete(made.pdf.path)
    assert "missing or damaged" in client.get(reverse("validation-pdf", args=[made.pk])).text


def test_wrong_figures_and_a_broken_installation_fail_and_the_report_is_kept(world, as_person, tmp_path, monkeypatch):
    examples = shutil.copytree(example_files.EXAMPLES, tmp_path / "examples")
    monkeypatch.setattr(example_files, "EXAMPLES", examples)
    for name in ("printed/peristaltic-pump-flow-error", "made-up/luer-tester"):
        expected = json.loads((path := examples / f"{name}.expected.json").read_text())
        expected["items"][0]["points"][0]["value"] *= 1.00001
        path.write_text(json.dumps(expected))
    (examples / "printed" / "drug-pump.json").unlink()

    page = as_person(world.admin).post(reverse("validation"), follow=True).text
    assert "Failed: 3 of" in page and "points.1.value" in page and "FileNotFoundError" in page
    assert not Validation.objects.get().passed and not reports.is_validated()


def test_only_managers_validate(world, as_person):
    for person in (world.technician, world.signatory, world.client):
        assert as_person(person).post(reverse("validation")).status_code in (403, 404)
        with pytest.raises(Refused):
            reports.validate(by=person)
    assert not Validation.objects.exists()
