"""The report's figures, drawn from a Fit in Python."""

from pathlib import Path
from typing import Any

import pandas as pd

from extfactor.api.fit import Fit
from extfactor.errors import InputError, check_choice, collect_warnings
from extfactor.evaluate.heldout import held_out_scores
from extfactor.evaluate.stability import stability_over_k
from extfactor.fitting.auto import sample_of_fit
from extfactor.paper.tuning import search_thresholds
from extfactor.refined.refine import refine_sample
from extfactor.report import check_figures, factor_figures, fit_figures, maps
from extfactor.report.canvas import Canvas
from extfactor.report.style import figure_style
from extfactor.report.time_figures import when_extremes_happen
from extfactor.report.total_tables import return_levels, total_figure
from extfactor.study.baseline_stages import sweep_baselines
from extfactor.tables.matrices import coordinates_of, read_coordinates
from extfactor.tail.chi import completed_chi
from extfactor.tail.sample import Sample

FIGURES = (
    "factors", "map", "rare_events", "seasons", "total", "chi", "loadings", "fit", "tuning",
    "stability", "baselines",
)  # fmt: skip


def plot_fit(
    fit: Fit, figure: str, ax: Any, data: Any = None, coordinates: Any = None, weights: Any = None
) -> Any:
    from matplotlib import pyplot

    check_choice("figure", figure, FIGURES)
    canvas, labels = Canvas(ax, pyplot.figure), [str(name) for name in fit.model.variables]
    with figure_style():
        if figure == "factors":
            factor_figures.factor_loadings(fit.factors, labels, canvas)
        elif figure == "map":
            maps.factor_maps(_places(coordinates, labels), fit.factors, labels, canvas)
        elif figure == "total":
            total = fit._with(_sample=_sample(fit, figure, data)).total(weights)
            total_figure(total, fit, return_levels(total, fit), canvas)
        else:
            with collect_warnings():
                _plot_from_rows(fit, figure, _sample(fit, figure, data), labels, canvas)
    return canvas.axes


def _plot_from_rows(
    fit: Fit, figure: str, sample: Sample, labels: list[str], canvas: Canvas
) -> None:
    chi = completed_chi(sample)
    count = None if fit.tuned or fit.method == "htsp" else fit.model.n_factors

    def htsp() -> Fit:
        return search_thresholds(chi.to_numpy(), sample.names, sample.n)

    def refined() -> Fit:
        if fit.method == "refined":
            return fit
        return refine_sample(sample, chi.to_numpy(), None)._with(n=fit.n, k=fit.k)

    if figure == "rare_events":
        check_figures.rare_events(held_out_scores(sample, count)[1], canvas)
    elif figure == "seasons":
        when_extremes_happen(sample, canvas)
    elif figure == "chi":
        fit_figures.chi_matrix(chi, labels, canvas)
    elif figure == "loadings":
        fit_figures.loadings(htsp(), refined(), labels, canvas)
    elif figure == "fit":
        fit_figures.empirical_against_fitted(chi, htsp(), refined(), canvas)
    elif figure == "tuning":
        tuned = htsp()
        fit_figures.tuning_surface(tuned.tuning.surface, tuned, canvas)
    elif figure == "stability":
        check_figures.stability(stability_over_k(sample, refined()), sample.k, canvas)
    else:
        check_figures.baselines(sweep_baselines(sample), htsp().model.n_factors, canvas)


def _sample(fit: Fit, figure: str, data: Any) -> Sample:
    if fit._margins is None:
        raise InputError(f'The figure "{figure}" needs rows, and this fit came from chi alone.')
    if data is None and fit._sample is None:
        raise InputError(f'A loaded fit has no rows. For "{figure}", pass its table as data.')
    return fit._sample if data is None else sample_of_fit(data, fit)


def _places(coordinates: Any, labels: list[str]) -> pd.DataFrame:
    if coordinates is None:
        raise InputError("A map needs coordinates: a table of variable, latitude and longitude.")
    if isinstance(coordinates, pd.DataFrame):
        return coordinates_of(coordinates, labels)
    return read_coordinates(Path(coordinates), labels)
