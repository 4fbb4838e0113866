"""Stages: the figures."""

from pathlib import Path

import pandas as pd

from extfactor.report import check_figures, fit_figures, maps, simulation_figures
from extfactor.report.listings import display_names
from extfactor.report.style import figure_style, save_figure
from extfactor.study.folder import StudyFolder


@figure_style()
def plot_fits(folder: StudyFolder) -> None:
    chi, htsp, refined = folder.chi(), folder.fit("htsp"), folder.fit("refined")
    labels = display_names(chi.columns.tolist(), folder.record("prepare_table")["coordinates"])
    _save(folder, "fit", fit_figures.empirical_against_fitted(chi, htsp, refined))
    _save(folder, "loadings", fit_figures.loadings(htsp, refined, labels))
    _save(folder, "chi", fit_figures.chi_matrix(chi, labels))
    _save(folder, "tuning", fit_figures.tuning_surface(_table(folder, "tuning_surface"), htsp))


@figure_style()
def plot_checks(folder: StudyFolder) -> None:
    k = folder.record("estimate_chi")["k"]
    _save(folder, "stability", check_figures.stability(_table(folder, "stability"), k))
    n_factors = folder.fit("htsp").model.n_factors
    _save(folder, "baselines", check_figures.baselines(_table(folder, "baselines"), n_factors))


@figure_style()
def plot_maps(folder: StudyFolder) -> None:
    places = pd.DataFrame(folder.record("prepare_table")["coordinates"])
    _save(folder, "map", maps.station_map(places))
    for method in ("htsp", "refined"):
        _save(folder, f"map_{method}", maps.factor_maps(places, folder.fit(method)))


@figure_style()
def plot_simulation(summary_file: Path) -> None:
    summary = pd.read_csv(summary_file)
    for model in summary["model"].unique():
        figure = simulation_figures.metrics_by_factors(summary, model)
        save_figure(figure, summary_file.with_name(model))


def _table(folder: StudyFolder, name: str) -> pd.DataFrame:
    return pd.read_csv(folder.root / f"{name}.csv")


def _save(folder: StudyFolder, name: str, figure: fit_figures.Figure) -> None:
    save_figure(figure, folder.root / "figures" / name, folder.record("prepare_table")["credit"])
