"""From a table to a fit, by the method that suits it."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from extfactor.api.fit import Fit
from extfactor.errors import InputError, check_choice, check_integer, collect_warnings, warn
from extfactor.factors.estimate import checked_htsp_factors, linked_factors
from extfactor.fitting.record import RowSettings
from extfactor.links.estimate import estimate_links
from extfactor.margins.pareto import fit_margins
from extfactor.maxlinear.goodness import Misfit, measure_misfit
from extfactor.maxlinear.rates import chi_at_level
from extfactor.paper.htsp import fit_at_thresholds
from extfactor.paper.tuning import check_tunable, search_thresholds
from extfactor.refined.refine import MAX_FACTORS, refine_sample
from extfactor.risk.observed import Record
from extfactor.tail.adjustments import warn_of_season, warn_of_trend
from extfactor.tail.chi import completed_chi, sample_chi
from extfactor.tail.depths import TailOrder, order_tails
from extfactor.tail.input_checks import Names
from extfactor.tail.runs import warn_of_runs
from extfactor.tail.sample import MIN_ROWS, Sample, prepare_sample
from extfactor.tail.screening import dependent_variables
from extfactor.tail.windows import warn_of_lags

LINKS = ("learnt", "constant")
METHODS = ("auto", "htsp", "refined")
# The paper's own noisy models leave errors of up to 0.035 overall and 0.06 for one variable.
_HOLDS_OVERALL, _HOLDS_WORST = 0.04, 0.09
_POOR_OVERALL, _POOR_WORST = 0.06, 0.15
_FEW_EXCEEDANCES = 30
_RARER, _LEAST_KEPT = 8, 0.85


def fit(
    data: Any,
    method: str = "auto",
    k: int | None = None,
    n_factors: int | None = None,
    *,
    ties: str = "average",
    seed: int = 0,
    lower_tail: bool | Names = False,
    incomplete: str = "drop",
    decluster: int | None = None,
    window: int | None = None,
    anomalies: bool = False,
    detrend: bool = False,
    rows_per_year: float | None = None,
    links: str = "learnt",
    progress: bool = True,
) -> Fit:
    """Fit a factor model to the extremes of a table.

    Parameters
    ----------
    data : table of shape (n, d)
        From pandas, polars or xarray, or an array, which may be masked.
        Rows in time order, if they have one. With dates as the index, return periods come in years.
    method : {"auto", "htsp", "refined"}
        The estimator of ``model``. "htsp" is the paper's tuned estimator. "refined" adds an own
        factor to each variable. "auto" takes HTSP if it reproduces chi, and the refined fit if not.
    k, ties, incomplete
        As for ``tail_correlation``.
    n_factors : int, optional
        The number of ``factors``, and of the refined fit's. By default the data choose each.
    seed : int
    lower_tail : bool or names
        Treat small values as extreme, in all variables or in these.
    decluster : int, optional
        Merge each run of extremes into one row. A run ends after this many rows without any.
    window : int, optional
        Count extremes within so many time steps as one joint event.
    anomalies : bool
        Take out the seasonal cycle of level and spread. Values are then in standard deviations.
    detrend : bool
        Take out a smooth trend, so that answers refer to the end of the record.
    rows_per_year : float, optional
        For return periods in years, where the dates do not tell.
    links : {"learnt", "constant"}
        "learnt" lets links fade for rarer events, as far as the data show. "constant" takes all
        answers from the max-linear ``model``.
    progress : bool
        Show bars on standard error during long work.

    Examples
    --------
    >>> from extfactor import MaxLinearModel
    >>> data = MaxLinearModel([[1, 0], [0, 1], [0.4, 0.6]]).sample(5000)
    >>> result = fit(data)
    >>> result.method, result.model.n_factors
    ('htsp', 2)
    """
    check_method(method, n_factors, links)
    with collect_warnings() as messages:
        sample = prepare_sample(
            data,
            k,
            ties,
            seed,
            incomplete,
            lower_tail,
            decluster,
            rows_per_year,
            window,
            anomalies,
            detrend,
        )
        check_sample(sample)
        chi = completed_chi(sample).to_numpy()
        result = fit_sample(sample, chi, method, n_factors, progress)
        result = with_sample(result, sample, chi, links, n_factors)
        warn_if_poor(result, chi)
    for message in messages:
        warn(message)
    return result._with(warnings=tuple(messages))


def check_method(method: str, n_factors: int | None, links: str = "learnt") -> None:
    check_choice("links", links, LINKS)
    check_choice("method", method, METHODS)
    if n_factors is not None:
        check_integer("n_factors", n_factors, 0, MAX_FACTORS)
        if method == "htsp":
            raise InputError('HTSP finds the number of factors itself. To set it, use "refined".')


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
    if sample.decluster is None and sample.window is None:
        warn_of_runs(marks)
        warn_of_lags(marks, sample.row_labels, sample.timing, sample.names)
    if not sample.anomalies:
        warn_of_season(marks, sample.labels, sample.names)
    if not sample.detrend:
        warn_of_trend(sample.values, marks, sample.names)


def fit_sample(
    sample: Sample, chi: np.ndarray, method: str, n_factors: int | None, progress: bool = False
) -> Fit:
    return choose_method(
        chi,
        sample.n,
        sample.k,
        method if n_factors is None else "refined",
        lambda: search_thresholds(chi, sample.names, sample.n, progress),
        lambda: refine_sample(sample, chi, n_factors, progress),
    )


def choose_method(
    chi: np.ndarray,
    n: int,
    k: int,
    method: str,
    get_htsp: Callable[[], Fit],
    get_refined: Callable[[], Fit],
) -> Fit:
    """Compute only the fits that the choice needs, and give its reason."""
    if method == "htsp":
        chosen, reason = get_htsp(), "HTSP is used because it was asked for."
    elif method == "refined":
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
    return chosen._with(reason=reason, n=n, k=k)


def with_sample(
    result: Fit, sample: Sample, chi: np.ndarray, links: str, n_factors: int | None
) -> Fit:
    """Add what rows give: the links, the factors, the margins, the record and the settings."""
    order = order_tails(sample)
    if _is_papers_case(result, sample, chi, order):

        def refit(chi: np.ndarray) -> np.ndarray:
            with collect_warnings():
                if result.tuned:
                    found = search_thresholds(chi, sample.names, sample.n, coarse=True)
                else:
                    found = fit_at_thresholds(chi, sample.names, result.kappa, result.kappa_bar)
            return found.model.loadings.to_numpy()

        learnt, factors = None, checked_htsp_factors(result.model.loadings, sample, order, refit)
    else:
        learnt = estimate_links(order, result.model.loadings.to_numpy()).links
        factors = linked_factors(sample, order, learnt, n_factors)
    return result._with(
        **{item.name: getattr(sample, item.name) for item in fields(RowSettings)},
        _margins=fit_margins(sample),
        _links=learnt if links == "learnt" else None,
        _factors=factors,
        _record=Record.of(sample),
        _sample=sample,
    )


def sample_of_fit(data: Any, fit: Fit) -> Sample:
    """Prepare a table as it was for ``fit``."""
    k = fit.k_before_declustering or fit.k
    with collect_warnings():
        sample = prepare_sample(
            data,
            k,
            fit.ties,
            fit.seed,
            fit.incomplete,
            fit.lower_tail,
            fit.decluster,
            fit.rows_per_year,
            fit.window,
            fit.anomalies,
            fit.detrend,
        )
    if sample.n != fit.n or sample.names.tolist() != fit.model.variables:
        raise InputError(
            "The rows or columns of data are not those of the fit. Pass the same table."
        )
    return sample


def warn_if_poor(result: Fit, chi: np.ndarray) -> None:
    if result._sample is not None and result._sample.has_gaps:
        # A pair that was only guessed is no evidence against the model.
        fitted = chi_at_level(result.model.chi().to_numpy(), result.k / result.n)
        chi = np.where(np.isnan(sample_chi(result._sample)), fitted, chi)
    misfit = _misfit(result, chi, result.n, result.k)
    if misfit.overall > _POOR_OVERALL or misfit.worst > _POOR_WORST:
        mend = "Use the refined fit" if result.method == "htsp" else "Try more factors or another k"
        score = "" if np.isnan(result.r2) else f" has R² = {result.r2:.2f} and"
        harm = (
            "loadings say little"
            if result.links == "learnt"
            else "probabilities can be badly wrong"
        )
        warn(
            f"Poor fit: the max-linear model{score} misses the tail correlations "
            f"{_size_of(misfit)}, so its {harm}. {mend}."
        )


def _is_papers_case(result: Fit, sample: Sample, chi: np.ndarray, order: TailOrder) -> bool:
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


def _misfit(result: Fit, chi: np.ndarray, n: int, k: int) -> Misfit:
    return measure_misfit(chi, result.model.loadings.to_numpy(), k, k / n)


def _size_of(misfit: Misfit) -> str:
    worst = f" ({misfit.worst:.2f} at worst)" if misfit.worst > misfit.overall + 0.01 else ""
    return f"by {misfit.overall:.2f} beyond sampling noise{worst}"
