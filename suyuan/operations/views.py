"""/healthz for machines, and the status page for the administrator."""

from django.http import HttpResponse

from lab.access import Request, allow, public
from lab.models import Role


@public
def healthz(request: Request) -> HttpResponse:
    """The middleware has just read from the database, and answers 503 itself when it cannot."""
    return HttpResponse("ok\n", content_type="text/plain")


@allow(Role.ADMINISTRATOR)
def status(request: Request) -> HttpResponse:
    return HttpResponse("")
