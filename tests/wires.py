"""Talking to a real site as a page or an agent does, without a browser."""

import json
import os
from datetime import UTC, datetime
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from django.test import Client
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from suyuan_agent import protocol
from tests.site import Site

CSRF = "c" * 32


@pytest.fixture(scope="module")
def shared_site(django_db_setup, tmp_path_factory):
    """One process for a module's tests. It does not sweep, since its tables are emptied between them."""
    site = Site(tmp_path_factory.mktemp("site") / "log")
    site.environment = {"SUYUAN_SWEEP_SECONDS": "3600", "REDIS_URL": os.environ.get("REDIS_URL", "")}
    yield site
    site.stop()
    assert "Traceback" not in site.log.read_text()


def open_socket(site, path, **headers):
    address = site.url.replace("http", "ws") + path
    return connect(address, additional_headers=headers, proxy=None, open_timeout=60, max_queue=None)


def handshake(opening):
    """101, or the status with which it was refused."""
    try:
        with opening():
            return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code


def next_of(socket, kind):
    while (message := json.loads(socket.recv(60)))["type"] != kind:
        pass
    return message


def close_code(socket):
    with pytest.raises(ConnectionClosed) as closed:
        while True:
            socket.recv(60)
    return closed.value.rcvd.code


class Visitor:
    def __init__(self, site, person=None):
        self.site, self.session_key = site, ""
        if person:
            client = Client()
            client.force_login(person)
            self.session_key = client.session.session_key
        self.cookie = f"sessionid={self.session_key}; csrftoken={CSRF}"

    def post(self, path, **fields):
        line = HTTPConnection(self.site.url.removeprefix("http://"), timeout=60)
        headers = {"Cookie": self.cookie, "X-CSRFToken": CSRF, "Content-Type": "application/x-www-form-urlencoded"}
        line.request("POST", path, urlencode(fields), headers)
        with line.getresponse() as answer:
            line.close()
            return answer.status

    def socket(self, path, origin=None):
        return open_socket(self.site, path, Cookie=self.cookie, Origin=self.site.url if origin is None else origin)


def agent_socket(site, token, **headers):
    return open_socket(site, protocol.SOCKET_PATH, Authorization=f"Bearer {token}", **headers)


def greet(socket, spool="spool", **more):
    socket.send(protocol.encode(protocol.Hello(protocol.VERSION, "test", spool, **more)))
    return next_of(socket, "configure")


def weighing(value):
    return (protocol.Reading("mass", value, "g", True, f"S S {value} g"),)


def answer(socket, sequence, capture, value="1.00"):
    socket.send(protocol.encode(protocol.Outcome(sequence, capture, datetime.now(UTC), weighing(value))))
    assert next_of(socket, "ack")["sequence"] == sequence
