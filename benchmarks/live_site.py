"""A real one-process site with a laboratory in it, whose database this process shares."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import django

from benchmarks.streaming import OPTIONS, Stream
from tests.site import clean_environment, free_port, healthy, until


class LiveSite(NamedTuple):
    url: str
    folder: Path
    world: Any

    def cookie_of(self, person: Any) -> str:
        from tests.wires import Visitor

        return str(Visitor(self, person).cookie)

    def add_benches(self, streams: list[Stream]) -> None:
        from tests.instruments.benches import paired_bench

        for index, stream in enumerate(streams):
            channel, stream.token = paired_bench(self.world.technician, f"示例 {index}", stream.port, **OPTIONS)
            stream.pk, stream.instrument = channel.instrument.bench_id, str(channel.instrument_id)

    def errors_logged(self) -> int:
        log = (self.folder / "log").read_text()
        sys.stderr.write("".join(log.splitlines(keepends=True)[2:]))  # after its greeting
        return log.count(" ERROR ") + log.count(" WARNING ")


@contextmanager
def live_site() -> Iterator[LiveSite]:
    with TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        url, data = f"http://127.0.0.1:{port}", str(folder / "data")
        environment = clean_environment(DJANGO_SETTINGS_MODULE="suyuan.settings", SUYUAN_DATA=data)
        os.environ.clear()  # a DATABASE_URL of this shell's must not be written to
        os.environ.update(environment)
        command = [sys.executable, "-m", "suyuan", "serve", "--data", data, "--port", str(port)]
        with (folder / "log").open("w") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
            try:
                until(lambda: healthy(url), 120)
                django.setup()
                from tests.building import World

                yield LiveSite(url, folder, World())
            finally:
                process.kill()
