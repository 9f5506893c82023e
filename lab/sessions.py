"""When a login has ended, for pages and sockets alike."""

import time
from typing import Any

from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest

from lab import broadcast
from lab.credentials import hashed
from lab.models import Laboratory, User

NOTED_EVERY_SECONDS = 15  # or every request would write to the database


def is_idle(session: SessionBase, laboratory: Laboratory) -> bool:
    return bool(time.time() - session.get("active_at", time.time()) > 60 * laboratory.idle_minutes)


def note_activity(session: SessionBase) -> None:
    if time.time() - session.get("active_at", 0) > NOTED_EVERY_SECONDS:
        session["active_at"] = time.time()


def staff_member_of(session_key: str) -> User | None:
    """As things stand now, however long ago the socket that asks was opened."""
    session = SessionStore(session_key)
    user = User.objects.filter(pk=session.get(SESSION_KEY, 0)).first()
    same_password = user and session.get(HASH_SESSION_KEY) == user.get_session_auth_hash()
    return user if user and same_password and user.is_staff and not is_idle(session, Laboratory.load()) else None


def groups_of(user: User, session_key: str) -> list[str]:
    return [f"person.{user.pk}", f"session.{hashed(session_key)}"]


def end_sockets_of(user: User) -> None:
    broadcast.send(f"person.{user.pk}", {"type": "person.barred"})


def on_login(request: HttpRequest, **_: Any) -> None:
    request.session["active_at"] = time.time()


def on_logout(request: HttpRequest, **_: Any) -> None:
    if key := request.session.session_key:
        broadcast.send(f"session.{hashed(key)}", {"type": "person.barred"})
