"""The laboratory's people and their roles."""

from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lab import audit, credentials, sessions
from lab.access import MANAGERS, Request, allow
from lab.editing import edit, posted
from lab.forms import PersonForm
from lab.listing import Column, containing, listing, query_of
from lab.models import Authorisation, Role, User


def person_columns(reader: User) -> list[Column]:
    return [
        Column(_("Full name"), str, lambda person: reverse("person", args=[person.pk]) if reader.administrator else ""),
        Column(_("Login name"), lambda person: person.username),
        Column(_("E-mail"), lambda person: person.email),
        Column(_("May log in"), lambda person: _("Yes") if person.is_active else _("No")),
    ]


@allow(*MANAGERS)
def people(request: Request) -> HttpResponseBase:
    rows = User.objects.visible_to(request.user).filter(containing(query_of(request), "username", "name", "email"))
    columns = [
        *person_columns(request.user),
        Column(_("Roles"), lambda person: ", ".join(str(role.label) for role in person.roles)),
        Column(_("Customer"), lambda person: person.customer),
    ]
    actions = [(_("Add a person"), reverse("person-new"))] if request.user.administrator else []
    actions.append((_("Authorisations"), reverse("authorisations")))
    rows = rows.select_related("customer").order_by("-is_active", "pk")
    return listing(request, _("People"), rows, columns, empty="", actions=actions)


def invite(request: Request, person: User) -> None:
    audit.log("user.invited", person, by=request.user)
    if credentials.mail_password_link(person):
        messages.info(request, _("A link to set the password is on its way to %(email)s.") % {"email": person.email})
    else:
        link = request.build_absolute_uri(credentials.password_path(person))
        text = _("Give %(name)s this link to set a password. It works once, for three days: %(link)s")
        messages.info(request, text % {"name": person.name, "link": link})


@allow(Role.ADMINISTRATOR)
def person(request: Request, pk: int | None = None) -> HttpResponse:
    instance = get_object_or_404(User.objects.visible_to(request.user), pk=pk) if pk else None
    form = PersonForm(instance=instance, **posted(request))

    def save() -> str:
        saved = form.instance
        if not pk:
            saved.set_unusable_password()
        if form.cleaned_data.get("forget_authenticator"):
            saved.totp_secret = ""
        audit.save(saved, by=request.user)
        for role in form.new_bench_roles() if form.cleaned_data["authorise"] else ():
            audit.save(Authorisation(user=saved, role=role, valid_from=request.laboratory.today()), by=request.user)
        if not saved.is_staff:
            sessions.end_sockets_of(saved)
        if not pk:
            invite(request, saved)
        return reverse("people")

    title = instance.name if instance else _("Add a person")
    return edit(request, form, title, save, template="lab/person.html", person=instance)


@allow(Role.ADMINISTRATOR)
@require_POST
def password_link(request: Request, pk: int) -> HttpResponse:
    invite(request, get_object_or_404(User.objects.visible_to(request.user), pk=pk, is_active=True))
    return redirect("people")
