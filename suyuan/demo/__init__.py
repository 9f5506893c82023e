"""The sample laboratory of `suyuan demo`."""

from suyuan.demo.bench import simulated_bench
from suyuan.demo.laboratory import populate

__all__ = ["populate", "simulated_bench"]
