import subprocess
import sys
from contextlib import ExitStack

import pytest

from suyuan_agent.agent import Agent
from suyuan_agent.home import Config, save_config
from suyuan_agent.protocol import CATALOGUE, Instrument
from suyuan_agent.simulator import Simulator
from tests.agent.played_site import TOKEN, PlayedSite


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def site(cleanup):
    played = PlayedSite()
    cleanup.callback(played.stop)
    return played


@pytest.fixture
def simulate(cleanup):
    return lambda *arguments, **keywords: cleanup.enter_context(Simulator(*arguments, **keywords))


@pytest.fixture
def connect(site, home, cleanup):
    """Starts an agent in a thread, with one instrument on the port."""

    def start(port, driver="mt-sics", allowed=True, **options):
        site.configure(Instrument("1", port, driver, CATALOGUE[driver].line, options))
        agent = cleanup.enter_context(Agent(site.url, TOKEN, home, [port] if allowed else []))
        site.until(lambda: site.socket)
        return agent

    return start


@pytest.fixture
def launch(home, cleanup):
    """Starts the command in a process of its own."""

    def start(*arguments):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "suyuan_agent", "--home", str(home), *arguments]
        process = cleanup.enter_context(subprocess.Popen(command, **pipes))
        cleanup.callback(process.kill)
        return process

    return start


@pytest.fixture
def paired(site, home):
    return lambda *ports: save_config(home, Config(site.url, TOKEN, "Bench 1", ports))
