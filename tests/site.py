"""A real site in a process of its own, on the test's database."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.error import URLError
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

from django.conf import settings
from django.db import connection

ROOT = Path(__file__).parents[1]
PASSWORD = "correct horse battery"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=60):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not so after {seconds} s"
        time.sleep(0.05)
    return value


def healthy(url):
    try:
        with build_opener(ProxyHandler({})).open(f"{url}/healthz", timeout=5):
            return True
    except (URLError, OSError):
        return False


def clean_environment(**more):
    """For a command that is to know nothing of the tests' settings, database or folder."""
    own = ("DJANGO_", "SUYUAN_", "DATABASE_URL", "REDIS_URL", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    return {key: value for key, value in os.environ.items() if not key.startswith(own)} | more


def database_url():
    named = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{named['NAME']}"
    who = quote(named["USER"]) + (f":{quote(named['PASSWORD'])}" if named["PASSWORD"] else "")
    return f"postgres://{who}@{quote(named['HOST'], safe='')}:{named['PORT']}/{named['NAME']}"


class Site:
    """It starts when its `url` is first asked for. Its sweep takes up the jobs that the test's own process queued."""

    def __init__(self, log):
        self.log, self.port, self.process = log, free_port(), None
        self.environment = {}

    @property
    def url(self):
        if self.process is None:
            self.start()
        return f"http://127.0.0.1:{self.port}"

    def start(self):
        environment = clean_environment(
            DJANGO_SETTINGS_MODULE="tests.settings",
            PYTHONPATH=str(ROOT),
            DATABASE_URL=database_url(),
            SUYUAN_TEST_SITE="1",
            SUYUAN_SWEEP_SECONDS="2",
        )
        command = [sys.executable, "-m", "suyuan", "serve", "--data", str(settings.DATA), "--port", str(self.port)]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, env=environment | self.environment, stdout=log, stderr=log)
        until(lambda: self.process.poll() is not None or healthy(self.url), 120)
        assert self.process.poll() is None, self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        if self.process:
            self.kill()
            print(self.log.read_text())  # pytest shows it if the test has failed
