"""Pages that say what went wrong."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _


def refused(request: HttpRequest, why: str, status: int) -> HttpResponse:
    if request.headers.get("HX-Request"):
        return HttpResponse(why, status=status, content_type="text/plain; charset=utf-8")
    return render(request, "refused.html", {"why": why}, status=status)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused(request, _("There is no such page, or it is not yours to see."), 404)


def _without_database(why: str, status: int) -> HttpResponse:
    return HttpResponse(render_to_string("refused.html", {"why": why}), status=status)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return _without_database(
        _("This page was open too long, or you logged in again elsewhere. Reload it and try again."), 403
    )


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _without_database(
        _("The site cannot take this request: it is too large, or was sent to another address."), 400
    )


def unavailable(request: HttpRequest) -> HttpResponse:
    return _without_database(
        _("The database does not answer, or its disk is full. Try again, or tell the administrator."), 503
    )


def server_error(request: HttpRequest) -> HttpResponse:
    return _without_database(
        _("The site met a fault and did not finish this step. Try again, or tell the administrator."), 500
    )
