"""Units as instruments spell them."""

from notation.text import BadInput, Text, quoted
from notation.units import UNITS, Unit, find_unit

_OWN = {"lbF": "lbf", "kgF": "kgf", "gF": "gf", "Nm": "N·m", "Ncm": "N·cm", "Nmm": "N·mm", "%rh": "%RH", "RH": "%RH"}


def unit_sent(spelling: str | None, wanted: Unit | None) -> Unit:
    """Standard litres (SLPM, sccm) are no actual flow, and stay unknown on purpose."""
    if spelling is None:
        raise BadInput(
            Text(
                "仪器未发送单位；请在工作台页面为它设置单位",
                "the instrument sent no unit; set one for it on the bench's page",
            )
        )
    unit = find_unit(_OWN.get(spelling, spelling))
    if wanted and wanted.kind == "humidity" and unit == UNITS["%"]:
        return wanted
    if unit is None or wanted is None or unit.kind != wanted.kind:
        cause = Text(
            "仪器的单位{sent}不能换算为 {wanted}", "the instrument's unit {sent} cannot be converted to {wanted}"
        )
        raise BadInput(cause.fill(sent=quoted(spelling), wanted=wanted.symbol if wanted else "—"))
    return unit
