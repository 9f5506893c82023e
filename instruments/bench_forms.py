from dataclasses import asdict
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments.models import Bench, BenchInstrument, Channel, Standard, Status
from instruments.wording import in_words
from lab import audit
from lab.models import User
from suyuan_agent import protocol

LINE_LABELS = {
    "baud": _("Baud rate"),
    "data_bits": _("Data bits"),
    "parity": _("Parity"),
    "stop_bits": _("Stop bits"),
    "handshake": _("Handshake"),
}
OPTION_LABELS = {
    "poll_seconds": _("Seconds between polls (0 only listens)"),
    "silent_seconds": _("Seconds of silence before a value is stale"),
    "unit": _("Unit, if the instrument sends none"),
    "command": _("Poll command"),
    "query": _("Poll command"),
    "pattern": _("Pattern of a line"),
    "terminator": _("End of a line"),
    "address": _("Address on the line"),
    "pressure_unit": _("Unit of pressure"),
    "temperature_unit": _("Unit of temperature"),
    "humidity_unit": _("Unit of humidity"),
    "volumetric_flow_unit": _("Unit of volumetric flow"),
    "fields": _("Quantities that it sends"),
    "probe": _("Probe"),
    "sensor": _("Sensor"),
    "table": _("Kind of register"),
    "register": _("Register, counted from 0"),
    "type": _("Type of number"),
    "order": _("Byte order"),
    "decimals": _("Decimals of a whole-number type"),
}
DEVICE, UNUSED = "device", "unused"


def _usable_standards() -> list[Standard]:
    return list(Standard.objects.exclude(status=Status.RETIRED).order_by("code"))


class BenchForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Bench
        fields = ["name", "clock"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        clocks: Any = self.fields["clock"]
        clocks.queryset = Standard.objects.filter(
            pk__in=[one.pk for one in _usable_standards() if one.span.unit.kind == "time"]
        )


class InstrumentForm(forms.ModelForm):  # type: ignore[type-arg]
    """The fields follow from the driver's entry in the agent's catalogue."""

    port = forms.ChoiceField(label=_("Port"), help_text=_("Only ports that the agent offers are listed."))

    class Meta:
        model = BenchInstrument
        fields = ["name", "port"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        instrument = self.instance
        self.driver = protocol.CATALOGUE[instrument.driver]
        offered = {
            port["name"]: f"{port['name']} {in_words(port['description'])}".strip() for port in instrument.bench.ports
        }
        ports: Any = self.fields["port"]
        ports.choices = list((({instrument.port: instrument.port} if instrument.port else {}) | offered).items())
        known = {channel.key: channel for channel in instrument.channels.all()} if instrument.pk else {}
        kinds = [(UNUSED, _("Not used")), (DEVICE, _("The device under calibration"))]
        kinds_and_standards = [*kinds, *((str(one.pk), f"{one} {one.range}") for one in _usable_standards())]
        for index, key in enumerate(self.driver.channels):
            channel = known.get(key)
            stands_for = (
                str(channel.standard_id or DEVICE)
                if channel and channel.in_use
                else UNUSED
                if channel or index
                else DEVICE
            )
            label = (
                _("What it is") if len(self.driver.channels) == 1 else _("What its channel %(key)s is") % {"key": key}
            )
            self.fields[f"channel_{key}"] = forms.ChoiceField(
                label=label, choices=kinds_and_standards, initial=stands_for
            )
        for key, value in (asdict(self.driver.line) | instrument.line).items():
            choices = [(str(choice), str(choice)) for choice in protocol.LINE_CHOICES[key]]
            self.fields[key] = forms.TypedChoiceField(
                label=LINE_LABELS[key], choices=choices, coerce=int if isinstance(value, int) else str, initial=value
            )
        for option in self.driver.options:
            shown: dict[str, Any] = {
                "label": OPTION_LABELS.get(option.key, option.key),
                "initial": instrument.options.get(option.key, option.default),
            }
            self.fields[f"option_{option.key}"] = (
                forms.ChoiceField(choices=[(choice, choice) for choice in option.choices], **shown)
                if option.choices
                else forms.CharField(required=False, strip=False, max_length=protocol.MAX_TEXT_LENGTH, **shown)
            )

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        others = self.instance.bench.instruments.filter(removed=False).exclude(pk=self.instance.pk)
        if others.filter(port=self.cleaned_data["port"]).exists():
            self.add_error("port", _("Another instrument is on that port."))
        if others.count() >= protocol.MAX_INSTRUMENTS:
            raise forms.ValidationError(
                _("A bench takes at most %(most)s instruments.") % {"most": protocol.MAX_INSTRUMENTS}
            )
        line = {key: self.cleaned_data[key] for key in LINE_LABELS}
        given = {option.key: self.cleaned_data[f"option_{option.key}"] for option in self.driver.options}
        try:
            self.instance.options = protocol.check_settings(self.driver.key, protocol.LineSettings(**line), given)
        except protocol.SettingError as error:
            self.add_error(
                error.field if error.field in line else f"option_{error.field}",
                f"{_('The driver cannot use this.')} {error}",
            )
        self.instance.line = line

    def store(self, by: User) -> None:
        instrument = audit.save(self.instance, by=by)
        for key in self.driver.channels:
            channel = instrument.channels.filter(key=key).first() or Channel(instrument=instrument, key=key)
            stands_for = self.cleaned_data[f"channel_{key}"]
            channel.in_use, channel.standard_id = (
                stands_for != UNUSED,
                int(stands_for) if stands_for.isdecimal() else None,
            )
            audit.save(channel, by=by)
