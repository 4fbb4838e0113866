"""Stages: the index over a run, and all comparisons with the paper in one table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from extfactor.files import read_json, write_text
from extfactor.report.pages import index_page
from extfactor.report.spreadsheets import write_csv


def tabulate_paper(path: str, summary_files: Sequence[str]) -> None:
    summaries = _by_study(summary_files).items()
    rows = [{"study": name, **row} for name, item in summaries for row in item["paper"] or ()]
    write_csv(path, pd.DataFrame(rows, columns=["study", "quantity", "paper", "ours", "agrees"]))


def write_index(
    page: Path,
    summary_files: Sequence[str],
    simulation_files: Sequence[str],
    skipped: Mapping[str, str],
) -> None:
    simulations = {
        folder.relative_to(page.parent).as_posix(): _describe_simulation(folder)
        for folder in (Path(path).parent for path in simulation_files)
    }
    write_text(page, index_page(_by_study(summary_files), dict(skipped), simulations))


def _by_study(summary_files: Sequence[str]) -> dict[str, dict[str, Any]]:
    return {Path(path).parent.name: read_json(path) for path in summary_files}


def _describe_simulation(folder: Path) -> dict[str, Any]:
    summary = pd.read_csv(folder / "summary.csv")
    return {
        "grid": summary["grid"].iloc[0],
        "scenarios": len(summary.groupby(["model", "d", "K", "n"])),
        "replicates": summary["replicates"].max(),
        "models": summary["model"].unique().tolist(),
        "claims": pd.read_csv(folder / "claims.csv").to_dict("records"),
    }
