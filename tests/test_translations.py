import shutil
import subprocess
import sys

import polib

from tests.site import ROOT, clean_environment

SOURCES = ("lab", "instruments", "calibration", "certificates", "suyuan", "templates", "locale")
CATALOGUE = "locale/zh_Hans/LC_MESSAGES/django.po"


def test_every_string_has_its_chinese(tmp_path):
    for name in SOURCES:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("migrations", "__pycache__"))
    extract = [sys.executable, "-m", "django", "makemessages", "--locale", "zh_Hans"]
    subprocess.run(extract, cwd=tmp_path, env=clean_environment(), check=True)
    catalogue = polib.pofile(str(tmp_path / CATALOGUE))
    assert len(catalogue.translated_entries()) > 500
    assert [entry.msgid for entry in catalogue if not (entry.translated() or entry.obsolete)] == []
    subprocess.run(["msgfmt", "--check-format", "-o", tmp_path / "unused.mo", tmp_path / CATALOGUE], check=True)
