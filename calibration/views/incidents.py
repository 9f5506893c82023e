"""The pages on which a standard found out of tolerance is followed up."""

from secrets import token_urlsafe

from django.contrib import messages
from django.db.models import Case, Count, Q, When
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration import incident_notices, incidents, traceability
from calibration.models import Impact, Incident, State
from calibration.quality_forms import DecisionForm, GroundsForm, IncidentForm, TellingForm
from instruments.models import Standard
from lab.access import Request, allow
from lab.editing import edit, posted
from lab.listing import Column, containing, listing, own_page, query_of
from lab.models import STAFF, Role
from lab.refusals import Refused, say


def _incident(request: Request, pk: int) -> Incident:
    found: Incident = get_object_or_404(Incident.objects.visible_to(request.user).select_related("standard"), pk=pk)
    return found


def _impact(request: Request, pk: int) -> Impact:
    impacts = Impact.objects.visible_to(request.user).select_related("incident__standard", "record__device__customer")
    found: Impact = get_object_or_404(impacts, pk=pk)
    return found


@allow(*STAFF)
def incident_list(request: Request) -> HttpResponseBase:
    searched = containing(query_of(request), "standard__code", "standard__name", "description")
    rows = Incident.objects.visible_to(request.user).filter(searched).select_related("standard")
    rows = rows.annotate(touched=Count("impacts"), undecided=Count("impacts", filter=Q(impacts__decision="")))
    columns = [
        Column(_("Standard"), lambda one: one.standard, own_page),
        Column(_("Found on"), lambda one: one.found_on),
        Column(_("Error found"), lambda one: one.error_text),
        Column(_("What was found"), lambda one: one.description),
        Column(_("Records"), lambda one: one.touched),
        Column(_("Undecided"), lambda one: one.undecided, state=lambda one: "due" if one.undecided else ""),
    ]
    empty = _("No standard has been found out of tolerance. If one is, the quality manager reports it on its page.")
    return listing(request, _("Standards found out of tolerance"), rows.order_by("-pk"), columns, empty=empty)


def _incident_form(request: Request, instance: Incident, intro: str) -> HttpResponse:
    form = IncidentForm(instance=instance, **posted(request))

    def save() -> str:
        return incidents.report(incident=form.instance, by=request.user).get_absolute_url()

    title = _("%(standard)s is out of tolerance") % {"standard": instance.standard}
    return edit(request, form, title, save, intro=intro)


@allow(Role.QUALITY)
def new_incident(request: Request, pk: int) -> HttpResponse:
    standard = get_object_or_404(Standard.objects.visible_to(request.user).with_history(), pk=pk)
    instance = Incident(standard=standard, unit=standard.span.unit.symbol, found_on=request.laboratory.today())
    if (check := standard.checks.order_by("on", "pk").last()) and not check.passed:
        instance.found_on, instance.unit, instance.absolute = check.on, check.unit, f"{check.difference:f}"
    intro = _("Saving suspends the standard, and evaluates its work again with the error taken out of its readings.")
    return _incident_form(request, instance, intro)


@allow(Role.QUALITY)
def edit_incident(request: Request, pk: int) -> HttpResponse:
    intro = _("With another error, all the work is evaluated again and every decision has to be made again.")
    return _incident_form(request, _incident(request, pk), intro)


def _effect_state(impact: Impact) -> str:
    return "" if not impact.effect else "good" if impact.effect in Impact.HARMLESS else "bad"


