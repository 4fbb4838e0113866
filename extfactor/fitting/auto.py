"""From a table to a fit, by the method that suits it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from extfactor.errors import InputError, check_integer, collect_warnings, warn
from extfactor.factors.estimate import checked_htsp_factors, linked_factors
from extfactor.fitting.record import FitRecord
from extfactor.links.estimate import estimate_links
from extfactor.margins.pareto import ParetoMargins
from extfactor.margins.posterior import fit_margins
from extfactor.maxlinear.goodness import Misfit, measure_misfit
from extfactor.maxlinear.model import MaxLinearFit
from extfactor.maxlinear.rates import chi_at_level
from extfactor.paper.htsp import HtspFit, fit_at_thresholds
from extfactor.paper.tuning import check_tunable, search_thresholds
from extfactor.refined.refine import refine_sample
from extfactor.risk.observed import Observed
from extfactor.settings import Settings
from extfactor.tables.formats.in_memory import as_frame
from extfactor.tail.adjustments import warn_of_season, warn_of_trend
from extfactor.tail.chi import completed_chi, sample_chi
from extfactor.tail.depths import TailOrder, order_tails
from extfactor.tail.runs import warn_of_runs
from extfactor.tail.sample import MIN_ROWS, Sample, prepare_sample
from extfactor.tail.screening import dependent_variables
from extfactor.tail.windows import warn_of_lags

# The paper's own noisy models leave errors of up to 0.035 overall and 0.06 for one variable.
_HOLDS_OVERALL, _HOLDS_WORST = 0.04, 0.09
_POOR_OVERALL, _POOR_WORST = 0.06, 0.15
_FEW_EXCEEDANCES = 30
_RARER, _LEAST_KEPT = 8, 0.85


def fit_table(data: Any, settings: Settings, progress: bool) -> FitRecord:
    with collect_warnings() as messages:
        data = as_frame(data)
        sample = prepare_sample(data, settings)
        check_sample(sample)
        chi = completed_chi(sample).to_numpy()
        chosen = choose_method(
            chi, sample.n, sample.k, settings,
            lambda: search_thresholds(chi, sample.names, sample.n, progress),
            lambda: refine_sample(sample, chi, settings.n_factors, progress),
        )  # fmt: skip
        fit = with_sample(chosen, sample, chi)
        warn_if_poor(fit, chi)
    for message in messages:
        warn(message)
    return replace(fit, warnings=tuple(messages), places=_places(data, sample))


def _places(data: Any, sample: Sample) -> np.ndarray | None:
    known = getattr(data, "attrs", {}).get("coordinates")
    if not isinstance(known, dict) or not all(name in known for name in sample.names):
        return None
    return np.array([known[name] for name in sample.names], np.float64)


def check_sample(sample: Sample) -> None:
    """Refuse a sample that cannot be fitted, and warn of one that is thin or uneven in time."""
    check_tunable(sample.d)
    if sample.n < MIN_ROWS:
        raise InputError(f"{sample.n} rows are too few for a fit. Give at least {MIN_ROWS}.")
    check_integer("For a fit, k", sample.k, 2, sample.n // 2)
    if sample.k < _FEW_EXCEEDANCES:
        warn(
            f"Only k = {sample.k} extremes a variable: each chi is uncertain by up to "
            f"±{1 / np.sqrt(sample.k):.2f}. Take the results as rough."
        )
    marks = sample.marks()
    if sample.settings.decluster is None and sample.settings.window is None:
        if not sample.rows_in_year:
            warn_of_runs(marks)
        warn_of_lags(marks, sample.row_labels, sample.timing, sample.names)
    if not sample.settings.anomalies:
        warn_of_season(marks, sample.labels, sample.names)
    if not sample.drift:
        warn_of_trend(sample.values, marks, sample.names)


def choose_method(
    chi: np.ndarray,
    n: int,
    k: int,
    settings: Settings,
    get_htsp: Callable[[], MaxLinearFit],
    get_refined: Callable[[], MaxLinearFit],
) -> FitRecord:
    """Compute only the fits that the choice needs, and give its reason."""
    if settings.method == "htsp":
        chosen, reason = get_htsp(), "HTSP is used because it was asked for."
    elif settings.method == "refined" or settings.n_factors is not None:
        chosen, reason = get_refined(), "The refined fit is used because it was asked for."
    elif not len(dependent_variables(chi, k, k / n)):
        chosen = get_refined()
        reason = "No variables are extreme together more often than chance explains."
    else:
        with collect_warnings() as about_htsp:
            chosen = get_htsp()
        misfit = _misfit(chosen, chi, n, k)
        if _holds(misfit):
            reason = (
                "HTSP is used because its assumption holds: each factor has a variable that "
                "follows it alone, and these factors reproduce the tail correlations."
            )
            for message in about_htsp:
                warn(message)
        else:
            reason = (
                "The refined fit is used because HTSP, which gives no variable extremes of its "
                f"own, misses the tail correlations {_size_of(misfit)}."
            )
            chosen = get_refined()
    return FitRecord(chosen, n, k, reason)


def with_sample(fit: FitRecord, sample: Sample, chi: np.ndarray) -> FitRecord:
    """Add what rows give: the links, the factors, the margins and the most extreme rows."""
    order, loadings, links = order_tails(sample), fit.model.loadings, None
    if _is_papers_case(fit.estimate, sample, chi, order):

        def refit(chi: np.ndarray) -> np.ndarray:
            with collect_warnings():
                return htsp_again(fit.estimate, chi, sample.n)

        factors = checked_htsp_factors(loadings, sample, order, refit)
    else:
        links = estimate_links(order, loadings.to_numpy()).links
        factors = linked_factors(sample, order, links, sample.settings.n_factors)
    return replace(
        fit,
        settings=sample.settings,
        rows_per_event=sample.rows_per_event,
        last_row=sample.last_row,
        margins=fit_margins(sample).average,
        links=links if sample.settings.links == "learnt" else None,
        observed=Observed.of(sample),
        factors_of_rows=factors,
        sample=sample,
        drift=sample.drift,
    )


def htsp_again(first: MaxLinearFit, chi: np.ndarray, n: int) -> np.ndarray:
    """The loadings for a resample's chi: at the thresholds that were given, or tuned coarsely."""
    names = first.model.loadings.index
    if isinstance(first, HtspFit) and not first.tuned and first.kappa is not None:
        return fit_at_thresholds(chi, names, first.kappa, first.kappa_bar).model.loadings.to_numpy()
    return search_thresholds(chi, names, n, coarse=True).model.loadings.to_numpy()


