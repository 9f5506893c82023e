"""Real agent processes, killed and starved."""

import re
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from suyuan_agent.agent import Agent
from suyuan_agent.captures import Result
from suyuan_agent.errors import AgentError
from suyuan_agent.protocol import Cause, Failure, Hello, Instrument, Live, Mode, Outcome, Progress, State
from suyuan_agent.spool import SPOOL_FILE, Spool
from tests.agent.played_site import TOKEN


@pytest.fixture
def balance(site, simulate, paired):
    simulator = simulate("mt-sics")
    paired(simulator.port)
    site.configure(Instrument("1", simulator.port, "mt-sics", options={"poll_seconds": "0.001"}))
    return simulator


def kill(process):
    process.kill()
    process.wait()


def test_a_thousand_captures_give_a_thousand_outcomes_though_both_sides_are_killed(site, balance, launch):
    balance.tell("value 0.000000", "fill 1")
    requests = [site.capture(Mode.MEAN) for _ in range(1000)]
    agent = launch("run")
    site.until(lambda: len(site.stored) >= 150)
    kill(agent)
    agent = launch("run")
    site.until(lambda: len(site.stored) >= 400)
    site.stop()
    site.start()
    site.until(lambda: len(site.stored) >= 600)
    site.acknowledges = False
    site.next(Outcome)
    kill(agent)
    site.stop()
    site.acknowledges = True
    agent = launch("run")
    site.start()
    site.until(lambda: not site.open)

    outcomes = [site.stored[key] for key in sorted(site.stored)]
    assert [outcome.sequence for outcome in outcomes] == list(range(1, 1001))
    assert [outcome.capture for outcome in outcomes] == [request.id for request in requests]
    assert set(site.received(Outcome)) == set(outcomes)
    assert len(site.received(Outcome)) > 1000
    values = [Decimal(outcome.readings[0].value) for outcome in outcomes]
    assert values == sorted(set(values))
    peak_kilobytes = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{agent.pid}/status").read_text())[1])
    assert peak_kilobytes < 50_000


def test_after_a_kill_the_spool_is_sent_unasked_and_a_timed_run_is_interrupted(site, balance, launch):
    site.acknowledges = False
    run, weighing = site.capture(Mode.TIMED, duration=3600), site.capture()
    agent = launch("run")
    outcome = site.outcome(weighing)
    kill(agent)
    del site.open[weighing.id]
    seen = len(site.messages)
    launch("run")
    hello = site.first(Hello, seen)
    assert (hello.spool, hello.running) == (site.first(Hello).spool, ())
    assert site.first(Outcome, site.messages.index(hello, seen), capture=weighing.id) == outcome
    assert site.outcome(run).failure.cause == Cause.INTERRUPTED


def test_a_reading_that_the_disk_will_not_take_is_kept_and_sent_once_it_does(site, balance, launch):
    agent = launch("run")
    request = site.capture(Mode.PRINT)
    site.first(Progress)
    limits = resource.prlimit(agent.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(agent.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    balance.tell("value 42.00", "print", "value 0.00")
    assert any(b"Readings wait in memory" in line for line in agent.stdout)
    site.next(Live)
    assert site.received(Outcome) == []
    resource.prlimit(agent.pid, resource.RLIMIT_FSIZE, limits)
    assert site.outcome(request).readings[0].value == "42.00"


def test_a_second_agent_in_the_same_home_is_refused_and_the_first_stops_cleanly(site, home, balance, launch):
    first = launch("run")
    site.reach(State.OK)
    second = launch("run")
    assert second.communicate(timeout=30)[1].decode() == f"Another agent is already running in {home}.\n"
    assert second.returncode == 1
    first.send_signal(signal.SIGTERM)
    assert (first.communicate(timeout=30)[1], first.returncode) == (b"", 0)


def test_an_acknowledgement_covers_one_outcome_and_outlasts_the_agent(home):
    with closing(Spool(home)) as spool:
        for capture in "abc":
            spool.add(capture, Result(failure=Failure(Cause.TIMEOUT)))
        spool.acknowledge(2)
    with closing(Spool(home)) as spool:
        assert (spool.unacknowledged(), spool.sequence_of("b")) == ([1, 3], 2)


def test_a_backlog_is_sent_in_order_within_the_limit_on_messages(site, home):
    with closing(Spool(home)) as spool:
        for number in range(401):
            spool.add(str(number), Result(failure=Failure(Cause.TIMEOUT)))
    began = time.monotonic()
    with Agent(site.url, TOKEN, home):
        site.until(lambda: len(site.stored) == 401)
        assert time.monotonic() - began > 1
    assert [sequence for _, sequence in site.stored] == list(range(1, 402))


def test_a_damaged_spool_is_named_and_left_as_it_is(home):
    home.mkdir()
    (home / SPOOL_FILE).write_bytes(b"not a database" * 100)
    with pytest.raises(AgentError, match=f"Cannot use the spool .*{SPOOL_FILE}"):
        Spool(home)
    assert (home / SPOOL_FILE).read_bytes() == b"not a database" * 100


def test_a_spool_of_a_later_format_is_refused(home):
    Spool(home).close()
    with closing(sqlite3.connect(home / SPOOL_FILE)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(AgentError, match="newer agent"):
        Spool(home)


def test_the_agent_imports_only_its_own_dependencies():
    script = """
import importlib, pkgutil, sys
before = set(sys.modules)
import suyuan_agent
for module in pkgutil.walk_packages(suyuan_agent.__path__, "suyuan_agent."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
print(*sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
"""
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert imported.split() == ["serial", "serial_asyncio", "suyuan_agent", "websockets"]
