"""The forms about a record. Its cells are no form: see `cells` and `desk`."""

import re
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration import structure
from calibration.assessment import Assessment
from calibration.cells import SheetItem
from calibration.desk import Desk, printable
from calibration.models import Source
from calibration.specifications.declaration import Item, Specification
from calibration.specifications.quantities import Field
from calibration.worksheet import Worksheet
from instruments.models import Device
from instruments.wording import MODES
from lab.editing import validated
from lab.refusals import reason, say
from notation.numbers import parse_number
from notation.ranges import Range, parse_range
from notation.text import BadInput
from suyuan_agent.protocol import MAX_READINGS, MAX_SECONDS, Mode


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500, widget=forms.TextInput({"autofocus": True}))

    def clean_reason(self) -> str:
        return printable(self.cleaned_data["reason"])


class Chosen(NamedTuple):
    key: str
    method: str
    series: str
    span: Range | None
    fields: dict[str, str]


def _shaping_fields(item: Item) -> list[Field]:
    return list({one.key: one for method in item.methods for one in method.fields if one.shapes_points}.values())


class ItemsForm(forms.Form):
    """Which of a specification's items to calibrate, by which method, and over which range."""

    def __init__(self, spec: Specification, device: Device, **options: Any) -> None:
        super().__init__(**options)
        self.spec = spec
        self.chosen: list[Chosen] = []
        for item in spec.items:
            self._offer(item, device)

    def _offer(self, item: Item, device: Device) -> None:
        ranges = device.ranges_of(item.setting.default_unit.kind)
        methods = [(method.key, say(method.title)) for method in item.methods]
        offered: dict[str, forms.Field] = {
            "": forms.BooleanField(label=say(item.title)),
            "-method": forms.ChoiceField(label=_("Method"), choices=methods),
            "-range": forms.CharField(
                label=_("Measuring range"),
                max_length=100,
                initial=item.usual_range or (str(ranges[0]) if ranges else ""),
                widget=forms.TextInput({"placeholder": f"(0~100) {item.setting.unit}"}),
            ),
        }
        if item.series:
            series = [(key, say(words)) for key, words in item.series.items()]
            offered["-series"] = forms.MultipleChoiceField(
                label=_("Series"), choices=series, initial=[series[0][0]], widget=forms.CheckboxSelectMultiple
            )
        for field in _shaping_fields(item):
            choices = [(key, say(words)) for key, words in field.choices.items()]
            label = say(field.label) + (f" ({field.unit})" if field.unit else "")
            asked = forms.ChoiceField(choices=choices) if choices else forms.CharField(max_length=100)
            asked.label, asked.initial = label, field.default
            offered[f"-field-{field.key}"] = asked
        for suffix, one in offered.items():
            one.required = False
            self.fields[item.key + suffix] = one

    def rows(self) -> list[tuple[forms.BoundField, list[forms.BoundField]]]:
        def details(item: Item) -> list[forms.BoundField]:
            suffixes = ["method", "range", "series", *(f"field-{one.key}" for one in _shaping_fields(item))]
            return [self[name] for suffix in suffixes if (name := f"{item.key}-{suffix}") in self.fields]

        return [(self[item.key], details(item)) for item in self.spec.items]

    def clean(self) -> None:
        ticked = [item for item in self.spec.items if self.cleaned_data.get(item.key)]
        if not ticked:
            raise forms.ValidationError(_("Tick at least one item."))
        for item in ticked:
            data = self.cleaned_data
            method = data.get(f"{item.key}-method") or item.methods[0].key
            fields = {
                one.key: text for one in _shaping_fields(item) if (text := data.get(f"{item.key}-field-{one.key}"))
            }
            span = self._span(item)
            self.chosen += [
                Chosen(item.key, method, one, span, fields) for one in data.get(f"{item.key}-series") or [""]
            ]

    def _span(self, item: Item) -> Range | None:
        name = f"{item.key}-range"
        try:
            if text := self.cleaned_data.get(name):
                span = parse_range(text)
                item.setting.unit_named(span.unit.symbol)
                return span
        except BadInput as bad:
            self.add_error(name, reason(bad))
        return None

    def add_to(self, desk: Desk) -> None:
        for chosen in self.chosen:
            structure.add_item(desk, *chosen)