def sample_of_fit(data: Any, fit: FitRecord) -> Sample:
    """Prepare a table as it was for ``fit``."""
    with collect_warnings():
        sample = prepare_sample(data, fit.settings, isinstance(fit.margins, ParetoMargins))
    if sample.n != fit.n or sample.names.tolist() != fit.model.variables:
        raise InputError(
            "The rows or columns of data are not those of the fit. Pass the same table."
        )
    return sample.at(fit.drift.value) if fit.drift else sample


def warn_if_poor(fit: FitRecord, chi: np.ndarray) -> None:
    result, n, k = fit.estimate, fit.n or 1, fit.k or 1
    if fit.sample is not None and fit.sample.has_gaps:
        # A pair that was only guessed is no evidence against the model.
        fitted = chi_at_level(result.model.chi().to_numpy(), k / n)
        chi = np.where(np.isnan(sample_chi(fit.sample)), fitted, chi)
    misfit = _misfit(result, chi, n, k)
    if misfit.overall > _POOR_OVERALL or misfit.worst > _POOR_WORST:
        mend = "Use the refined fit" if result.method == "htsp" else "Try more factors or another k"
        score = "" if np.isnan(result.r2) else f" has R² = {result.r2:.2f} and"
        harm = "loadings say little" if fit.links else "probabilities can be badly wrong"
        warn(
            f"Poor fit: the max-linear model{score} misses the tail correlations "
            f"{_size_of(misfit)}, so its {harm}. {mend}."
        )


def _is_papers_case(
    result: MaxLinearFit, sample: Sample, chi: np.ndarray, order: TailOrder
) -> bool:
    """Whether HTSP reproduces chi, and still does among much rarer extremes."""
    if result.method != "htsp" or not _holds(_misfit(result, chi, sample.n, sample.k)):
        return False
    limit, k = result.model.chi().to_numpy(), max(sample.k // _RARER, 1)
    linked = np.triu(limit > 0, 1)
    if not linked.any():
        return False
    counted = order.depths(chances=np.array([k / sample.n])).chi(0)[linked].mean()
    expected = chi_at_level(limit, k / sample.n)[linked].mean()
    return bool(counted >= _LEAST_KEPT * expected - np.sqrt(expected * (1 - expected) / k))


def _holds(misfit: Misfit) -> bool:
    return misfit.overall <= _HOLDS_OVERALL and misfit.worst <= _HOLDS_WORST


def _misfit(result: MaxLinearFit, chi: np.ndarray, n: int, k: int) -> Misfit:
    return measure_misfit(chi, result.model.loadings.to_numpy(), k, k / n)


def _size_of(misfit: Misfit) -> str:
    worst = f" ({misfit.worst:.2f} at worst)" if misfit.worst > misfit.overall + 0.01 else ""
    return f"by {misfit.overall:.2f} beyond sampling noise{worst}"
