"""What every request goes through: the laboratory's time zone, idle log-out, access, and refusals as pages."""

import logging
from collections.abc import Callable
from typing import Any

from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ObjectDoesNotExist
from django.db import OperationalError
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _

from lab import sessions
from lab.access import Request, require_role
from lab.models import Laboratory
from lab.refusals import Refused, reason
from lab.throttle import TooManyTries
from lab.views import errors
from notation.text import BadInput

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self';"
    " frame-ancestors 'none'"
)


class LaboratoryMiddleware:
    def __init__(self, get_response: Callable[[Request], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: Request) -> HttpResponseBase:
        try:
            request.laboratory = Laboratory.load()
            self._log_out_if_idle(request)
        except OperationalError:
            return errors.unavailable(request)
        with timezone.override(request.laboratory.zone):
            response = self.get_response(request)
        response.setdefault("Content-Security-Policy", POLICY)
        response.setdefault("Cache-Control", "no-store")
        return response

    def _log_out_if_idle(self, request: Request) -> None:
        if not request.user.is_authenticated:
            return
        if sessions.is_idle(request.session, request.laboratory):
            logout(request)
        elif "X-Unattended" not in request.headers:  # a page that refreshes itself is no sign of life
            sessions.note_activity(request.session)

    def process_view(self, request: Request, view: Callable[..., Any], *_: object) -> HttpResponse | None:
        if getattr(view, "public", False) or (request.resolver_match and "api" in request.resolver_match.namespaces):
            return None  # the API checks its own tokens
        if not request.user.is_authenticated:
            return HttpResponse(status=401) if request.htmx else redirect_to_login(request.get_full_path())
        try:
            require_role(request.user, *getattr(view, "roles", ()))
        except Refused as refusal:
            return errors.refused(request, str(refusal), 403)
        return None

    def process_exception(self, request: Request, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refused | BadInput):
            return errors.refused(request, reason(error), 429 if isinstance(error, TooManyTries) else 409)
        if isinstance(error, OperationalError):
            logging.getLogger(__name__).error("The database failed: %s", error)
            return errors.unavailable(request)
        if isinstance(error, ObjectDoesNotExist):
            return errors.refused(request, _("There is no such page, or it is not yours to see."), 404)
        return None
