import re
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments.models import Check, Device, Standard, StandardCertificate, StatusChange
from lab.editing import DateInput, content_of, validated
from lab.models import Laboratory
from notation.accuracy import FIGURES, read_band
from notation.numbers import half_width, parse_number
from notation.ranges import parse_range, parse_ranges
from notation.units import UNITS

MOST_BANDS = 8
BAND_HEADINGS = {
    "kind": _("Kind"),
    "absolute": _("Absolute"),
    # xgettext:no-python-format
    "percent": _("% of reading"),
    # xgettext:no-python-format
    "percent_fs": _("% of full scale"),
    "full_scale": _("Full scale"),
    "k": "k",
    "up_to": _("For readings up to"),
}


class NumberField(forms.CharField):
    """Keeps the digits as typed, full-width ones too."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=40, widget=forms.TextInput({"inputmode": "decimal"}), **options)

    def clean(self, value: Any) -> str:
        text = super().clean(value)
        return f"{validated(parse_number, text):f}" if text else ""


class CodeField(forms.CharField):
    """In half-width characters, as a scanner will send it."""

    def to_python(self, value: Any) -> str:
        return half_width(super().to_python(value) or "")

    def validate(self, value: str) -> None:
        super().validate(value)
        if re.fullmatch(r"\d(\.\d+)?E\+\d+", value, re.IGNORECASE):
            raise forms.ValidationError(
                _("A spreadsheet has rounded this number. Format its column as text, and type it again.")
            )


class DayField(forms.DateField):
    widget = DateInput

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and not 1950 <= value.year <= 2200:
            raise forms.ValidationError(_("Check the year."))


class DeviceForm(forms.ModelForm):  # type: ignore[type-arg]
    interval_months = forms.IntegerField(
        label=_("Interval agreed with the customer, in months"),
        help_text=_("A certificate suggests a date for the next calibration only if this is given."),
        required=False,
        min_value=1,
        max_value=120,
    )

    class Meta:
        model = Device
        fields = ["customer", "name", "model", "manufacturer", "serial", "asset_number", "ranges", "interval_months"]
        field_classes = dict.fromkeys(("model", "serial", "asset_number"), CodeField)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        customers: Any = self.fields["customer"]
        customers.queryset = customers.queryset.order_by("name")
        customers.disabled = bool(self.instance.pk)  # or one customer's certificates would pass to another

    def clean_ranges(self) -> str:
        return "; ".join(map(str, validated(parse_ranges, self.cleaned_data["ranges"])))


class StandardForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Standard
        fields = ["code", "name", "name_en", "model", "serial", "range", "check_days"]
        field_classes = {"code": CodeField}

    def clean_range(self) -> str:
        span = validated(parse_range, self.cleaned_data["range"])
        if (
            self.instance.pk
            and self.instance.certificates.exists()
            and parse_range(self.instance.range).unit.kind != span.unit.kind
        ):
            raise forms.ValidationError(
                _("Its certificates are for another quantity. Register a new standard instead.")
            )
        return str(span)


class CertificateForm(forms.ModelForm):  # type: ignore[type-arg]
    """The bands are rows of plain fields, named like band0_percent."""

    valid_from = DayField(label=_("Valid from"))
    valid_to = DayField(label=_("Valid to"))
    unit = forms.ChoiceField(label=_("Unit of the figures below"))
    error = NumberField(
        label=_("Error found"), required=False, help_text=_("At the same reading each year, to follow the drift.")
    )
    error_at = NumberField(label=_("At the reading"), required=False)
    scan_file = forms.FileField(label=_("Scan"), required=False, help_text=_("Up to 10 MB."))

    field_order = ["issuer", "number", "valid_from", "valid_to", "scan_file"]

    class Meta:
        model = StandardCertificate
        fields = ["issuer", "number", "valid_from", "valid_to", "grade", "unit", "error", "error_at"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        kind = self.instance.standard.span.unit.kind
        units: Any = self.fields["unit"]
        units.choices = [(unit.symbol, unit.symbol) for unit in UNITS.values() if unit.kind == kind]
        stored = self.instance.bands or []
        self.band_count = min(MOST_BANDS, max(3, len(stored) + 2))
        for row in range(MOST_BANDS):
            kinds = [("mpe", _("Maximum permissible error")), ("expanded", _("Expanded uncertainty"))]
            self.fields[f"band{row}_kind"] = forms.ChoiceField(choices=kinds, required=False)
            self.fields.update({f"band{row}_{key}": NumberField(required=False) for key in FIGURES})
            for key, heading in BAND_HEADINGS.items():
                self.fields[f"band{row}_{key}"].widget.attrs["aria-label"] = heading
                self.initial[f"band{row}_{key}"] = stored[row].get(key) if row < len(stored) else None

    def own_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("band")]

    def band_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"band{row}_{key}"] for key in BAND_HEADINGS] for row in range(self.band_count)]

    def clean_number(self) -> Any:
        others = StandardCertificate.objects.filter(standard=self.instance.standard_id).exclude(pk=self.instance.pk)
        if others.filter(number=self.cleaned_data["number"]).exists():
            raise forms.ValidationError(_("This standard has a certificate with that number already."))
        return self.cleaned_data["number"]

    def clean_scan_file(self) -> Any:
        upload = self.cleaned_data["scan_file"]
        return upload and (validated(content_of, upload), upload.name)

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        if self.cleaned_data["error"] and not self.cleaned_data["error_at"]:
            self.add_error("error_at", _("Say at which reading the error was found."))
        bands = []
        for row in range(MOST_BANDS):
            figures = {key: figure for key in FIGURES if (figure := self.cleaned_data[f"band{row}_{key}"])}
            kind = self.cleaned_data[f"band{row}_kind"] or "mpe"
            if kind == "mpe" and "k" in figures:
                raise forms.ValidationError(
                    _("k belongs to an expanded uncertainty, not to a maximum permissible error.")
                )
            if figures:
                bands.append(validated(read_band, {"kind": kind, **figures}))
        if not bands or not all(band.absolute or band.percent or band.percent_fs for band in bands):
            raise forms.ValidationError(_("Give the standard's accuracy, above zero: it goes into every budget."))
        ends = [float("inf") if band.up_to is None else float(band.up_to) for band in bands]
        if ends != sorted(set(ends)):
            raise forms.ValidationError(
                _("Each band must reach further than the one before it; only the last may be open.")
            )
        self.instance.bands = [band.to_json() for band in bands]


class StatusForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = StatusChange
        fields = ["status", "reason"]


class CheckForm(forms.ModelForm):  # type: ignore[type-arg]
    on = DayField(label=_("Date"))
    known = NumberField(label=_("Known value"))
    measured = NumberField(label=_("Measured value"))
    limit = NumberField(label=_("Limit of the difference"))

    class Meta:
        model = Check
        fields = ["on", "known", "measured", "limit", "note"]

    def clean_on(self) -> Any:
        if self.cleaned_data["on"] > Laboratory.load().today():
            raise forms.ValidationError(_("That day is yet to come."))
        return self.cleaned_data["on"]

    def clean_limit(self) -> Any:
        if float(self.cleaned_data["limit"]) <= 0:
            raise forms.ValidationError(_("The limit must be above zero."))
        return self.cleaned_data["limit"]
