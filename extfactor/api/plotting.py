"""The report's figures, drawn from a fit in Python."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import pyplot

from extfactor.baselines.sweep import sweep_baselines
from extfactor.errors import InputError, check_choice, collect_warnings
from extfactor.evaluate.heldout import held_out_scores
from extfactor.evaluate.stability import stability_over_k
from extfactor.fitting.auto import sample_of_fit
from extfactor.fitting.record import FitRecord
from extfactor.paper.tuning import search_thresholds
from extfactor.refined.refine import refine_sample
from extfactor.report.canvas import Canvas
from extfactor.report.catalogue import FIGURES
from extfactor.report.material import Material
from extfactor.report.style import figure_style
from extfactor.tables.matrices import coordinates_of, read_coordinates
from extfactor.tail.chi import completed_chi


def plot_fit(
    fit: FitRecord,
    figure: str,
    ax: Any,
    data: Any = None,
    coordinates: Any = None,
    weights: Any = None,
) -> Any:
    check_choice("figure", figure, [name for name in FIGURES if not name.startswith("map_")])
    canvas, material = Canvas(ax, pyplot.figure), _Computed(fit, figure, data, coordinates, weights)
    with figure_style(), collect_warnings():
        FIGURES["map_factors" if figure == "map" else figure](material, canvas)
    return canvas.axes


class _Computed(Material):
    def __init__(
        self, fit: FitRecord, figure: str, data: Any, coordinates: Any, weights: Any
    ) -> None:
        self.fit, self.labels = fit, [str(name) for name in fit.model.variables]
        self._figure, self._data = figure, data
        self._coordinates, self._weights = coordinates, weights

    sample = cached_property(lambda m: m._sample())
    refined = cached_property(lambda m: m._refined())
    chi = cached_property(lambda m: completed_chi(m.sample))
    htsp = cached_property(lambda m: search_thresholds(m.chi.to_numpy(), m.sample.names, m.fit.n))
    tuning_surface = property(lambda m: m.htsp.tuning.surface)
    stability = property(lambda m: stability_over_k(m.sample, m.refined))
    baselines = property(lambda m: sweep_baselines(m.sample))
    total = property(lambda m: replace(m.fit, sample=m.sample).risk.total(m._weights))

    def _sample(self) -> Any:
        if self.fit.margins is None:
            raise InputError(
                f'The figure "{self._figure}" needs rows, and this fit came from chi alone.'
            )
        if self._data is None and self.fit.sample is None:
            raise InputError(
                f'A loaded fit has no rows. For "{self._figure}", pass its table as data.'
            )
        return self.fit.sample if self._data is None else sample_of_fit(self._data, self.fit)

    def _refined(self) -> Any:
        if self.fit.estimate.method == "refined":
            return self.fit.estimate
        return refine_sample(self.sample, self.chi.to_numpy(), None)

    @cached_property
    def rare_events(self) -> Any:
        is_given = self.fit.estimate.method == "refined" and not self.fit.estimate.tuned
        return held_out_scores(self.sample, self.fit.model.n_factors if is_given else None)[1]

    @cached_property
    def places(self) -> Any:
        if self._coordinates is None:
            raise InputError(
                "A map needs coordinates: a table of variable, latitude and longitude."
            )
        if isinstance(self._coordinates, pd.DataFrame):
            return coordinates_of(self._coordinates, self.labels).assign(name=self.labels)
        return read_coordinates(Path(self._coordinates), self.labels).assign(name=self.labels)
