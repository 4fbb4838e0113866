"""Stages: the simulation study."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from extfactor.evaluate.simulation import Scenario, check_claims, run_scenario, summarise
from extfactor.files import PathLike, write_text
from extfactor.report.spreadsheets import write_csv


def simulate_scenarios(
    path: PathLike, model: str, d: int, n_factors: int, sizes: Sequence[int], replicates: int
) -> None:
    runs = [run_scenario(Scenario(model, d, n_factors, n), replicates) for n in sizes]
    write_text(path, pd.concat(runs).to_csv(index=False, lineterminator="\n"))


def summarise_simulation(folder: Path, run_files: Sequence[PathLike], grid: str) -> None:
    summary = summarise(pd.concat(map(pd.read_csv, run_files)), grid)
    write_csv(folder / "summary.csv", summary.round({"mean": 6, "standard_error": 6}))
    write_csv(folder / "claims.csv", check_claims(summary))
