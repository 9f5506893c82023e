"""The laboratory's profile and its audit trail."""

from base64 import b64encode
from datetime import datetime, time, timedelta

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _

from lab import audit, audit_search, files
from lab.access import MANAGERS, Request, allow
from lab.editing import edit, posted
from lab.forms import LaboratoryForm
from lab.listing import Column, listing, query_of
from lab.models import AuditEntry, Laboratory, Role, StoredFile
from lab.refusals import Refused
from notation.dates import parse_date

PICTURES = ("seal", "accreditation_mark")


def _inline(picture: StoredFile | None) -> str:
    """Nothing for one that is damaged, since this is the page on which it is replaced."""
    try:
        return f"data:image/png;base64,{b64encode(files.intact(picture)).decode()}" if picture else ""
    except Refused:
        return ""


@allow(Role.ADMINISTRATOR)
def profile(request: Request) -> HttpResponse:
    form = LaboratoryForm(instance=Laboratory.load(), **posted(request))

    def save() -> str:
        for name in PICTURES:
            if picture := form.cleaned_data[f"{name}_image"]:
                setattr(form.instance, name, files.store(picture, f"{name}.png", "pictures", by=request.user))
        audit.save(form.instance, by=request.user)
        return reverse("laboratory")

    pictures = {f"{name}_image": _inline(getattr(request.laboratory, name)) for name in PICTURES}
    return edit(request, form, _("Laboratory"), save, template="lab/profile.html", pictures=pictures)


def _values(values: dict[str, str]) -> str:
    return "; ".join(f"{key} = {value}" for key, value in sorted(values.items()))


@allow(*MANAGERS)
def audit_trail(request: Request) -> HttpResponseBase:
    rows = AuditEntry.objects.visible_to(request.user).order_by("-number")
    if subject := request.GET.get("subject", "").replace("\0", ""):
        rows = rows.filter(subject=subject)
    for name, lookup, days in (("from", "at__gte", 0), ("to", "at__lt", 1)):
        if request.GET.get(name):
            midnight = datetime.combine(parse_date(request.GET[name]), time(), request.laboratory.zone)
            rows = rows.filter(**{lookup: midnight + timedelta(days)}).order_by("-at", "-number")  # as its index runs
    rows = audit_search.matching(rows, query_of(request))
    columns = [
        Column("#", lambda entry: entry.number),
        Column(_("When"), lambda entry: entry.at),
        Column(_("Who"), lambda entry: entry.actor or _("The site")),
        Column(_("Action"), lambda entry: entry.action),
        Column(_("Subject"), lambda entry: entry.label, lambda entry: f"?subject={entry.subject}"),
        Column(_("Before"), lambda entry: _values(entry.before)),
        Column(_("After"), lambda entry: _values(entry.after)),
        Column(_("Reason"), lambda entry: entry.reason),
        Column(_("Hash"), lambda entry: entry.hash if "export" in request.GET else entry.hash[:8]),
    ]
    return listing(request, _("Audit trail"), rows, columns, empty="", template="lab/audit.html")
