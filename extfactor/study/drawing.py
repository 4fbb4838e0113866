"""Stages: the figures."""

from pathlib import Path

import pandas as pd

from extfactor.listings import display_names
from extfactor.report import check_figures, factor_figures, fit_figures, maps, simulation_figures
from extfactor.report.canvas import Canvas
from extfactor.report.style import figure_style, save_figure
from extfactor.report.time_figures import when_extremes_happen
from extfactor.study.folder import StudyFolder
from extfactor.study.products import MAP_FIGURES


@figure_style()
def plot_fits(folder: StudyFolder) -> None:
    chi, htsp, refined = folder.chi(), folder.fit("htsp"), folder.fit("refined")
    labels, factors = _labels(folder), folder.chosen_fit().factors
    _save(folder, "factors", factor_figures.factor_loadings(factors, labels, Canvas()))
    _save(folder, "fit", fit_figures.empirical_against_fitted(chi, htsp, refined, Canvas()))
    _save(folder, "loadings", fit_figures.loadings(htsp, refined, labels, Canvas()))
    _save(folder, "chi", fit_figures.chi_matrix(chi, labels, Canvas()))
    _save(
        folder,
        "tuning",
        fit_figures.tuning_surface(_table(folder, "tuning_surface"), htsp, Canvas()),
    )


@figure_style()
def plot_checks(folder: StudyFolder) -> None:
    k = folder.record("estimate_chi")["k"]
    _save(folder, "rare_events", check_figures.rare_events(_table(folder, "rare_events"), Canvas()))
    _save(folder, "seasons", when_extremes_happen(folder.sample(), Canvas()))
    _save(folder, "stability", check_figures.stability(_table(folder, "stability"), k, Canvas()))
    n_factors = folder.fit("htsp").model.n_factors
    _save(
        folder,
        "baselines",
        check_figures.baselines(_table(folder, "baselines"), n_factors, Canvas()),
    )


@figure_style()
def plot_maps(folder: StudyFolder) -> None:
    places = pd.DataFrame(folder.record("prepare_table")["coordinates"])
    if places.empty:
        # The workflow names its outputs before it knows whether a NetCDF file has coordinates.
        for name in MAP_FIGURES:
            _save(folder, name, maps.no_map())
        return
    _save(folder, "map", maps.station_map(places))
    factors, names = folder.chosen_fit().factors, places["name"].tolist()
    _save(folder, "map_factors", maps.factor_maps(places, factors, names, Canvas()))
    for method in ("htsp", "refined"):
        _save(folder, f"map_{method}", maps.max_linear_maps(places, folder.fit(method)))


@figure_style()
def plot_simulation(summary_file: Path) -> None:
    summary = pd.read_csv(summary_file)
    for model in summary["model"].unique():
        figure = simulation_figures.metrics_by_factors(summary, model)
        save_figure(figure, summary_file.with_name(model))


def _labels(folder: StudyFolder) -> list[str]:
    names = folder.chi().columns.tolist()
    return display_names(names, folder.record("prepare_table")["coordinates"])


def _table(folder: StudyFolder, name: str) -> pd.DataFrame:
    return pd.read_csv(folder.root / f"{name}.csv")


def _save(folder: StudyFolder, name: str, figure: fit_figures.Figure) -> None:
    save_figure(figure, folder.root / "figures" / name, folder.record("prepare_table")["credit"])
