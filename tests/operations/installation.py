"""A laboratory as its administrator has it: a folder, some settings, and real processes."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psycopg

from tests.site import ROOT, clean_environment, free_port, healthy, until

# The product's settings but for a quick password hash, and a sweep that does not keep a test waiting.
QUICK = {
    "DJANGO_SETTINGS_MODULE": "tests.settings",
    "PYTHONPATH": str(ROOT),
    "SUYUAN_TEST_SITE": "1",
    "SUYUAN_SWEEP_SECONDS": "1",
}
CELERY = ("celery", "-A", "suyuan.celery")


class Process(subprocess.Popen):
    """In a group of its own, so that its children end with it."""

    url = ""

    def __init__(self, command, log, **how):
        self.log = log
        with log.open("a") as file:
            super().__init__(command, stdout=file, stderr=file, start_new_session=True, **how)

    def said(self):
        return self.log.read_text()

    def until(self, condition, seconds=180):
        until(lambda: self.poll() is not None or condition(), seconds)
        assert self.poll() is None, self.said()
        return self

    def serving(self, port):
        self.url = f"http://127.0.0.1:{port}"
        return self.until(lambda: healthy(self.url))

    def kill(self):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self.wait()


class Installation:
    def __init__(self, home, programs=None, **settings):
        home.mkdir(parents=True, exist_ok=True)
        self.home, self.data, self.processes = home, home / "data", []
        self.programs, self.settings = programs or Path(sys.executable).parent, settings

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()

    def _how(self, settings):
        path = f"{self.programs}{os.pathsep}{os.environ['PATH']}"
        usual = {"PATH": path, "SUYUAN_DATA": str(self.data), "PYTHONUNBUFFERED": "1"}
        return {"cwd": self.home, "env": clean_environment(**usual | self.settings | settings)}

    def call(self, *command, **settings):
        return subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=600, **self._how(settings)
        )

    def run(self, *arguments, **settings):
        """What a `suyuan` command that must succeed prints."""
        done = self.call("suyuan", *arguments, **settings)
        assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
        return done.stdout

    def refusal(self, *arguments, **settings):
        """The one sentence of a `suyuan` command that must fail."""
        done = self.call("suyuan", *arguments, **settings)
        assert done.returncode == 1, done.stdout + done.stderr
        assert done.stderr.startswith("suyuan: "), done.stderr
        assert done.stderr.count("\n") == 1, done.stderr
        return done.stderr

    def start(self, *command, **settings):
        log = self.home / f"{len(self.processes)}.log"
        self.processes.append(Process(list(map(str, command)), log, **self._how(settings)))
        return self.processes[-1]

    def serve(self, port=None, **settings):
        port = port or free_port()
        return self.start("suyuan", "serve", "--port", port, **settings).serving(port)

    def worker(self, *options):
        name = f"worker{len(self.processes)}"
        worker = self.start(*CELERY, "worker", "-c", 1, "-n", name, "--without-mingle", "--without-gossip", *options)
        worker.name = name
        return worker.until(lambda: "[queues]" in worker.said())

    def beat(self):
        return self.start(*CELERY, "beat")

    def connect(self):
        if url := self.settings.get("DATABASE_URL"):
            return psycopg.connect(url, autocommit=True)
        return sqlite3.connect(self.data / "suyuan.sqlite3", timeout=60, isolation_level=None)

    def sql(self, statement):
        with closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def column(self, statement):
        return [value for (value,) in self.sql(statement)]

    def files(self):
        files = [path for folder in ("files", "keys") for path in (self.data / folder).rglob("*") if path.is_file()]
        return {path.relative_to(self.data): path.read_bytes() for path in files}
