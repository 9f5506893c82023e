"""Keeps the secrets that travel in addresses out of the log."""

import logging
import re

_SECRET_PATHS = re.compile(r"(/(?:password/set|v)/|[?&]code=)[^\s'\"]+")


class HideSecrets(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = _SECRET_PATHS.sub(r"\1…", record.getMessage()), None
        return True
