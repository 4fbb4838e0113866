"""The designs of a simulation grid: HTSP's, and one for each further method."""

import hashlib
import json
from typing import Any

from extfactor.errors import InputError

Grid = dict[str, Any]


def grids_of(simulation: dict[str, Any]) -> list[str]:
    return [name for name in ("reduced", "full", "two_stage") if simulation.get(name)]


def designs_of(grid: Grid) -> dict[str, dict[str, Any]]:
    """By the ending of their files' names. The paper's own has none."""
    shared: dict[str, Any] = {key: grid[key] for key in ("eta", "s", "settings") if key in grid}
    added = [shared | {"methods": {name: place}} for name, place in grid["methods"].items()]
    return {_ending(design): design for design in (shared, *added)}


def check_grid(grid: Grid) -> None:
    eta, entries = grid.get("eta", 0.2), min(grid.get("s", 4), max(grid["true_factors"]))
    if eta * entries > 1:
        raise InputError(f"{entries} loadings of at least {eta:g} pass 1. Lower eta, or s.")
    if min(grid["d"]) <= max(grid["true_factors"]):
        raise InputError("each d must be larger than each of true_factors.")
    for name, setting in grid.get("settings", {}).items():
        if (k := setting.get("k")) and not 1 <= (k * min(grid["n"]) if k < 1 else k) < min(
            grid["n"]
        ):
            raise InputError(f'the k of "{name}" must come to 1 or more, and to less than each n.')


def _ending(design: dict[str, Any]) -> str:
    return "-" + hashlib.sha256(json.dumps(design).encode()).hexdigest()[:8] if design else ""
