"""`suyuan serve`: a real laboratory."""

import os
from argparse import Namespace

from django.conf import settings
from django.urls import reverse

from suyuan.cli import Failure
from suyuan.operations import folder
from suyuan.operations.server import Server, address_of, take_port, until_stopped


def run(arguments: Namespace) -> None:
    if folder.is_demo(arguments.data):
        raise Failure(f"{arguments.data} holds the demo, whose passwords are public; name another folder with --data")
    folder.require_whole(arguments.data)
    os.environ["SUYUAN_LISTEN"] = arguments.host
    with (
        until_stopped(),
        take_port(arguments.host, arguments.port) as listener,
        folder.held(arguments.data, alone=not os.environ.get("REDIS_URL")),
        folder.opened(arguments.data),
    ):
        from suyuan.operations.upgrade import upgrade
        from suyuan.operations.workers import embedded_workers

        upgrade()
        with embedded_workers(), Server(listener) as server:
            _greet(settings.SITE_URL or address_of(arguments.host, arguments.port))
            server.wait()


def _greet(address: str) -> None:
    from lab.credentials import setup_code
    from lab.models import User

    print(f"Suyuan is at {address}, with its data in {settings.DATA}. Ctrl-C stops it.", flush=True)
    if not User.objects.exists():
        code = "" if settings.LOCAL_ONLY else f"?code={setup_code()}"
        print(f"Make the first administrator's account at {address}{reverse('setup')}{code}", flush=True)
