"""The administrator's page for the signing key."""

from django import forms
from django.contrib import messages
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates import keys
from lab import files
from lab.access import Request, allow
from lab.credentials import confirm_password
from lab.editing import content_of, posted
from lab.models import Role
from lab.refusals import Refused, reason
from notation.text import BadInput


class KeyForm(forms.Form):
    source = forms.ChoiceField(
        label=gettext_lazy("New key"),
        initial="file",
        choices=[
            ("file", gettext_lazy("The laboratory's own, from the file below")),
            ("new", gettext_lazy("One that this site makes, valid for ten years")),
        ],
    )
    file = forms.FileField(label=gettext_lazy("PKCS#12 file (.p12, .pfx)"), required=False)
    file_password = forms.CharField(
        label=gettext_lazy("The file's password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "off"}),
    )
    password = forms.CharField(
        label=gettext_lazy("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def key(self) -> bytes:
        given = self.cleaned_data
        if (given["source"] == "file") != bool(given["file"]):
            raise Refused(_("Either choose a file, or let the site make a key."))
        return keys.from_pkcs12(content_of(given["file"]), given["file_password"]) if given["file"] else keys.generate()


@allow(Role.ADMINISTRATOR)
def signing_key(request: Request) -> HttpResponseBase:
    if request.GET.get("download"):
        return files.download(keys.public_certificates(), "laboratory.pem", "application/x-pem-file")
    form = KeyForm(**posted(request))
    if form.is_valid():
        try:
            confirm_password(request.user, form.cleaned_data["password"])
            keys.replace(form.key(), by=request.user)
        except (Refused, BadInput) as refusal:
            form.add_error(None, reason(refusal))
        else:
            messages.success(request, _("From now on, certificates are signed with the new key."))
            return redirect("signing-key")
    mine = keys.certificate_of(keys.current())
    page = {
        "title": _("Signing key"),
        "button": _("Replace the key"),
        "form": form,
        "key": mine,
        "fingerprint": keys.fingerprint(mine),
        "days_left": keys.days_left(mine),
        "warn_at": max(keys.WARN_AT_DAYS),
        "earlier": [(one, keys.fingerprint(one)) for one in keys.earlier()],
    }
    return render(request, "certificates/signing_key.html", page)