class UnitForm(forms.Form):
    def __init__(self, sheet: Worksheet, item: SheetItem, **options: Any) -> None:
        super().__init__(**options)
        self.item = item
        quantities = dict(item.columns)
        if item.units["result"].kind != item.units["setting"].kind:  # otherwise it follows the setting
            quantities["result"] = item.declared.result
        for key, quantity in quantities.items():
            now = item.units[key].symbol
            if len(offered := dict.fromkeys([now, quantity.unit, *quantity.units])) > 1:
                choices = [(symbol, symbol) for symbol in offered]
                self.fields[f"unit-{key}"] = forms.ChoiceField(label=say(quantity.label), choices=choices, initial=now)
        entries = [sheet.entries.get(address) for key in quantities for address in structure.unit_cells(item, key)]
        if any(entry and entry.text and entry.source != Source.DEFAULT for entry in entries):
            self.fields["numbers"] = forms.ChoiceField(
                label=_("The numbers that are there already"),
                choices=[
                    ("convert", _("are in the old unit: convert them")),
                    ("keep", _("were in the new unit all along: keep their digits")),
                ],
                widget=forms.RadioSelect,
            )

    def changed_units(self) -> dict[str, str]:
        chosen = {key: self.cleaned_data.get(f"unit-{key}") for key in self.item.units}
        return {key: symbol for key, symbol in chosen.items() if symbol and symbol != self.item.units[key].symbol}


class StudyForm(forms.Form):
    values = forms.CharField(
        widget=forms.Textarea({"rows": 10, "autofocus": True}), required=False, help_text=_("One to a line.")
    )
    relative = forms.BooleanField(
        label=_("These are readings, not errors: take their relative scatter"), required=False
    )
    s = forms.CharField(label=_("Or their standard deviation"), required=False, max_length=40)
    n = forms.IntegerField(label=_("and their number"), required=False, min_value=2, max_value=10_000)

    def __init__(self, item: SheetItem, **options: Any) -> None:
        super().__init__(**options)
        self.item = item
        self.figures: dict[str, Any] = {}
        self.fields["values"].label = f"{say(item.declared.result.label)} ({item.units['result'].symbol})"
        if item.declared.result.unit != "%":
            del self.fields["relative"]

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        if bool(data["values"]) == bool(data["s"] and data["n"]):
            raise forms.ValidationError(_("Give either the values, or their standard deviation and number."))
        if data["values"]:
            numbers = [validated(parse_number, one) for one in re.split(r"[\s;；、]+", data["values"]) if one]
            self.figures = {"values": [f"{one:f}" for one in numbers]} | (
                {"relative": True} if data.get("relative") else {}
            )
        else:
            self.figures = {"s": f"{validated(parse_number, data['s']):f}", "n": data["n"]}


class AdjustmentForm(forms.Form):
    def __init__(self, sheet: Worksheet, item: SheetItem, **options: Any) -> None:
        super().__init__(**options)
        if adjustment := item.declared.adjustment:
            points = Assessment(sheet).results["items"][sheet.items.index(item)]["points"]
            found = [
                (str(index), f"{point['shown']['setting']} {item.units['setting'].symbol}: {figure}")
                for index, point in enumerate(points)
                if (figure := point["shown"].get(adjustment.figure))
            ]
            if found:
                choices = [*found, ("", _("Each point gets its own"))]
                self.fields["at_point"] = forms.ChoiceField(
                    label=_("The new coefficient"),
                    choices=choices,
                    required=False,
                    initial="",
                    widget=forms.RadioSelect,
                )


class CaptureForm(forms.Form):
    address = forms.CharField(max_length=100)
    seen = forms.IntegerField()
    reason = forms.CharField(required=False)
    mode = forms.ChoiceField(label=_("How to capture"), choices=[(mode.value, words) for mode, words in MODES.items()])
    count = forms.IntegerField(label=_("Readings"), min_value=2, max_value=MAX_READINGS, initial=6, required=False)
    interval = forms.FloatField(label=_("Seconds apart"), min_value=0, max_value=3600, initial=1, required=False)
    duration = forms.FloatField(label=_("Seconds"), min_value=1, max_value=MAX_SECONDS, initial=60, required=False)

    NEEDS = {Mode.MEAN: ("count", "interval"), Mode.TIMED: ("duration",)}

    def clean(self) -> None:
        for name in self.NEEDS.get(self.cleaned_data.get("mode", ""), ()):
            if name not in self.errors and self.cleaned_data[name] is None:
                self.add_error(name, _("Fill in “%(label)s” first.") % {"label": self.fields[name].label})

    def request(self) -> dict[str, Any]:
        names = ("address", "seen", "reason", "mode", *self.NEEDS.get(self.cleaned_data["mode"], ()))
        return {name: self.cleaned_data[name] for name in names}
