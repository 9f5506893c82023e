"""A real websocket server on 127.0.0.1 that plays the site."""

import threading
from contextlib import suppress
from uuid import uuid4

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from suyuan_agent import protocol

TOKEN = "the-token"
PATIENCE = 30


class PlayedSite:
    """It keeps its port and its stored outcomes through `stop` and `start`, as a site with a database does."""

    def __init__(self):
        self.port = 0
        self.instruments = ()
        self.open = {}
        self.stored = {}
        self.messages = []
        self.acknowledges = True
        self.answer_handshake = None
        self.socket = None
        self._changed = threading.Condition()
        self.start()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def start(self):
        self._server = serve(self._serve, "127.0.0.1", self.port, process_request=self._admit, close_timeout=1)
        self.port = self._server.socket.getsockname()[1]
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def stop(self):
        """With no closing handshake, as when the process is killed."""
        if self.socket:
            with suppress(OSError):
                self.socket.socket.shutdown(2)
        self._server.shutdown()

    def send(self, message):
        if self.socket:
            with suppress(ConnectionClosed):
                self.socket.send(protocol.encode(message))

    def configure(self, *instruments):
        with self._changed:
            self.instruments = instruments
            self.send(protocol.Configure(instruments))

    def capture(self, mode=protocol.Mode.STABLE, instrument="1", **fields):
        request = protocol.Capture(uuid4().hex, instrument, mode, **fields)
        with self._changed:
            self.open[request.id] = request
            self.send(request)
        return request

    def until(self, condition):
        with self._changed:
            found = self._changed.wait_for(condition, PATIENCE)
        assert found, f"Still waiting after {self.messages[-5:]}"
        return found

    def received(self, kind, after=0, **fields):
        return [
            message
            for message in self.messages[after:]
            if isinstance(message, kind) and all(getattr(message, key) == value for key, value in fields.items())
        ]

    def first(self, kind, after=0, **fields):
        return self.until(lambda: self.received(kind, after, **fields))[0]

    def next(self, kind, **fields):
        return self.first(kind, len(self.messages), **fields)

    def outcome(self, request):
        return self.first(protocol.Outcome, capture=request.id)

    def reach(self, state, instrument="1"):
        def newest_if_reached():
            return [s for s in self.received(protocol.Status, instrument=instrument)[-1:] if s.state == state]

        return self.until(newest_if_reached)[0]

    def _admit(self, socket, request):
        if self.answer_handshake:
            return self.answer_handshake(socket)
        headers = request.headers
        if request.path != protocol.SOCKET_PATH or headers["Authorization"] != f"Bearer {TOKEN}" or "Origin" in headers:
            return socket.respond(403, "")
        return None

    def _serve(self, socket):
        with suppress(ConnectionClosed):
            hello = protocol.decode_from_agent(socket.recv())
            with self._changed:
                self.socket = socket
                self.messages.append(hello)
                for message in (protocol.Configure(self.instruments), *self.open.values()):
                    self.send(message)
                self._changed.notify_all()
            for text in socket:
                message = protocol.decode_from_agent(text)
                with self._changed:
                    self.messages.append(message)
                    if isinstance(message, protocol.Outcome) and self.acknowledges:
                        self.stored.setdefault((hello.spool, message.sequence), message)
                        self.open.pop(message.capture, None)
                        socket.send(protocol.encode(protocol.Ack(message.sequence)))
                    self._changed.notify_all()
