"""The agent's own folder and the configuration in it. Nothing that a site sends can add a port to it."""

import json
import os
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from .errors import AgentError, reason

CONFIG_FILE = "config.json"


@dataclass(frozen=True)
class Config:
    url: str = ""
    token: str = ""
    bench: str = ""
    ports: tuple[str, ...] = ()


def default_home() -> Path:
    folders = {
        "win32": os.environ.get("LOCALAPPDATA") or "~/AppData/Local",
        "darwin": "~/Library/Application Support",
    }
    elsewhere = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return Path(folders.get(sys.platform, elsewhere)).expanduser() / "suyuan-agent"


def make_home(home: Path) -> None:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise AgentError(f"Cannot make the folder {home}: {reason(error)}.") from None


def load_config(home: Path) -> Config:
    path = home / CONFIG_FILE
    try:
        # Given bytes, json copes with the byte order marks and the UTF-16 of Windows editors.
        data = json.loads(path.read_bytes())
    except FileNotFoundError:
        return Config()
    except (OSError, ValueError) as error:
        raise AgentError(f"Cannot read {path}: {reason(error)}.") from None
    if not isinstance(data, dict):
        raise AgentError(f"{path} must hold a JSON object.")
    texts = {key: data.get(key, "") for key in ("url", "token", "bench")}
    for key, text in texts.items():
        if not isinstance(text, str):
            raise AgentError(f'"{key}" in {path} must be text.')
    ports = data.get("ports", [])
    if not isinstance(ports, list) or not all(isinstance(port, str) for port in ports):
        raise AgentError(f'"ports" in {path} must be a list of texts.')
    return Config(**texts, ports=tuple(ports))


def save_config(home: Path, config: Config) -> None:
    """Replaces the file in one step. Only its owner can read it, since it holds the token."""
    make_home(home)
    try:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=home, suffix=".new", delete=False) as file:
            file.write(json.dumps(asdict(config), indent=2, ensure_ascii=False) + "\n")
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).replace(home / CONFIG_FILE)
    except OSError as error:
        raise AgentError(f"Cannot write {home / CONFIG_FILE}: {reason(error)}.") from None
