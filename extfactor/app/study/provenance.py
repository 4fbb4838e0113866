"""Which software made a result."""

import json
import platform
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from extfactor import __version__

_PACKAGES = (
    "numpy", "scipy", "pandas", "matplotlib", "networkx", "pyarrow", "pyreadstat",
    "python-calamine", "xarray", "netCDF4", "zarr", "rdata", "snakemake",
)  # fmt: skip
_CHECKOUT = Path(__file__).resolve().parents[3]


def package_versions() -> dict[str, str]:
    """Of those that this process can find."""
    versions = {"python": platform.python_version(), "extfactor": __version__}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def software(earlier: dict[str, str] | None = None) -> dict[str, Any]:
    """``earlier`` has the versions that a stage in another environment found."""
    return {"packages": (earlier or {}) | package_versions(), **_commit()}


def _commit() -> dict[str, Any]:
    """Of a checkout, or of an install from a git address. A wheel knows none."""
    with suppress(OSError, subprocess.CalledProcessError):
        if (_CHECKOUT / ".git").exists() and (_CHECKOUT / "Snakefile").exists():
            changes = _git("status", "--porcelain", "--", "extfactor", "workflow", "Snakefile")
            return {"commit": _git("rev-parse", "HEAD"), "uncommitted_changes": bool(changes)}
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("extfactor").read_text("direct_url.json") or "{}")
        return {"commit": origin["vcs_info"]["commit_id"], "uncommitted_changes": False}
    return {"commit": None, "uncommitted_changes": None}


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(_CHECKOUT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
