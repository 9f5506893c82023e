import json

import pytest
from django.test import Client

from lab.credentials import create_token


class Caller:
    def __init__(self, secret):
        self.secret = secret
        self.headers = {"Accept-Language": "en"} | ({"Authorization": f"Bearer {secret}"} if secret else {})

    def __call__(self, method, path, body=None, **headers):
        content = body if isinstance(body, str | bytes) else json.dumps(body) if body is not None else ""
        client = Client(enforce_csrf_checks=True, headers=self.headers | headers)
        return client.generic(method, path if path.startswith("/") else f"/api/v1/{path}", content, "application/json")

    def get(self, path):
        response = self("GET", path)
        assert response.status_code == 200, response.text
        return response.json()


@pytest.fixture
def calling():
    """Calls the API with a new token of the person, or with none."""
    return lambda person: Caller(person and create_token(name="test", by=person))
