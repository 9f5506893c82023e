"""Every version opens what every earlier one wrote. tests/releases/make.py keeps a version's data."""

import json
import shutil
from importlib.metadata import version
from zipfile import ZipFile

import pytest

from calibration.specifications import evaluate, record_file
from tests.operations.people import Person
from tests.site import ROOT, until

RELEASES = sorted((ROOT / "tests" / "releases").glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def certificate_in(release):
    with ZipFile(release / "backup.zip") as archive:
        return next(archive.read(name) for name in archive.namelist() if name.endswith(".pdf"))


def test_this_version_has_been_kept():
    assert version("suyuan") in [release.name for release in RELEASES]


@each_release
def test_its_folder_is_served_and_its_work_goes_on(release, install):
    site = install()
    shutil.unpack_archive(release / "folder.zip", site.data)
    site.sql("DELETE FROM lab_job WHERE kind = 'record.simulate'")  # slow
    signatory = Person(site.serve(), "signatory")
    for record in site.column("SELECT id FROM calibration_record"):
        assert signatory.get(f"/records/{record}").status == 200
    assert signatory.get("/certificates/1/certificate.pdf").body == certificate_in(release)
    signatory.approve(json.loads((release / "waiting.txt").read_text()))
    assert "Approved as certificate" in signatory.get("/account").text
    until(lambda: site.column("SELECT count(*) FROM calibration_record WHERE state = 'issued'") == [2], 180)
    site.run("check")


@each_release
def test_its_backup_is_restored(release, install, postgres):
    site = install(DATABASE_URL=postgres.url(postgres.new_database()))
    assert "All is well" in site.run("restore", release / "backup.zip")
    assert certificate_in(release) in site.files().values()


@each_release
def test_its_record_files_give_the_same_figures(release):
    kept = list(release.glob("*.reported.json"))
    assert kept
    for figures in kept:
        results = evaluate(record_file.load((release / figures.name.replace(".reported", "")).read_bytes()))
        reported = [[point["reported"] for point in item["points"]] for item in results["items"]]
        assert reported == json.loads(figures.read_bytes())
