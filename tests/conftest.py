import os
import shutil

import pytest
from django.utils import translation

from lab import append_only
from tests import building
from tests.site import Site


@pytest.fixture(autouse=True)
def _english():
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _flushable(request):
    """A test that commits has its tables emptied afterwards, which the append-only triggers would refuse."""
    marker = request.node.get_closest_marker("django_db")
    commits = "transactional_db" in request.fixturenames or (marker and marker.kwargs.get("transaction"))
    if commits:
        request.getfixturevalue("transactional_db")
    yield
    if commits:
        append_only.unprotect()


@pytest.fixture
def world(db):
    """A laboratory with one person in each role, a customer, and that customer's person."""
    return building.World()


@pytest.fixture
def as_person(client):
    """The test client, in English, logged in as the person given."""

    def log_in(person):
        client.force_login(person)
        client.cookies["django_language"] = "en"
        return client

    return log_in


@pytest.fixture
def site(transactional_db, tmp_path):
    """A real `suyuan serve` on the test's database. Set `site.environment` before its first use to configure it."""
    running = Site(tmp_path / "site.log")
    yield running
    running.stop()


@pytest.fixture
def browser(monkeypatch):
    from playwright.sync_api import sync_playwright

    monkeypatch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop in this thread
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser")
        )
        yield chromium
        chromium.close()


@pytest.fixture
def visit(site, browser):
    """Opens a path in a browser window of its own, logged in as the person. Any script error fails the test."""
    errors = []

    def open_page(person, path="/", *, language="en", width=1400):
        context = browser.new_context(base_url=site.url, locale=language, viewport={"width": width, "height": 900})
        context.set_default_timeout(30_000)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda said: "Content Security Policy" in said.text and errors.append(said.text))
        if person:
            page.goto("/login")
            page.fill("[name=username]", person.username)
            page.fill("[name=password]", building.PASSWORD)
            with page.expect_navigation():
                page.press("[name=password]", "Enter")
        page.goto(path)
        return page

    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    yield open_page
    assert not errors
