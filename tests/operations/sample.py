"""Makes a small laboratory in SUYUAN_DATA: `python -m tests.operations.sample WAITING`.

It has one certificate, a draft that lacks one weighing from a paired bench, WAITING verified records, and twenty
signatories (signatory0...). It prints what a test needs in order to work there.
"""

import json
import os
import sys
from pathlib import Path

from suyuan.operations import folder

SIGNATORIES = 20


def build(waiting):
    from calibration.worksheet import Worksheet
    from lab.models import Job
    from suyuan.operations.upgrade import upgrade
    from tests.building import World, example
    from tests.instruments.benches import paired_bench

    upgrade()
    world = World()
    world.issued()
    for index in range(SIGNATORIES):
        world.person(f"signatory{index}", "signatory")

    file = example("made-up/units")
    given = file["items"][0]
    del file["items"][1:], given["points"][1:], given["points"][0]["runs"][0]["mass"]
    channel, token = paired_bench(world.admin)
    channel.standard = world.standard("(0~3100) g", given["standards"].pop("mass"))
    channel.save()
    draft = world.draft(file)
    item = Worksheet(draft).items[0]
    world.enter(draft, {f"{item}.binding.mass": str(channel.pk)})

    verified = [world.signing(world.verified()) for _ in range(waiting)]
    Job.objects.filter(kind="record.simulate").delete()  # slow, and nothing to do with these tests
    return {"token": token, "draft": draft.pk, "cell": f"{item.points[0]}.r1.mass", "waiting": verified}


if __name__ == "__main__":
    with folder.opened(Path(os.environ["SUYUAN_DATA"])):
        print(json.dumps(build(int(sys.argv[1]))))
