"""What a report is valid for."""

import platform
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import notation
import uncertainty
from calibration import specifications as declarations
from calibration.specifications.registry import specifications


def versions() -> dict[str, str]:
    libraries = {name: version(name.lower()) for name in ("Suyuan", "NumPy", "SciPy")}
    return libraries | {"Python": platform.python_version()}


@cache
def fingerprint() -> str:
    """Changes with the code that computes, even between two commits of one version."""
    digest = sha256(repr([versions(), [(key, spec.revision) for key, spec in specifications().items()]]).encode())
    for package in (uncertainty, notation, declarations):
        for path in sorted(Path(package.__path__[0]).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
