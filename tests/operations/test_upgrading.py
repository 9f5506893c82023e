"""A later version of Suyuan is played by this one with one more migration."""

import shutil

from django.db.migrations.loader import MigrationLoader

from tests.operations.installation import QUICK
from tests.site import ROOT, free_port

MIGRATION = """
from django.db import migrations, models

class Migration(migrations.Migration):
    dependencies = {last}
    operations = [migrations.AddField("storedfile", "later", models.IntegerField(db_default=7))]
"""


def later_version(folder):
    shutil.copytree(ROOT / "lab" / "migrations", folder / "later_migrations")
    last = MigrationLoader(None).graph.leaf_nodes("lab")
    (folder / "later_migrations" / "9999_later.py").write_text(MIGRATION.format(last=last))
    (folder / "later.py").write_text("from tests.settings import *\nMIGRATION_MODULES = {'lab': 'later_migrations'}")
    return {"DJANGO_SETTINGS_MODULE": "later", "PYTHONPATH": f"{ROOT}:{folder}"}


def test_an_upgrade_backs_up_first_and_that_backup_is_the_way_back(small, sample, install, tmp_path):
    later = later_version(tmp_path)
    assert "start suyuan serve once" in small.refusal("check", **later)
    small.serve(**later).kill()
    assert small.column("SELECT later FROM lab_storedfile") == [7, 7]
    assert small.sql("SELECT 1 FROM sqlite_master WHERE name = 'lab_storedfile_no_delete'")
    for command in (("serve", "--port", free_port()), ("backup", "new.zip")):
        assert "newer version" in small.refusal(*command)

    (before,) = small.data.glob("backups/before-upgrade-*.zip")
    small.run("restore", before, "--replace")
    assert small.sql("SELECT * FROM lab_storedfile") == sample.sql("SELECT * FROM lab_storedfile")

    moved = install(**QUICK | later)
    moved.run("restore", before)
    assert moved.column("SELECT later FROM lab_storedfile") == [7, 7]
