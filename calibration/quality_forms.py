from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from calibration import incidents
from calibration.models import Impact, Incident, ScopeRange
from calibration.specifications.registry import specifications
from instruments.forms import DayField, NumberField
from lab.models import BENCH_ROLES, Authorisation, Laboratory, Role, User
from lab.refusals import say
from notation.units import UNITS


class IncidentForm(forms.ModelForm):  # type: ignore[type-arg]
    found_on = DayField(label=_("Found on"))
    since = DayField(label=_("Last known to be good on"), required=False)
    absolute = NumberField(
        label=_("Error found, absolute"),
        required=False,
        help_text=_("What the standard read, less the true value: positive if it read too high."),
    )
    unit = forms.ChoiceField(label=_("Unit"))
    percent = NumberField(
        label=_("Error found, in percent of the reading"),
        required=False,
        help_text=_("For an error that grows with the reading. If both are given, they are added."),
    )

    class Meta:
        model = Incident
        fields = ["description", "found_on", "since", "absolute", "unit", "percent"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        standard = self.instance.standard
        units: Any = self.fields["unit"]
        units.choices = [(unit.symbol, unit.symbol) for unit in UNITS.values() if unit.kind == standard.span.unit.kind]
        self.fields["since"].help_text = _(
            "Leave it empty for the last good calibration or check before the day it was found."
        )

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        data["since"] = data["since"] or incidents.last_good_day(self.instance.standard, data["found_on"])
        if data["found_on"] > Laboratory.load().today():
            self.add_error("found_on", _("That day is yet to come."))
        elif self.instance.standard.incidents.filter(found_on=data["found_on"]).exclude(pk=self.instance.pk).exists():
            self.add_error("found_on", _("That finding is reported already. It is under Quality, and can be edited."))
        elif not data["since"] or data["since"] > data["found_on"]:
            self.add_error("since", _("Give a day that is not after the day it was found."))
        if not any(Decimal(data[key] or 0) for key in ("absolute", "percent")):
            self.add_error("absolute", _("Give the error that was found: the work is evaluated again with it."))
        elif abs(Decimal(data["percent"] or 0)) >= 100:
            self.add_error("percent", _("An error this large cannot be corrected for. Check the figure."))


class GroundsForm(forms.Form):
    grounds = forms.CharField(label=_("Reason"), max_length=500)


class DecisionForm(GroundsForm):
    decision = forms.ChoiceField(label=_("Decision"))
    seen = forms.CharField(widget=forms.HiddenInput)

    field_order = ["decision", "grounds"]

    def __init__(self, impact: Impact, **options: Any) -> None:
        initial = {"decision": impact.decision, "grounds": impact.grounds}
        super().__init__(initial=initial, **options)
        decisions: Any = self.fields["decision"]
        decisions.choices = [("", "—"), *((one.value, one.label) for one in incidents.decisions_for(impact.record))]


class TellingForm(forms.Form):
    how = forms.CharField(
        label=_("Told by other means"),
        max_length=500,
        required=False,
        help_text=_("If you rang or wrote yourself, say to whom and when. Left empty, the site sends the notice."),
    )


class RangeForm(forms.ModelForm):  # type: ignore[type-arg]
    method = forms.ChoiceField(label=_("Method"), required=False)
    low = NumberField(label=_("Lower limit"))
    high = NumberField(label=_("Upper limit"))
    percent = NumberField(label=_("CMC in percent"), required=False, help_text=_("An expanded uncertainty, k = 2."))
    absolute = NumberField(label=_("CMC, absolute"), required=False, help_text=_("If both are given, they are added."))

    class Meta:
        model = ScopeRange
        fields = ["method", "low", "high", "percent", "absolute", "in_force"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        item = self.instance.declared
        methods: Any = self.fields["method"]
        methods.choices = [("", _("All methods")), *((one.key, say(one.title)) for one in item.methods)]
        for key, unit in (("low", item.setting.unit), ("high", item.setting.unit), ("absolute", item.result.unit)):
            self.fields[key].label = f"{self.fields[key].label} / {unit}"
        if item.result.unit == "%" and not self.instance.absolute:
            del self.fields["absolute"]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        figures = [Decimal(self.cleaned_data.get(key) or 0) for key in ("percent", "absolute")]
        if Decimal(self.cleaned_data["low"]) > Decimal(self.cleaned_data["high"]):
            self.add_error("high", _("The upper limit cannot be below the lower one."))
        if min(figures) < 0 or not any(figures):
            self.add_error("percent", _("Give a CMC above zero."))


class AuthorisationForm(forms.ModelForm):  # type: ignore[type-arg]
    specification = forms.ChoiceField(label=_("Specification"), required=False)
    valid_from = DayField(label=_("Valid from"))
    valid_to = DayField(
        label=_("Valid to"),
        required=False,
        help_text=_("To end an authorisation, give its last day. It stays on record."),
    )

    class Meta:
        model = Authorisation
        fields = ["user", "role", "specification", "valid_from", "valid_to"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        people: Any = self.fields["user"]
        at_bench = Q(*((role.value, True) for role in BENCH_ROLES), _connector=Q.OR)
        people.queryset = User.objects.filter(Q(at_bench, is_active=True) | Q(pk=self.instance.user_id)).order_by(
            "name"
        )
        specs: Any = self.fields["specification"]
        specs.choices = [
            ("", _("All specifications")),
            *((key, say(one.title)) for key, one in specifications().items()),
        ]
        for key in ("user", "role", "specification") if self.instance.pk else ():
            self.fields[key].disabled = True

    def clean(self) -> None:
        super().clean()
        if not (self.errors or self.instance.pk or self.cleaned_data["user"].has_role(Role(self.cleaned_data["role"]))):
            self.add_error("role", _("This person does not have that role. The administrator assigns roles."))


class CodesForm(forms.Form):
    def __init__(self, laboratory: Laboratory, **options: Any) -> None:
        super().__init__(initial=laboratory.specification_codes, **options)
        for key, spec in specifications().items():
            widget = forms.TextInput({"placeholder": spec.code})
            self.fields[key] = forms.CharField(label=say(spec.title), max_length=60, required=False, widget=widget)
