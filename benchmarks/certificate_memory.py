"""A worker's memory over 500 certificates, or as many as SUYUAN_BENCH_CERTIFICATES says. On Linux."""

import gc
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.certificates import laboratory
from benchmarks.measuring import Row

COUNT = int(os.environ.get("SUYUAN_BENCH_CERTIFICATES", "500"))


def _resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def run() -> Iterator[Row]:
    world = laboratory()
    from certificates.models import Certificate
    from lab import jobs

    # Other names bring other glyphs, as they do in a real laboratory.
    devices = [world.device(name=f"示例{chr(0x4E00 + 7 * number)}") for number in range(COUNT)]
    queued = [world.approved(device=device).certificate.job.pk for device in devices]
    gc.collect()
    resident = []
    with ThreadPoolExecutor(1) as worker:
        for job_id in queued:
            worker.submit(jobs.run, job_id).result()
            resident.append(_resident_mb())
    assert Certificate.objects.published().count() == COUNT
    fifth = COUNT // 5
    early, late = max(resident[:fifth]), max(resident[-fifth:])
    yield Row(f"resident, in the last fifth of {COUNT} certificates", late, "MB", early, "in the first", most_ratio=1.1)
