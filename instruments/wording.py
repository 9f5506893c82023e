"""The agent's codes, in words for the technician."""

from django.utils.translation import gettext_lazy as _

from suyuan_agent.protocol import Cause, Mode, State

STATES = {
    State.OK: _("Readings are arriving."),
    State.WAITING: _("Waiting for a reading."),
    State.OVERLOAD: _("The instrument is over or under its range."),
    State.ERROR: _("The instrument reports an error."),
    State.SILENT: _("Nothing arrives. Is the instrument on, and its cable in?"),
    State.GARBLED: _("What arrives makes no sense. Check the driver, baud rate and parity."),
    State.UNPLUGGED: _("The port is absent or in use."),
    State.REFUSED: _("The agent does not allow this port, or a setting is wrong."),
}
CAUSES = {Cause(state.value): words for state, words in STATES.items() if state not in (State.OK, State.WAITING)} | {
    Cause.CANCELLED: _("The capture was cancelled."),
    Cause.TIMEOUT: _("No value came in time."),
    Cause.UNSTABLE: _("The value did not settle in time."),
    Cause.BUSY: _("The instrument is busy with another capture."),
    Cause.UNKNOWN_INSTRUMENT: _("The bench does not have this instrument."),
    Cause.UNKNOWN_CHANNEL: _("The instrument does not send this quantity."),
    Cause.UNIT_CHANGED: _("The instrument's unit changed during the capture."),
    Cause.RECONFIGURED: _("The instrument's settings were changed during the capture."),
    Cause.INTERRUPTED: _("The agent was interrupted during the run."),
}
MODES = {
    Mode.STABLE: _("Next stable value"),
    Mode.PRINT: _("The instrument's print key"),
    Mode.MEAN: _("Mean of several readings"),
    Mode.TIMED: _("Timed run"),
}
_AGENTS_OWN = {
    "Any instrument that sends lines of text": _("Any instrument that sends lines of text"),
    "allowed on this PC": _("allowed on that computer"),
}


def in_words(english: str) -> str:
    """A driver's title or a port's description. Most are makers' names, which stay as they are."""
    return str(_AGENTS_OWN.get(english, english))