@allow(*STAFF)
def incident(request: Request, pk: int) -> HttpResponseBase:
    found = _incident(request, pk)
    searched = ("record__certificate_number", "record__device__serial", "record__device__customer__name")
    gravity = Case(*(When(effect=effect, then=rank) for rank, effect in enumerate(Impact.Effect)), default=-1)
    rows = found.impacts.filter(containing(query_of(request), *searched)).select_related("record__device__customer")
    columns = [
        Column(_("Record"), lambda one: one.record, own_page),
        Column(_("Certificate number"), lambda one: one.record.certificate_number),
        Column(_("State"), lambda one: one.record.get_state_display(), state=lambda one: one.record.state),
        Column(_("Date of calibration"), lambda one: one.record.calibrated_on),
        Column(_("Device"), lambda one: one.record.device),
        Column(_("Customer"), lambda one: one.record.customer),
        Column(_("Effect"), lambda one: one.get_effect_display() or _("Being evaluated"), state=_effect_state),
        Column(_("Decision"), lambda one: one.get_decision_display() or _("Undecided"), own_page),
        Column(_("Customer told"), lambda one: one.told_at),
    ]
    if "export" in request.GET:
        columns += [Column(_("Reason"), lambda one: one.grounds), Column(_("Decided by"), lambda one: one.decided_by)]
    return listing(
        request,
        _("%(standard)s is out of tolerance") % {"standard": found.standard},
        rows.select_related("decided_by").order_by(gravity, "pk"),
        columns,
        empty=_("No submitted record used the standard in that time."),
        template="quality/incident.html",
        incident=found,
        counts=found.impacts.aggregate(
            waiting=Count("pk", filter=Q(effect="")),
            unmoved=Count("pk", filter=Q(decision="", effect__in=Impact.HARMLESS)),
        ),
        untold=incident_notices.owed(request.user).filter(incident=found).count(),
        drafts=[
            record
            for record in traceability.open_work(request.user)[found.standard_id]
            if record.state == State.DRAFT and found.since <= record.calibrated_on <= found.reported_on
        ],
    )


@allow(Role.QUALITY)
def let_unmoved_stand(request: Request, pk: int) -> HttpResponse:
    found, form = _incident(request, pk), GroundsForm(**posted(request))

    def save() -> str:
        incidents.let_unmoved_stand(incident_id=pk, by=request.user, **form.cleaned_data)
        return found.get_absolute_url()

    intro = _("This decides every undecided record in which no result moves by more than its U and no verdict changes.")
    return edit(request, form, _("Let the unaffected results stand"), save, intro=intro)


@allow(Role.QUALITY)
@require_POST
def notify(request: Request, pk: int) -> HttpResponse:
    found = _incident(request, pk)
    owed = list(incident_notices.owed(request.user).filter(incident=found).select_related("record__device__customer"))
    missed = [impact for impact in owed if not incident_notices.tell(impact_id=impact.pk, by=request.user)]
    if len(missed) < len(owed):
        messages.success(request, _("Notices sent: %(count)s.") % {"count": len(owed) - len(missed)})
    for name in sorted({impact.record.customer.name for impact in missed}):
        messages.warning(request, _unreachable(name))
    return redirect(found)


def _unreachable(customer: str) -> str:
    text = _("The site cannot reach %(customer)s: no login and no e-mail. Tell them yourself, and record how.")
    return text % {"customer": customer}


@allow(*STAFF)
def impact(request: Request, pk: int) -> HttpResponse:
    found = _impact(request, pk)
    form = DecisionForm(found, **posted(request))

    def save() -> str:
        return incidents.decide(impact_id=pk, by=request.user, **form.cleaned_data).get_absolute_url()

    record = found.record
    return edit(
        request,
        form,
        _("Effect on %(record)s") % {"record": record.certificate_number or record},
        save,
        template="quality/impact.html",
        impact=found,
        record=record,
        comparison=incidents.comparison(found),
        amendment=record.amendments.exclude(state=State.DISCARDED).first(),
        may_withdraw=found.decision in (Impact.Decision.WITHDRAW, Impact.Decision.RECALIBRATE)
        and record.state in (State.APPROVED, State.ISSUED)
        and request.user.has_role(Role.QUALITY, Role.SIGNATORY),
        basis=incidents.basis(found),
        request_key=token_urlsafe(),
    )


@allow(Role.QUALITY)
def tell(request: Request, pk: int) -> HttpResponse:
    found, form = _impact(request, pk), TellingForm(**posted(request))

    def save() -> str:
        if not incident_notices.tell(impact_id=pk, by=request.user, **form.cleaned_data):
            raise Refused(_unreachable(found.record.customer.name))
        return found.get_absolute_url()

    intro = say(incident_notices.notice(found)) if found.decision else ""
    return edit(request, form, _("Tell %(customer)s") % {"customer": found.record.customer}, save, intro=intro)
