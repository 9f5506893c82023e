"""Benches for tests."""

from instruments import pairing
from instruments.models import Bench, BenchInstrument, Channel


def paired_bench(by, name="示例工作台", port="COM3", **options):
    """A bench with one balance. Returns the balance's channel and the agent's token."""
    bench = Bench.objects.create(name=name)
    _, token = pairing.pair(code=pairing.new_code(bench=bench, by=by), computer="示例电脑")
    balance = BenchInstrument.objects.create(bench=bench, name="天平", port=port, driver="mt-sics", options=options)
    return Channel.objects.create(instrument=balance, key="mass"), token
