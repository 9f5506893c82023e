"""The page that shows a form, and saves it through the audit trail."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from lab import audit
from lab.access import Request
from lab.refusals import Refused, reason
from notation.decoding import MOST_BYTES, check_size
from notation.text import BadInput


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


def posted(request: Request) -> dict[str, Any]:
    """The arguments that bind a form, if the request carries one."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def validated(read: Callable[[Any], Any], value: Any) -> Any:
    """Runs one of the core's readers for a form's `clean` method."""
    try:
        return read(value)
    except (BadInput, Refused) as error:
        raise forms.ValidationError(reason(error)) from None


def content_of(upload: UploadedFile) -> bytes:
    check_size(upload.size or 0)
    return bytes(upload.read(MOST_BYTES + 1))


def _fingerprint(instance: models.Model | None) -> str:
    stored = type(instance)._base_manager.filter(pk=instance.pk).first() if instance and instance.pk else None
    return sha256(repr(audit.values_of(stored)).encode()).hexdigest()[:16] if stored else ""


def edit(
    request: Request,
    form: forms.BaseForm,
    title: str,
    save: Callable[[], str] | None = None,
    *,
    template: str = "form.html",
    done: str | None = None,
    **context: object,
) -> HttpResponse:
    """`save` does the work and returns where to go next. Without it, the form's instance is saved and shown."""
    instance = getattr(form, "instance", None)

    @audit.change
    def attempt() -> str | None:
        if not form.is_valid():  # inside the transaction, so that what it finds unique stays so
            return None
        if request.POST.get("as_loaded", "") not in ("", _fingerprint(instance)):
            raise Refused(_("Someone else changed this while you had it open. Look at their version, then save again."))
        return save() if save else str(audit.save(form.instance, by=request.user).get_absolute_url())  # type: ignore[attr-defined]

    if form.is_bound:
        try:
            if target := attempt():
                if done != "":
                    messages.success(request, done or _("Saved."))
                return redirect(target)
        except (Refused, BadInput) as error:
            form.add_error(None, reason(error))
    return render(request, template, {"form": form, "title": title, "as_loaded": _fingerprint(instance), **context})
