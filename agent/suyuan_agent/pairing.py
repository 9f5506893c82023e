"""Trades a one-time code for the bench's token."""

import json
import re
import socket
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

from .errors import AgentError, reason
from .home import Config, load_config, save_config
from .protocol import MAX_MESSAGE_BYTES, PAIR_PATH, VERSION, fit_text

_TIMEOUT_SECONDS = 20


def site_address(url: str) -> str:
    """The URL without a trailing slash. Raises AgentError unless it can be a site's address."""
    try:
        parts = urlsplit(url.strip())
        is_site = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_site = False
    if not is_site or re.search(r"[\s?#@]", url.strip()):
        raise AgentError(f"{url!r} is not a site's address, such as https://lab.example.com.")
    return parts.geturl().rstrip("/")


def is_token(token: object) -> bool:
    return isinstance(token, str) and re.fullmatch(r"[!-~]+", token) is not None


def pair(home: Path, url: str, code: str) -> Config:
    url = site_address(url)
    config = load_config(home)
    # The code works only once, so find out first whether the token could be kept.
    save_config(home, config)
    status, answer = _post(url, {"code": code.strip(), "computer": socket.gethostname(), "protocol": VERSION})
    if status == 200 and is_token(answer.get("token")):
        config = replace(config, url=url, token=str(answer["token"]), bench=fit_text(str(answer.get("bench", ""))))
        save_config(home, config)
        return config
    if isinstance(refusal := answer.get("error"), str):
        raise AgentError(f"The site refused to pair: {fit_text(refusal)}")
    if 300 <= status < 400:
        raise AgentError(f"{url} redirects elsewhere; give the site's own address, perhaps with https://.")
    raise AgentError(f"{url} did not answer as a Suyuan site does (HTTP {status}); check the address.")


def _post(url: str, body: dict[str, object]) -> tuple[int, dict[str, object]]:
    """http.client follows no redirect, so the code goes only where it was meant to."""
    parts = urlsplit(url)
    kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
    try:
        with closing(kind(parts.netloc, timeout=_TIMEOUT_SECONDS)) as connection:
            connection.request("POST", parts.path + PAIR_PATH, json.dumps(body), {"Content-Type": "application/json"})
            response = connection.getresponse()
            content = response.read(MAX_MESSAGE_BYTES)
    except (OSError, HTTPException, UnicodeError) as error:
        raise AgentError(f"Cannot reach {url}: {reason(error)}.") from None
    try:
        answer = json.loads(content)
    except ValueError:
        answer = None
    return response.status, answer if isinstance(answer, dict) else {}
