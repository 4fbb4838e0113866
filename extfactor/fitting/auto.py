"""From a table to a fit, by the method that suits it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from extfactor.errors import InputError, check_integer, collect_warnings, warn
from extfactor.factors.estimate import checked_htsp_factors, linked_factors
from extfactor.fitting.deferred import Choice, Deferred
from extfactor.fitting.max_linear import (
    choose_for,
    choose_later,
    htsp_again,
    is_papers_case,
    may_hold,
    warn_if_poor,
)
from extfactor.fitting.record import FitRecord
from extfactor.links.estimate import estimate_links
from extfactor.links.versions import MOST_WITHOUT_LOCAL
from extfactor.legacy.pareto_margins import ParetoMargins
from extfactor.margins.posterior import fit_margins
from extfactor.paper.tuning import MAX_TUNED_VARIABLES, check_tunable
from extfactor.progress import hide_progress
from extfactor.risk.observed import Observed
from extfactor.settings import Settings
from extfactor.tables.chunked import Chunked
from extfactor.tables.formats.in_memory import as_frame
from extfactor.tables.raster import Raster
from extfactor.tail.adjustments import warn_of_season, warn_of_trend
from extfactor.tail.chi import completed_chi
from extfactor.tail.columns import ANCHORS
from extfactor.tail.depths import order_tails
from extfactor.tail.runs import warn_of_runs
from extfactor.tail.sample import MIN_ROWS, Sample, prepare_sample
from extfactor.tail.windows import warn_of_lags

_FEW_EXCEEDANCES = 30


def fit_table(data: Any, settings: Settings, progress: bool) -> FitRecord:
    with collect_warnings() as messages, hide_progress(not progress):
        data = as_frame(data, keeps_chunks=not settings.needs_whole_table)
        if isinstance(data, Chunked) and len(data.columns) <= ANCHORS:
            data = data.loaded()
        sample = prepare_sample(data, settings)
        check_sample(sample)
        chi = completed_chi(sample.anchors).to_numpy()
        if _needs_max_linear(sample, chi):
            sample = sample.whole()
            chi = chi if sample.d <= ANCHORS else completed_chi(sample).to_numpy()
            choice = choose_for(sample, chi, progress)
            fit = with_sample(choice, sample, chi)
            warn_if_poor(choice.estimate, chi, sample.n, sample.k, sample, bool(fit.links))
        else:
            fit = with_sample(_deferred(sample, progress), sample, chi)
    for message in messages:
        warn(message)
    raster = Raster.among(getattr(data, "attrs", {}), sample.names)
    return replace(fit, warnings=tuple(messages), places=_places(data, sample), raster=raster)


def _needs_max_linear(sample: Sample, chi: np.ndarray) -> bool:
    """It is a rival of the learnt links. In a wide table it is dear, and wins only as HTSP."""
    settings = sample.settings
    if settings.method in ("htsp", "refined") or settings.links == "constant":
        check_tunable(sample.d)
        return True
    if settings.method == "none" or sample.d > MAX_TUNED_VARIABLES:
        return False
    return sample.d <= MOST_WITHOUT_LOCAL or may_hold(sample.anchors, chi)


def _deferred(sample: Sample, progress: bool) -> Deferred:
    if sample.settings.method == "none" or sample.d > MAX_TUNED_VARIABLES:
        return Deferred(sample.names)
    # The caller may change the table in the meantime.
    kept = replace(sample, values=sample.values.copy())
    return Deferred(sample.names, partial(choose_later, kept, progress))


def _places(data: Any, sample: Sample) -> np.ndarray | None:
    known = getattr(data, "attrs", {}).get("coordinates")
    if not isinstance(known, dict) or not all(name in known for name in sample.names):
        return None
    return np.array([known[name] for name in sample.names], np.float64)


def check_sample(sample: Sample) -> None:
    """Refuse a sample that cannot be fitted, and warn of one that is thin or uneven in time."""
    if sample.n < MIN_ROWS:
        raise InputError(f"{sample.n} rows are too few for a fit. Give at least {MIN_ROWS}.")
    check_integer("For a fit, k", sample.k, 2, sample.n // 2)
    if sample.k < _FEW_EXCEEDANCES:
        warn(
            f"Only k = {sample.k} extremes a variable: each chi is uncertain by up to "
            f"±{1 / np.sqrt(sample.k):.2f}. Take the results as rough."
        )
    sample = sample.anchors
    marks = sample.marks()
    if sample.settings.decluster is None and sample.settings.window is None:
        if not sample.rows_in_year:
            warn_of_runs(marks)
        warn_of_lags(marks, sample.row_labels, sample.timing, sample.names)
    if not sample.settings.anomalies:
        warn_of_season(marks, sample.labels, sample.names)
    if not sample.drift:
        warn_of_trend(sample.values, marks, sample.names)


def with_sample(rival: Choice | Deferred, sample: Sample, chi: np.ndarray | None) -> FitRecord:
    """With what rows give: the links, the factors, the margins and the most extreme rows."""
    order, links = order_tails(sample), None
    estimate = rival.estimate if isinstance(rival, Choice) else None
    if estimate and chi is not None and is_papers_case(estimate, sample, chi, order):

        def refit(chi: np.ndarray) -> np.ndarray:
            with collect_warnings():
                return htsp_again(estimate, chi, sample.n)

        factors = checked_htsp_factors(estimate.model.loadings, sample, order, refit)
    else:
        links = estimate_links(
            order, estimate.model.loadings.to_numpy() if estimate else None
        ).links
        factors = linked_factors(sample, order, links, sample.settings.n_factors)
    return FitRecord(
        rival.estimate if isinstance(rival, Choice) else rival,
        sample.n,
        sample.k,
        rival.reason if isinstance(rival, Choice) else "",
        settings=sample.settings,
        rows_per_event=sample.rows_per_event,
        last_row=sample.last_row,
        margins=fit_margins(sample, with_bands=False).average,
        links=links if sample.settings.links == "learnt" else None,
        observed=Observed.of(sample),
        factors_of_rows=factors,
        sample=sample,
        drift=sample.drift,
    )


def sample_of_fit(data: Any, fit: FitRecord) -> Sample:
    """Prepare a table as it was for ``fit``."""
    with collect_warnings():
        data = as_frame(data, len(fit.names) > ANCHORS and not fit.settings.needs_whole_table)
        sample = prepare_sample(data, fit.settings, isinstance(fit.margins, ParetoMargins))
    if sample.n != fit.n or sample.names.tolist() != fit.names.tolist():
        raise InputError(
            "The rows or columns of data are not those of the fit. Pass the same table."
        )
    return sample.at(fit.drift.value) if fit.drift else sample
