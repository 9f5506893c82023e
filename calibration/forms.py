from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration import structure
from calibration.desk import Desk, printable
from calibration.specifications.declaration import Item, Specification
from calibration.specifications.quantities import Field
from instruments.models import Device
from lab.refusals import reason, say
from notation.ranges import Range, parse_range
from notation.text import BadInput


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
            label = say(field.label) + (f" / {field.unit}" if field.unit else "")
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
