"""The site as an ASGI application: its pages and its three websockets."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import django
from asgiref.sync import sync_to_async
from django.core.handlers.asgi import ASGIHandler
from django.db import close_old_connections
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import path, re_path

PAGE_THREADS = 16

# Downloads are read and checked whole before they are sent, so there is nothing to gain from streaming them.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")


class Pages(ASGIHandler):
    """Answers on a fixed set of threads, which keep their database connections.

    Django's own handler starts a thread and a connection for each request, without limit.
    """

    def __init__(self) -> None:
        self.load_middleware(is_async=False)
        self._threads = ThreadPoolExecutor(PAGE_THREADS, "page")

    async def run_get_response(self, request: HttpRequest) -> HttpResponseBase:
        return await sync_to_async(self._answer, thread_sensitive=False, executor=self._threads)(request)

    def _answer(self, request: HttpRequest) -> HttpResponseBase:
        close_old_connections()
        return self.get_response(request)


def _application() -> Any:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "suyuan.settings")
    django.setup(set_prefix=False)
    from channels.routing import ProtocolTypeRouter, URLRouter
    from channels.security.websocket import WebsocketDenier

    from calibration.sockets import RecordSocket
    from instruments.sockets import AgentSocket, PageSocket
    from suyuan import celery  # noqa: F401 (jobs are sent through this application)
    from suyuan_agent.protocol import SOCKET_PATH

    sockets = [
        path(SOCKET_PATH.removeprefix("/"), AgentSocket.as_asgi()),
        path("ws/benches/<int:pk>", PageSocket.as_asgi()),
        path("ws/records/<int:pk>", RecordSocket.as_asgi()),
        re_path("", WebsocketDenier.as_asgi()),
    ]
    return ProtocolTypeRouter({"http": Pages(), "websocket": URLRouter(sockets)})


application = _application()
