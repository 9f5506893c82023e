"""What the laboratory and its people may do: the accredited scope, authorisations, and the specifications' codes."""

from datetime import date

from django.db.models import FloatField
from django.db.models.functions import Cast
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.models import ScopeRange
from calibration.quality_forms import AuthorisationForm, CodesForm, RangeForm
from calibration.specifications.registry import specification, specifications
from lab import audit
from lab.access import MANAGERS, Request, allow
from lab.editing import edit, posted
from lab.listing import Choice, Column, containing, listing, query_of, words_of
from lab.models import STAFF, Authorisation, Laboratory
from lab.refusals import say


def _title_of(key: str) -> str:
    """The key itself, for a specification whose package has been removed."""
    return say(specifications()[key].title) if key in specifications() else key


def _by_specification() -> Choice:
    return Choice("specification", _("Specification"), [(key, _title_of(key)) for key in specifications()])


def _chosen_specifications(request: Request) -> list[str]:
    chosen = request.GET.get("specification", "")
    return [chosen] if chosen in specifications() else list(specifications())


def _capability(row: ScopeRange) -> str:
    terms = [(row.absolute, row.declared.result.unit), (row.percent, "%")]
    return " + ".join(f"{figure} {unit}" for figure, unit in terms if figure)


@allow(*STAFF)
def scope(request: Request) -> HttpResponseBase:
    manages = request.user.has_role(*MANAGERS)
    rows = ScopeRange.objects.visible_to(request.user).filter(specification__in=_chosen_specifications(request))
    columns = [
        Column(_("Specification"), lambda row: _title_of(row.specification)),
        Column(_("Calibration item"), lambda row: say(row.declared.title)),
        Column(_("Method"), lambda row: say(row.declared.method(row.method).title) if row.method else _("All methods")),
        Column(
            _("Measuring range"),
            lambda row: f"({row.low}～{row.high}) {row.declared.setting.unit}",
            (lambda row: reverse("scope-range", args=[row.pk])) if manages else None,
        ),
        Column("CMC (k = 2)", _capability),
        Column(
            _("Status"),
            lambda row: _("In force") if row.in_force else _("Not in force"),
            state=lambda row: "valid" if row.in_force else "retired",
        ),
    ]
    if words := words_of(query_of(request).lower()):  # the titles are in the declarations, not in the database
        texts = {row.pk: " ".join(str(column.value(row)) for column in columns).lower() for row in rows}
        rows = rows.filter(pk__in=[pk for pk, text in texts.items() if all(word in text for word in words)])
    return listing(
        request,
        _("Accredited scope"),
        rows.order_by("-in_force", "specification", "item", "method", Cast("low", FloatField())),
        columns,
        empty=_("No scope is entered, so no certificate carries the accreditation mark. The quality manager adds it."),
        actions=[(_("Add a range"), reverse("scope-new"))] if manages else [],
        choices=[_by_specification()],
        template="quality/scope.html",
    )


@allow(*MANAGERS)
def new_range(request: Request) -> HttpResponse:
    if "item" not in request.GET:
        context = {"title": _("Add a range"), "specifications": specifications().values()}
        return render(request, "quality/scope_items.html", context)
    spec = specification(request.GET.get("specification"))
    return _range_form(request, ScopeRange(specification=spec.key, item=spec.item(request.GET["item"]).key))


@allow(*MANAGERS)
def edit_range(request: Request, pk: int) -> HttpResponse:
    return _range_form(request, get_object_or_404(ScopeRange.objects.visible_to(request.user), pk=pk))


def _range_form(request: Request, row: ScopeRange) -> HttpResponse:
    form = RangeForm(instance=row, **posted(request))

    def save() -> str:
        audit.save(form.instance, by=request.user)
        return reverse("scope")

    intro = _("Issued certificates do not change. Records of this item that await signing have to be submitted again.")
    return edit(request, form, f"{_title_of(row.specification)} · {say(row.declared.title)}", save, intro=intro)


def _standing(one: Authorisation, today: date) -> tuple[str, str]:
    if one.valid_to and one.valid_to < today:
        return "retired", _("Ended")
    if not one.user.has_role(one.role):  # type: ignore[arg-type]
        return "suspended", _("Lacks the role")
    return ("due", _("Not yet begun")) if one.valid_from > today else ("valid", _("In force"))


@allow(*STAFF)
def authorisations(request: Request) -> HttpResponseBase:
    manages, today = request.user.has_role(*MANAGERS), request.laboratory.today()
    rows = Authorisation.objects.visible_to(request.user).filter(
        containing(query_of(request), "user__name", "user__username")
    )
    if request.GET.get("specification"):
        rows = rows.filter(specification__in=["", *_chosen_specifications(request)])
    columns = [
        Column(
            _("Person"),
            lambda one: one.user,
            (lambda one: reverse("authorisation", args=[one.pk])) if manages else None,
        ),
        Column(_("Role"), lambda one: one.get_role_display()),
        Column(_("Specification"), lambda one: _title_of(one.specification) or _("All specifications")),
        Column(_("Valid from"), lambda one: one.valid_from),
        Column(_("Valid to"), lambda one: one.valid_to),
        Column(_("Status"), lambda one: _standing(one, today)[1], state=lambda one: _standing(one, today)[0]),
    ]
    return listing(
        request,
        _("Authorisations"),
        rows.select_related("user").order_by("user_id", "role", "specification", "valid_from"),
        columns,
        empty=_("Nobody is authorised yet, so nobody can calibrate, verify or sign. The quality manager mends that."),
        actions=[(_("Authorise a person"), reverse("authorisation-new"))] if manages else [],
        choices=[_by_specification()],
    )


@allow(*MANAGERS)
def edit_authorisation(request: Request, pk: int | None = None) -> HttpResponse:
    instance = get_object_or_404(Authorisation.objects.visible_to(request.user), pk=pk) if pk else None
    initial = {} if instance else {"valid_from": request.laboratory.today()}
    form = AuthorisationForm(instance=instance, initial=initial, **posted(request))

    def save() -> str:
        audit.save(form.instance, by=request.user)
        return reverse("authorisations")

    return edit(request, form, _("Change an authorisation") if instance else _("Authorise a person"), save)


@allow(*MANAGERS)
def specification_codes(request: Request) -> HttpResponse:
    form = CodesForm(request.laboratory, **posted(request))

    def save() -> str:
        laboratory = Laboratory.load()
        codes = laboratory.specification_codes | form.cleaned_data
        laboratory.specification_codes = {key: code for key, code in codes.items() if code}
        audit.save(laboratory, by=request.user)
        return reverse("specification-codes")

    intro = _("Enter the code under which each specification was published. Records submitted from now on cite it.")
    return edit(request, form, _("Codes of the specifications"), save, intro=intro)
