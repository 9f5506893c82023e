"""Changing a draft's layout: items, points, runs, units, studies and adjustments."""

from collections.abc import Callable

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration import starting, structure
from calibration.desk import Desk, at_desk, require_editable
from calibration.forms import AdjustmentForm, ItemsForm, ReasonForm, StudyForm, UnitForm
from calibration.views.page import record_of
from calibration.views.steps import posted_number
from calibration.worksheet import Worksheet
from lab.access import Request, allow
from lab.editing import edit, posted
from lab.listing import own_page
from lab.models import Role
from lab.refusals import say


def draft_of(request: Request, pk: int) -> Worksheet:
    record = record_of(request, pk)
    require_editable(record, request.user, request.laboratory)
    return Worksheet(record, request.laboratory)


def _ask(
    request: Request,
    sheet: Worksheet,
    form: forms.BaseForm,
    title: str,
    work: Callable[[Desk], object],
    template: str = "calibration/change.html",
    **context: object,
) -> HttpResponse:
    """A form about a draft, which holds only while the draft is laid out as the person saw it."""
    back = own_page(sheet.record)

    def save() -> str:
        with at_desk(sheet.record.pk, request.user, shape=posted_number(request, "shape")) as desk:
            work(desk)
        return back

    return edit(request, form, title, save, template=template, done="", back=back, record=sheet.record, **context)


@allow(Role.TECHNICIAN)
def add_items(request: Request, pk: int) -> HttpResponse:
    sheet = draft_of(request, pk)
    form = ItemsForm(sheet.spec, sheet.record.device, **posted(request))
    shown = {"device": sheet.record.device, "spec": sheet.spec, "button": _("Add")}
    return _ask(request, sheet, form, _("Add items"), form.add_to, "calibration/choose_items.html", **shown)


@allow(Role.TECHNICIAN)
@require_POST
def add_point(request: Request, pk: int, item_id: int) -> HttpResponse:
    with at_desk(pk, request.user) as desk:
        structure.add_points(desk, desk.sheet.item(item_id), 1)
    return HttpResponse(status=204) if request.htmx else redirect(desk.record)


@allow(Role.TECHNICIAN)
@require_POST
def add_run(request: Request, pk: int, point_id: int) -> HttpResponse:
    with at_desk(pk, request.user) as desk:
        _item, point = desk.sheet.point(point_id)
        structure.set_runs(desk, point, point.runs + 1)
    return HttpResponse(status=204) if request.htmx else redirect(desk.record)


@allow(Role.TECHNICIAN)
def remove(request: Request, pk: int, item_id: int = 0, point_id: int = 0) -> HttpResponse:
    sheet, form = draft_of(request, pk), ReasonForm(**posted(request))
    item, point = sheet.point(point_id) if point_id else (sheet.item(item_id), None)
    form.fields["reason"].required = any(sheet.has_readings(item, one) for one in ([point] if point else item.points))

    def work(desk: Desk) -> None:
        item, point = desk.sheet.point(point_id) if point_id else (desk.sheet.item(item_id), None)
        structure.remove(desk, item, point, form.cleaned_data["reason"])

    what = say(item.title) + (f", {sheet.text(f'{point}.setting')} {item.units['setting'].symbol}" if point else "")
    intro = _("Its readings stay in the raw record, struck through.")
    return _ask(request, sheet, form, _("Remove %(what)s") % {"what": what}, work, intro=intro, button=_("Remove"))


@allow(Role.TECHNICIAN)
def units(request: Request, pk: int, item_id: int) -> HttpResponse:
    sheet = draft_of(request, pk)
    form = UnitForm(sheet, sheet.item(item_id), **posted(request))

    def work(desk: Desk) -> None:
        for key, symbol in form.changed_units().items():
            keep = form.cleaned_data.get("numbers") == "keep"
            structure.change_unit(desk, desk.sheet.item(item_id), key, symbol, keep_digits=keep)

    return _ask(request, sheet, form, _("Units"), work, intro=say(sheet.item(item_id).title))


@allow(Role.TECHNICIAN)
def study(request: Request, pk: int, point_id: int) -> HttpResponse:
    sheet = draft_of(request, pk)
    item, _point = sheet.point(point_id)
    form = StudyForm(item, **posted(request))

    def work(desk: Desk) -> None:
        structure.keep_study(desk, *desk.sheet.point(point_id), form.figures)

    intro = _(
        "It replaces this point's own scatter in the budget, and is kept for every device of the model %(model)s."
    )
    return _ask(
        request, sheet, form, _("Repeatability study"), work, intro=intro % {"model": sheet.record.device.model}
    )


@allow(Role.TECHNICIAN)
def adjust(request: Request, pk: int, item_id: int) -> HttpResponse:
    sheet = draft_of(request, pk)
    form = AdjustmentForm(sheet, sheet.item(item_id), **posted(request))

    def work(desk: Desk) -> None:
        at_point = form.cleaned_data.get("at_point")
        starting.adjust(desk, desk.sheet.item(item_id), int(at_point) if at_point else None)

    intro = _("These results are kept as found. The same points are added again, for the results as left.")
    return _ask(
        request, sheet, form, _("The device is adjusted"), work, intro=intro, button=_("Add the results as left")
    )
