"""/healthz for machines, and the status page for the administrator."""

from importlib.metadata import version

from django.conf import settings
from django.contrib import messages
from django.db import connection
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates.models import ISSUE, Certificate
from lab import jobs, mail
from lab.access import Request, allow, public
from lab.models import Job, Role
from suyuan.operations import health

MOST_JOBS = 50
KINDS = {
    "certificate": gettext_lazy("Certificate"),
    "mail": gettext_lazy("Sending mail"),
    "backup": gettext_lazy("Backup"),
}


@public
def healthz(request: Request) -> HttpResponse:
    """The middleware has just read from the database, and answers 503 itself when it cannot."""
    return HttpResponse("ok\n", content_type="text/plain")


@allow(Role.ADMINISTRATOR)
def status(request: Request) -> HttpResponse:
    troubled = Job.objects.visible_to(request.user).filter(
        Q(state=Job.State.FAILED) | Q(state=Job.State.QUEUED, cause__isnull=False)
    )
    if request.method == "POST":
        chosen = request.POST.get("job")
        for pk in troubled.filter(state=Job.State.FAILED).values_list("pk", flat=True):
            if chosen in ("all", str(pk)):
                jobs.retry(job_id=pk, by=request.user)
        messages.success(request, _("It will be tried again."))
        return redirect("status")
    shown = list(troubled.order_by("-pk")[:MOST_JOBS])
    certificates = Certificate.objects.visible_to(request.user).in_bulk(
        [job.arguments["certificate_id"] for job in shown if job.kind == ISSUE]
    )
    rows = [
        (job, KINDS.get(job.kind.partition(".")[0], ""), certificates.get(job.arguments.get("certificate_id")))
        for job in shown
    ]
    context = {
        "title": _("State of the site"),
        "jobs": rows,
        "troubled": troubled.count(),
        "any_failed": troubled.filter(state=Job.State.FAILED).exists(),
        "version": version("suyuan"),
        "database": connection.display_name,
        "folder": settings.DATA,
        "mail_server": settings.EMAIL_HOST if mail.configured() else "",
    }
    return render(request, "status.html", context | health.facts())
