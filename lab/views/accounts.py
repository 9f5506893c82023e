"""Logging in and out, the first administrator, and each person's own account."""

from contextlib import suppress
from typing import Any

import segno
from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import PasswordChangeForm
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views import i18n
from django.views.decorators.http import require_POST

from lab import audit, credentials, mail
from lab.access import Request, allow, public
from lab.editing import edit, posted
from lab.forms import FirstAdministratorForm, LoginForm
from lab.models import Role, User
from lab.refusals import Refused
from lab.throttle import Limit, TooManyTries, address_of

DEMO_PASSWORD = "demo"
RESETS_FROM_AN_ADDRESS = Limit("reset-from", most=10, minutes=15)
RESETS_FOR_A_PERSON = Limit("reset", most=3, minutes=60)


class Login(auth_views.LoginView):
    """The demo also has a button for each of its people."""

    template_name = "lab/login.html"
    authentication_form = LoginForm

    def get_form_kwargs(self) -> dict[str, Any]:
        options = super().get_form_kwargs()
        if settings.DEMO and "person" in self.request.POST:
            options["data"] = {"username": self.request.POST["person"], "password": DEMO_PASSWORD}
        return options

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if settings.DEMO:
            people = User.objects.filter(is_active=True).select_related("customer").order_by("pk")[:12]
            context |= {"demo_people": people, "demo_password": DEMO_PASSWORD}
        return super().get_context_data(title=_("Log in"), **context)


@public
def login(request: Request) -> HttpResponseBase:
    if not User.objects.exists():
        return redirect("setup")
    return Login.as_view()(request)


logout = public(auth_views.LogoutView.as_view())


@public
def language(request: Request) -> HttpResponse:
    return i18n.set_language(request)


@public
def setup(request: Request) -> HttpResponse:
    if User.objects.exists():
        raise Http404
    form = FirstAdministratorForm(initial={"code": request.GET.get("code", "")}, **posted(request))
    if settings.LOCAL_ONLY:  # whoever reaches the site is at its keyboard
        del form.fields["code"]

    def create() -> str:
        data = form.cleaned_data
        if User.objects.exists() or not (
            settings.LOCAL_ONLY or constant_time_compare(data["code"], credentials.setup_code())
        ):
            raise Refused(_("That is not the set-up code."))
        person = form.instance
        person.administrator = person.quality_manager = True
        person.set_password(data["password"])
        audit.save(person, by=person)
        request.laboratory.name, request.laboratory.address = data["laboratory"], data["address"]
        audit.save(request.laboratory, by=person)
        auth.login(request, person)
        return reverse("home")

    intro = _("Name the laboratory and make the first administrator's account.")
    return edit(request, form, _("Welcome to Suyuan"), create, intro=intro)


class ForgottenForm(forms.Form):
    who = forms.CharField(label=gettext_lazy("Login name or e-mail"), max_length=254)


@public
def forgotten(request: Request) -> HttpResponse:
    if not (mail.configured() and request.laboratory.link("/")):
        why = _("This site sends no e-mail. Ask the laboratory's administrator for a link to set a new password.")
        return render(request, "refused.html", {"why": why})
    form = ForgottenForm(**posted(request))

    def send() -> str:
        RESETS_FROM_AN_ADDRESS.spend(address_of(request))
        active, who = User.objects.filter(is_active=True), form.cleaned_data["who"]
        for person in active.filter(username=who) | active.filter(email__iexact=who):
            with suppress(TooManyTries):  # saying so would tell a stranger that the account exists
                RESETS_FOR_A_PERSON.spend(person.username)
                credentials.mail_password_link(person)
        return reverse("login")

    done = _("If there is such an account, a link is on its way to its e-mail address.")
    return edit(request, form, _("Forgotten password"), send, done=done, button=_("Send"))


class SetPassword(auth_views.PasswordResetConfirmView):
    template_name = "lab/set_password.html"
    success_url = reverse_lazy("login")

    @audit.change
    def form_valid(self, form: Any) -> HttpResponse:
        audit.log("user.password_set", form.user, by=form.user)
        messages.success(self.request, _("Your password is set. Log in as %(name)s.") % {"name": form.user.username})
        return super().form_valid(form)


set_password = public(SetPassword.as_view())


@allow(*Role)
def change_password(request: Request) -> HttpResponse:
    form = PasswordChangeForm(request.user, **posted(request))
    if form.is_bound:
        credentials.WRONG_FOR_A_NAME.check(request.user.username)
        if "old_password" in form.errors:
            credentials.WRONG_FOR_A_NAME.count(request.user.username)

    def save() -> str:
        request.user.refresh_from_db()  # or this would undo what an administrator did a moment ago
        auth.update_session_auth_hash(request, audit.save(form.save(commit=False), by=request.user))
        return reverse("account")

    return edit(request, form, _("Change password"), save)


@allow(*Role)
def account(request: Request) -> HttpResponse:
    person, secret = request.user, ""
    if "due_mail" in request.POST:
        with audit.changing():
            person.refresh_from_db()
            person.wants_due_mail = request.POST["due_mail"] == "on"
            audit.save(person, by=person)
    elif name := " ".join(request.POST.get("token", "").replace("\0", "").split())[:100]:
        secret = credentials.create_token(name=name, by=person)
    tokens = person.tokens.filter(revoked=False).order_by("pk")
    return render(request, "lab/account.html", {"title": _("My account"), "tokens": tokens, "secret": secret})


@allow(*Role)
@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.tokens, pk=pk)
    token.revoked = True
    audit.save(token, by=request.user, action="apitoken.revoked")
    return redirect("account")


class CodeForm(forms.Form):
    code = forms.CharField(label=gettext_lazy("Authenticator code"), max_length=12)


@allow(*Role)
def authenticator(request: Request) -> HttpResponse:
    person = request.user
    if person.totp_secret:
        raise Refused(_("You have an authenticator app already. The administrator can remove it."))
    secret = request.session.setdefault("totp_secret", credentials.new_totp_secret())
    form = CodeForm(**posted(request))

    def save() -> str:
        person.refresh_from_db()
        if not credentials.accept_code(person, secret, form.cleaned_data["code"]):
            raise Refused(_("That code is wrong. Check the phone's clock, and try the next one."))
        person.totp_secret = request.session.pop("totp_secret")
        audit.save(person, by=person)
        return reverse("account")

    picture = segno.make(credentials.authenticator(secret).get_provisioning_uri(person.username, "Suyuan"))
    shown = {"secret": secret, "picture": picture.svg_data_uri(scale=4, light="#fff")}
    return edit(request, form, _("Authenticator app"), save, template="lab/authenticator.html", **shown)


@allow(*Role)
@require_POST
def dismiss_notices(request: Request) -> HttpResponse:
    shown = [int(pk) for pk in request.POST.getlist("notice") if pk.isascii() and pk.isdecimal() and len(pk) < 10]
    request.user.notices.filter(pk__in=shown).update(seen=True)
    return redirect("home")
