"""`suyuan demo`: a sample laboratory, which never touches a real one."""

import os
import shutil
from argparse import Namespace
from pathlib import Path

from suyuan.cli import Failure
from suyuan.operations import folder
from suyuan.operations.server import Server, address_of, take_port, until_stopped

HOST = "127.0.0.1"


def run(arguments: Namespace) -> None:
    data, address = arguments.data, address_of(HOST, arguments.port)
    if not folder.is_demo(data) and any(_contents(data)):
        raise Failure(f"{data} holds a real laboratory; name another folder with --data")
    for name in list(os.environ):  # they would lead to a real database, bucket or mail server
        if name.startswith("SUYUAN_") or name in ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE"):
            del os.environ[name]
    os.environ |= {"SUYUAN_DEMO": "1", "SUYUAN_URL": address}
    with until_stopped(), take_port(HOST, arguments.port) as listener, folder.held(data, alone=True):
        mark = data / folder.DEMO_MARK
        new = not (mark.exists() and mark.stat().st_size)  # the mark is empty until the laboratory is whole
        if new:
            print("Making the sample laboratory. This happens once.", flush=True)
            mark.touch()
            for left in _contents(data):
                shutil.rmtree(left) if left.is_dir() else left.unlink()
        with folder.opened(data):
            from suyuan import demo
            from suyuan.operations.upgrade import upgrade
            from suyuan.operations.workers import embedded_workers

            upgrade()
            if new:
                demo.populate(address)
                mark.write_text(folder.DEMO_READY)
            with embedded_workers(), Server(listener) as server, demo.simulated_bench(address, data):
                print(f"The demo is at {address}, and its first page offers a login for each role.")
                print(f"Its data is in {data}; delete that to start afresh. Ctrl-C stops it.", flush=True)
                server.wait()


def _contents(data: Path) -> list[Path]:
    return [path for pattern in (f"{folder.DATABASE}*", "files", "keys") for path in data.glob(pattern)]
