"""Someone at a real site, over plain HTTP, who knows nothing of its database."""

import json
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from typing import NamedTuple
from urllib.parse import urlencode

from tests.site import PASSWORD

CSRF = "c" * 32


class Answer(NamedTuple):
    status: int
    headers: object
    body: bytes

    @property
    def text(self):
        return self.body.decode()


class Person:
    def __init__(self, site, username=None, password=PASSWORD, headers=None):
        self.url, self.headers, self.seen = site.url, headers or {}, 0
        self.cookies = {"csrftoken": CSRF, "django_language": "en"}
        if username:
            assert self.post("/login", username=username, password=password).status == 302

    @property
    def cookie(self):
        return "; ".join(f"{name}={value}" for name, value in self.cookies.items())

    def request(self, method, path, body=None, kind="application/x-www-form-urlencoded"):
        line = HTTPConnection(self.url.removeprefix("http://"), timeout=180)
        headers = {"Cookie": self.cookie, "X-CSRFToken": self.cookies["csrftoken"], "Content-Type": kind}
        try:
            line.request(method, path, body, headers | self.headers)
            answer = line.getresponse()
            for given in answer.headers.get_all("Set-Cookie", []):
                self.cookies |= {name: morsel.value for name, morsel in SimpleCookie(given).items()}
            return Answer(answer.status, answer.headers, answer.read())
        finally:
            line.close()

    def get(self, path):
        return self.request("GET", path)

    def post(self, path, **fields):
        return self.request("POST", path, urlencode(fields, doseq=True))

    def approve(self, signing):
        """`signing` is what `World.signing` gives."""
        fields = {"password": PASSWORD, "snapshot": signing["snapshot_id"], "acknowledged": signing["acknowledged"]}
        return self.post(f"/records/{signing['record_id']}/approve", **fields)

    def save(self, record, address, text):
        """Whether the site said that it has the reading."""
        change = {"address": address, "text": text, "seen": self.seen}
        answer = self.request("POST", f"/records/{record}/cells", json.dumps([change]), "application/json")
        if answer.status != 200:
            assert answer.status in (500, 503), answer
            return False
        news = json.loads(answer.body)
        self.seen = news["cells"][address]["seen"]
        return news["answers"][0]["status"] == "saved"
