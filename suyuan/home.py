"""Each role's home page is its own list of things to do."""

from typing import Any

from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.models import Record, State
from calibration.oversight import overview
from calibration.views.records import record_columns
from instruments.models import Standard
from lab.access import Request, allow
from lab.listing import table
from lab.models import Customer, Job, Laboratory, Role, User

SHOWN = 15


def _work(person: User) -> list[dict[str, Any]]:
    records = Record.objects.visible_to(person).select_related("device__customer", "created_by")
    worked_on = Exists(Record.contributors.through.objects.filter(record=OuterRef("pk"), user=person))
    own, others = records.filter(worked_on), records.filter(~worked_on)
    lists = []
    if person.technician:
        lists.append((_("Returned to you"), own.exclude(returned_because=""), State.DRAFT, ""))
        empty = _("You have no drafts. Start a new record.")
        lists.append((_("Your drafts"), own.filter(returned_because=""), State.DRAFT, empty))
    if person.verifier:
        lists.append((_("Waiting to be verified"), others, State.SUBMITTED, _("Nothing waits for you.")))
    if person.signatory:
        lists.append((_("Waiting to be approved"), others, State.VERIFIED, _("Nothing waits for you.")))
        lists.append((_("Approved, and being issued"), records, State.APPROVED, ""))
    if person.technician:
        lists.append((_("Yours, waiting to be verified"), own, State.SUBMITTED, ""))
    work = []
    for title, rows, state, empty in lists:
        found = list(rows.filter(state=state).order_by("-pk" if state == State.DRAFT else "pk")[: SHOWN + 1])
        if found or empty:
            more = f"{reverse('records')}?state={state}" if len(found) > SHOWN else ""
            work.append({"title": title, "table": table(found[:SHOWN], record_columns()), "empty": empty, "more": more})
    return work


def _first_steps(laboratory: Laboratory) -> list[tuple[str, str]]:
    """What a new laboratory still lacks before its first certificate."""
    people = User.objects.filter(is_active=True)
    steps = [
        (people.filter(technician=True), _("Add a technician"), "person-new"),
        (people.filter(verifier=True), _("Add a verifier: nobody checks their own work"), "person-new"),
        (people.filter(signatory=True), _("Add a signatory"), "person-new"),
        (Standard.objects.all(), _("Register the standards, with their certificates"), "standards"),
        (Customer.objects.all(), _("Add a customer"), "customers"),
    ]
    lacking = [(words, reverse(name)) for rows, words, name in steps if not rows.exists()]
    if not laboratory.link("/"):
        lacking.append((_("Give the address of this site, for the certificates' QR codes"), reverse("laboratory")))
    if not (laboratory.specification_codes or Record.objects.filter(state=State.ISSUED).exists()):
        lacking.append(
            (_("Enter the codes under which the specifications were published"), reverse("specification-codes"))
        )
    return lacking


@allow(*Role)
def home(request: Request) -> HttpResponse:
    person = request.user
    if not person.is_staff:
        return redirect("portal")
    context: dict[str, Any] = {"title": _("To do"), "work": _work(person)}
    if person.quality_manager:
        context["overview"] = overview(person)
    if person.administrator:
        context["steps"] = _first_steps(request.laboratory)
        context["failed_jobs"] = Job.objects.visible_to(person).filter(state=Job.State.FAILED).count()
    return render(request, "home.html", context)
