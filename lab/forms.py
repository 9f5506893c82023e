from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.contrib.auth import authenticate, password_validation
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from lab import credentials
from lab.editing import content_of, validated
from lab.images import as_png
from lab.models import BENCH_ROLES, STAFF, Customer, Laboratory, User
from lab.numbering import check_pattern
from lab.throttle import address_of


def password_field(label: Any, purpose: str, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, strip=False, widget=forms.PasswordInput({"autocomplete": purpose}), **options)


class LoginForm(forms.Form):
    username = forms.CharField(
        label=_("Login name"), widget=forms.TextInput({"autofocus": True, "autocomplete": "username"})
    )
    password = password_field(_("Password"), "current-password")
    code = forms.CharField(
        label=_("Authenticator code"),
        required=False,
        help_text=_("Only if you have set up an authenticator app."),
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        super().__init__(**options)
        self.request = request
        self.user: Any = None

    def clean(self) -> None:
        if self.errors:
            return
        name = self.cleaned_data["username"]
        limits = {credentials.WRONG_FOR_A_NAME: name, credentials.WRONG_FROM_AN_ADDRESS: address_of(self.request)}
        for limit, who in limits.items():
            validated(limit.check, who)
        user = authenticate(self.request, username=name, password=self.cleaned_data["password"])
        if not user or (
            user.totp_secret and not credentials.accept_code(user, user.totp_secret, self.cleaned_data["code"])
        ):
            for limit, who in limits.items():
                limit.count(who)
            raise forms.ValidationError(_("The login name, password or code is wrong."))
        credentials.WRONG_FOR_A_NAME.clear(name)
        self.user = user

    def get_user(self) -> Any:
        return self.user


class FirstAdministratorForm(forms.ModelForm):  # type: ignore[type-arg]
    code = forms.CharField(label=_("Set-up code"), help_text=_("It is printed where the site was started."))
    laboratory = forms.CharField(label=_("Name of the laboratory"), max_length=100)
    address = forms.CharField(label=_("Address"), max_length=200)
    password = password_field(
        _("Password"), "new-password", help_text=_("At least 10 characters, and not a common one.")
    )
    again = password_field(_("Password again"), "new-password")

    field_order = ["code", "laboratory", "address"]

    class Meta:
        model = User
        fields = ["username", "name"]

    def clean_password(self) -> str:
        person = User(username=self.cleaned_data.get("username", ""), name=self.cleaned_data.get("name", ""))
        password_validation.validate_password(self.cleaned_data["password"], person)
        return str(self.cleaned_data["password"])

    def clean_again(self) -> None:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError(_("The two passwords differ."))


class PersonForm(forms.ModelForm):  # type: ignore[type-arg]
    authorise = forms.BooleanField(
        label=_("Authorise new roles for all specifications from today"),
        required=False,
        initial=True,
        help_text=_("The quality manager can narrow this under Authorisations."),
    )
    forget_authenticator = forms.BooleanField(label=_("Remove this person's authenticator app"), required=False)

    field_order = ["username", "name", "title", "email", *(role.value for role in STAFF), "authorise"]

    class Meta:
        model = User
        fields = ["username", "name", "title", "email", *(role.value for role in STAFF), "customer", "is_active"]
        help_texts = {"customer": _("Only for a customer's person, who has none of the roles above.")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if not self.instance.totp_secret:
            del self.fields["forget_authenticator"]

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if not data.get("customer") and not any(data.get(role.value) for role in STAFF):
            raise forms.ValidationError(_("Tick a role, or choose the customer that this person belongs to."))
        others = User.objects.filter(administrator=True, is_active=True).exclude(pk=self.instance.pk)
        if not (data.get("administrator") and data.get("is_active")) and not others.exists():
            raise forms.ValidationError(_("The laboratory needs at least one administrator who can log in."))
        if data.get("signatory") and not data.get("title"):
            self.add_error("title", _("A certificate gives its signatory's title."))

    def new_bench_roles(self) -> list[str]:
        return [role.value for role in BENCH_ROLES if self.cleaned_data[role.value] and role.value in self.changed_data]


class CustomerForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Customer
        fields = ["name", "address", "contact", "phone", "email"]


class InvitationForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = User
        fields = ["name", "email", "username"]
        help_texts = {"name": ""}


class LaboratoryForm(forms.ModelForm):  # type: ignore[type-arg]
    time_zone = forms.ChoiceField(label=_("Time zone"), choices=lambda: [(z, z) for z in sorted(available_timezones())])
    site_url = forms.URLField(
        label=_("Address of this site"),
        required=False,
        assume_scheme="https",
        help_text=_("As customers reach it. Used in QR codes and e-mails."),
    )
    timestamp_url = forms.URLField(label=_("Time stamp server (RFC 3161)"), required=False, assume_scheme="http")
    idle_minutes = forms.IntegerField(label=_("Minutes idle before log-out"), min_value=1, max_value=10080)
    seal_image = forms.FileField(
        label=_("Seal"), required=False, help_text=_("A PNG or JPEG. Without one, a seal is drawn from the name.")
    )
    accreditation_mark_image = forms.FileField(label=_("Accreditation mark"), required=False)

    class Meta:
        model = Laboratory
        fields = [
            *("name", "name_en", "address", "address_en", "phone", "email", "site_url", "time_zone"),
            *("number_pattern", "rounding", "seal_image", "accreditation", "accreditation_mark_image"),
            *("attach_record", "timestamp_url", "require_totp", "idle_minutes"),
        ]

    def clean_number_pattern(self) -> Any:
        return validated(check_pattern, self.cleaned_data["number_pattern"])

    def _image(self, name: str) -> Any:
        return self.cleaned_data[name] and validated(lambda upload: as_png(content_of(upload)), self.cleaned_data[name])

    def clean_seal_image(self) -> Any:
        return self._image("seal_image")

    def clean_accreditation_mark_image(self) -> Any:
        return self._image("accreditation_mark_image")
