class AgentError(Exception):
    """Something that the person at the PC must mend. Its text is one plain sentence."""


def reason(error: BaseException) -> str:
    """A library's or the system's error as a clause of a sentence."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    unsaid = "no answer in time" if isinstance(error, TimeoutError) else type(error).__name__
    return " ".join(text.split()).rstrip(".") or unsaid
