"""A bench with no hardware: the real agent, and a simulated balance that speaks the real protocol."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from instruments import pairing
from instruments.models import Bench, BenchInstrument, Channel
from lab import audit
from lab.models import User
from suyuan.demo import register
from suyuan_agent.agent import Agent
from suyuan_agent.protocol import CATALOGUE, check_settings
from suyuan_agent.simulator import Simulator

DRIVER = CATALOGUE["mt-sics"]
LOADS = "992.41 991.18 993.05 990.72 992.87 991.64 993.36"  # g, each about a litre of water


def add_bench(by: User) -> Channel:
    bench = audit.save(Bench(name="示例工作台"), by=by)
    options = check_settings(DRIVER.key, DRIVER.line, {})
    balance = BenchInstrument(
        bench=bench, name="模拟天平", driver=DRIVER.key, line=asdict(DRIVER.line), options=options
    )
    audit.save(balance, by=by)
    return audit.save(Channel(instrument=balance, key="mass", standard=register.registered(register.BALANCE)), by=by)


@audit.change
def _plug_in(port: str) -> str:
    """The simulator's port is new at each start, and the bench is paired afresh, so no token is kept. Returns that."""
    balance = BenchInstrument.objects.select_related("bench").earliest("pk")
    balance.port = port
    audit.save(balance, by=None)
    code = pairing.new_code(bench=balance.bench, by=User.objects.earliest("pk"))
    paired = pairing.pair(code=code, computer="demo")
    assert paired, "the code was made a moment ago"
    return paired[1]


@contextmanager
def simulated_bench(site_url: str, data_dir: Path) -> Iterator[None]:
    with Simulator(DRIVER.key, socket=0) as balance:
        balance.tell("value 0.00 g", f"loads {LOADS}")
        with Agent(site_url, _plug_in(balance.port), Path(data_dir) / "bench", [balance.port]):
            yield
