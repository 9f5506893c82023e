"""The site as an ASGI application: its pages and its three websockets."""

import os
import warnings
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

import django
from asgiref.sync import sync_to_async
from django.core.exceptions import RequestDataTooBig
from django.core.handlers.asgi import ASGIHandler
from django.db import close_old_connections
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import path, re_path

from lab.views import errors

PAGE_THREADS = 16
MOST_BODY_BYTES = 64 * 2**20

# Downloads are read and checked whole before they are sent, so there is nothing to gain from streaming them.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")


class Pages(ASGIHandler):
    """Answers on a fixed set of threads, which keep their database connections.

    Django's own handler starts a thread and a connection for each request, without limit.
    """

    def __init__(self) -> None:
        self.load_middleware(is_async=False)
        self._threads = ThreadPoolExecutor(PAGE_THREADS, "page")

    async def read_body(self, receive: Callable[[], Awaitable[Mapping[str, Any]]]) -> IO[bytes]:
        """Django puts a body of any size on the disk before it asks who sent it."""
        size = 0

        async def counted() -> Mapping[str, Any]:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            return message if size <= MOST_BODY_BYTES else {**message, "body": b""}

        body = await super().read_body(counted)
        if size > MOST_BODY_BYTES:
            body.close()
        return body

    def create_request(self, scope: Mapping[str, Any], body: IO[bytes]) -> tuple[Any, Any]:
        if body.closed:
            return None, errors.bad_request(HttpRequest(), RequestDataTooBig())
        return super().create_request(scope, body)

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
    from suyuan_agent.protocol import SOCKET_PATH

    sockets = [
        path(SOCKET_PATH.removeprefix("/"), AgentSocket.as_asgi()),
        path("ws/benches/<int:pk>", PageSocket.as_asgi()),
        path("ws/records/<int:pk>", RecordSocket.as_asgi()),
        re_path("", WebsocketDenier.as_asgi()),
    ]
    return ProtocolTypeRouter({"http": Pages(), "websocket": URLRouter(sockets)})


application = _application()
