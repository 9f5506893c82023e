"""Customers and their people."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lab import audit
from lab.access import REGISTRARS, Request, allow
from lab.editing import edit, posted
from lab.forms import CustomerForm, InvitationForm
from lab.importing import Batch, Importer, import_page
from lab.listing import Column, listing, own_page, query_of, table
from lab.models import STAFF, Customer, User
from lab.search import matching
from lab.views.people import invite, person_columns


def _take(cells: dict[str, str], batch: Batch) -> None:
    known = batch.customer(cells["name"])
    batch.put(CustomerForm, known or Customer(), cells | {"name": known.name} if known else cells, cells["name"])


IMPORTER = Importer(
    names={
        "name": ("名称", "Name", "委托单位", "客户", "客户名称", "单位名称", "送校单位", "Customer"),
        "address": ("地址", "Address", "单位地址"),
        "contact": ("联系人", "Contact"),
        "phone": ("电话", "Phone", "联系电话", "Telephone"),
        "email": ("电子邮箱", "E-mail", "邮箱", "Email"),
    },
    required=("name", "address"),
    take=_take,
)


@allow(*STAFF)
def customers(request: Request) -> HttpResponseBase:
    rows = matching(Customer.objects.visible_to(request.user), query_of(request))
    columns = [
        Column(_("Name"), str, own_page),
        Column(_("Address"), lambda customer: customer.address),
        Column(_("Contact"), lambda customer: customer.contact),
        Column(_("Phone"), lambda customer: customer.phone),
        Column(_("E-mail"), lambda customer: customer.email),
    ]
    actions = [(_("Add a customer"), reverse("customer-new")), (_("Import"), reverse("customers-import"))]
    empty = _("No customers yet. Add one, or import the list that you have.")
    actions = actions if request.user.keeps_register else []
    return listing(request, _("Customers"), rows.order_by("name"), columns, empty=empty, actions=actions)


@allow(*STAFF)
def customer(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Customer.objects.visible_to(request.user), pk=pk)
    people = table(found.people.order_by("pk"), person_columns(request.user))
    return render(request, "lab/customer.html", {"title": found.name, "customer": found, "people": people})


@allow(*REGISTRARS)
def edit_customer(request: Request, pk: int | None = None) -> HttpResponse:
    instance = get_object_or_404(Customer.objects.visible_to(request.user), pk=pk) if pk else None
    form = CustomerForm(instance=instance, **posted(request))

    def save() -> str:
        saved = audit.save(form.instance, by=request.user)
        if "for_device" in request.GET:
            return f"{reverse('device-new')}?customer={saved.pk}{'&for_record' if 'for_record' in request.GET else ''}"
        return str(saved.get_absolute_url())

    return edit(request, form, instance.name if instance else _("Add a customer"), save)


@allow(*REGISTRARS)
def import_customers(request: Request) -> HttpResponseBase:
    return import_page(request, IMPORTER, _("Import customers"), reverse("customers"))


@allow(*REGISTRARS)
def invite_person(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Customer.objects.visible_to(request.user), pk=pk)
    form = InvitationForm(instance=User(customer=found), **posted(request))

    def save() -> str:
        form.instance.set_unusable_password()
        invite(request, audit.save(form.instance, by=request.user))
        return found.get_absolute_url()

    intro = _("This person will see the devices and issued certificates of %(customer)s.") % {"customer": found.name}
    return edit(request, form, _("Invite to the portal"), save, intro=intro, button=_("Invite"))
