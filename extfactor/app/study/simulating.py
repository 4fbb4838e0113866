"""Stages: the simulation study."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from extfactor.app.study.provenance import software
from extfactor.files import PathLike, write_json, write_text
from extfactor.paper.baselines.methods import named_methods
from extfactor.paper.simulation import SETTINGS, Scenario, Setting, run_method, run_scenario
from extfactor.paper.simulation_summary import check_claims, failures, summarise
from extfactor.report.spreadsheets import write_csv


def simulate_scenarios(
    path: PathLike,
    model: str,
    d: int,
    n_factors: int,
    sizes: Sequence[int],
    replicates: int,
    design: dict[str, Any],
) -> None:
    """``design`` has what departs from the paper's: eta, s, settings, or a method for HTSP."""
    truth = {key: design[key] for key in ("eta", "s") if key in design}
    scenarios = [Scenario(model, d, n_factors, n, **truth) for n in sizes]
    settings = [Setting(name, **keys) for name, keys in design.get("settings", {}).items()]
    settings = settings or list(SETTINGS)
    if methods := named_methods(design.get("methods")):
        runs = [run_method(item, replicates, methods[0], settings[-1]) for item in scenarios]
    else:
        runs = [run_scenario(item, replicates, settings) for item in scenarios]
    write_text(path, pd.concat(runs).to_csv(index=False, lineterminator="\n"))


def summarise_simulation(folder: Path, run_files: Sequence[PathLike], grid: str) -> None:
    texts = dict.fromkeys(("method", "setting", "edges", "failure"), str)
    runs = pd.concat(pd.read_csv(path, converters=texts) for path in run_files)
    summary = summarise(runs, grid)
    write_csv(folder / "summary.csv", summary.round({"mean": 6, "standard_error": 6}))
    write_csv(folder / "claims.csv", check_claims(summary))
    write_csv(folder / "failures.csv", failures(runs))
    write_json(folder / "provenance.json", software())
