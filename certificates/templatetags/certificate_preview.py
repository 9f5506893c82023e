from typing import Any

from django import template

from calibration.models import Record
from certificates import rendering

register = template.Library()


@register.inclusion_tag("certificates/_document.html")
def draft_certificate(record: Record) -> dict[str, Any]:
    return rendering.context(rendering.draft_of(record))
