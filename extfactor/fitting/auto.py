"""From a table to a fit, by the method that suits it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from extfactor.errors import InputError, check_choice, check_integer, collect_warnings, warn
from extfactor.maxlinear.goodness import Misfit, measure_misfit
from extfactor.paper.tuning import check_tunable, search_thresholds
from extfactor.refined.refine import MAX_FACTORS, refine_sample
from extfactor.result.fit import Fit
from extfactor.risk.margins import fit_margins
from extfactor.tail.chi import checked_chi
from extfactor.tail.runs import warn_of_runs
from extfactor.tail.sample import MIN_ROWS, Sample, prepare_sample
from extfactor.tail.screening import dependent_variables

METHODS = ("auto", "htsp", "refined")
# The paper's own noisy models leave errors of up to 0.035 overall and 0.06 for one variable.
_HOLDS_OVERALL, _HOLDS_WORST = 0.04, 0.09
_POOR_OVERALL, _POOR_WORST = 0.06, 0.15
_FEW_EXCEEDANCES = 30


def fit(
    data: Any,
    method: str = "auto",
    k: int | None = None,
    n_factors: int | None = None,
    *,
    ties: str = "average",
    seed: int = 0,
    lower_tail: bool = False,
    incomplete: str = "drop",
    decluster: int | None = None,
    progress: bool = True,
) -> Fit:
    """Fit a factor model to the extremes of a table.

    Parameters
    ----------
    data : DataFrame or array of shape (n, d)
        Rows in time order, if they have one. With dates as the index, return periods come in years.
    method : {"auto", "htsp", "refined"}
        "htsp" is the paper's tuned estimator. "refined" adds an own factor to each variable. "auto"
        takes HTSP if it reproduces chi, and the refined fit if not.
    k, ties, incomplete
        As for ``tail_correlation``.
    n_factors : int, optional
        Shared factors of the refined fit. The default is chosen on held-out blocks of rows.
    seed : int
    lower_tail : bool
        Treat small values as extreme.
    decluster : int, optional
        Merge each run of extremes into one row. A run ends after this many rows without any.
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
    check_method(method, n_factors)
    with collect_warnings() as messages:
        sample = prepare_sample(data, k, ties, seed, incomplete, lower_tail, decluster)
        check_sample(sample)
        result = fit_sample(sample, checked_chi(sample).to_numpy(), method, n_factors, progress)
    for message in messages:
        warn(message)
    return replace(with_sample(result, sample), warnings=tuple(messages))


def check_method(method: str, n_factors: int | None) -> None:
    check_choice("method", method, METHODS)
    if n_factors is not None:
        check_integer("n_factors", n_factors, 0, MAX_FACTORS)
        if method == "htsp":
            raise InputError('HTSP finds the number of factors itself. To set it, use "refined".')


def check_sample(sample: Sample) -> None:
    """Refuse a sample that cannot be fitted, and warn of one that is thin or comes in runs."""
    check_tunable(sample.d)
    if sample.n < MIN_ROWS:
        raise InputError(f"{sample.n} rows are too few for a fit. Give at least {MIN_ROWS}.")
    check_integer("For a fit, k", sample.k, 2, sample.n // 2)
    if sample.k < _FEW_EXCEEDANCES:
        warn(
            f"Only k = {sample.k} extremes a variable: each chi is uncertain by up to "
            f"±{1 / np.sqrt(sample.k):.2f}. Take the results as rough."
        )
    if sample.decluster is None:
        warn_of_runs(sample.marks())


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
    """Compute only the fits that the choice needs, give its reason, and warn if it is poor."""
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
        if misfit.overall <= _HOLDS_OVERALL and misfit.worst <= _HOLDS_WORST:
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
    misfit = _misfit(chosen, chi, n, k)
    if misfit.overall > _POOR_OVERALL or misfit.worst > _POOR_WORST:
        mend = "Use the refined fit" if chosen.method == "htsp" else "Try more factors or another k"
        score = "" if np.isnan(chosen.r2) else f" has R² = {chosen.r2:.2f} and"
        warn(
            f"Poor fit: the model{score} misses the tail correlations {_size_of(misfit)}, so its "
            f"probabilities can be badly wrong. {mend}."
        )
    return replace(chosen, reason=reason, n=n, k=k)


def with_sample(result: Fit, sample: Sample) -> Fit:
    """Add the margins and the settings, which questions and the bootstrap need."""
    return replace(
        result,
        ties=sample.ties,
        seed=sample.seed,
        incomplete=sample.incomplete,
        lower_tail=sample.lower_tail,
        decluster=sample.decluster,
        k_before_declustering=sample.k_before_declustering,
        rows_per_year=sample.rows_per_year,
        rows_per_event=sample.rows_per_event,
        _margins=fit_margins(sample),
    )


def _misfit(result: Fit, chi: np.ndarray, n: int, k: int) -> Misfit:
    return measure_misfit(chi, result.model.loadings.to_numpy(), k, k / n)


def _size_of(misfit: Misfit) -> str:
    worst = f" ({misfit.worst:.2f} at worst)" if misfit.worst > misfit.overall + 0.01 else ""
    return f"by {misfit.overall:.2f} beyond sampling noise{worst}"
