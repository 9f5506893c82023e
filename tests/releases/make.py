"""Keeps this version's data for every later version to open. Once for a release: `python -m tests.releases.make`.

The laboratory is invented. Its keys are left out, so that the repository holds no private key.
"""

import json
import os
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

from suyuan.operations import folder


def build(data, release):
    from django.db import connection

    from calibration.specifications import evaluate
    from suyuan.operations import backups
    from suyuan.operations.upgrade import upgrade
    from tests.building import ONE_OF_EACH, World
    from tests.instruments.benches import paired_bench

    upgrade()
    world = World()
    paired_bench(world.admin)
    world.issued()
    world.draft()
    records = [world.submitted(name) for name in ONE_OF_EACH]
    for record in records:
        file = record.frozen["file"]
        reported = [[point["reported"] for point in item["points"]] for item in evaluate(file)["items"]]
        for name, content in ((record.specification, file), (f"{record.specification}.reported", reported)):
            (release / f"{name}.json").write_text(json.dumps(content, ensure_ascii=False) + "\n", encoding="utf-8")
    (release / "waiting.txt").write_text(json.dumps(world.signing(world.verify(records[0]))) + "\n")

    shutil.rmtree(data / "keys")
    backups.write(release / "backup.zip", quiet=True)
    (data / "last-backup.json").unlink()
    connection.close()
    shutil.make_archive(str(release / "folder"), "zip", data)


if __name__ == "__main__":
    for setting in ("DATABASE_URL", "REDIS_URL", "SUYUAN_S3_BUCKET", "SUYUAN_SMTP_URL"):
        os.environ.pop(setting, None)
    kept = Path(__file__).parent / version("suyuan")
    shutil.rmtree(kept, ignore_errors=True)
    kept.mkdir()
    with tempfile.TemporaryDirectory() as scratch, folder.opened(Path(scratch)):
        build(Path(scratch), kept)
    print(f"Wrote {kept}")
