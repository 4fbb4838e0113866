"""The refined fit: shared factors, plus an own factor for each variable. Not from the paper."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from extfactor.api.fit import Fit
from extfactor.errors import InputError, check_integer, warn
from extfactor.maxlinear.goodness import r_squared, sum_of_squares
from extfactor.maxlinear.model import named_model
from extfactor.maxlinear.rates import chi_at_level, model_chi
from extfactor.paper.tuning import check_tunable
from extfactor.refined.loadings import fit_loadings
from extfactor.refined.selection import Ladder, climb_ladder, size_within_noise
from extfactor.refined.targets import Batch, chi_targets, plan_batches, sample_targets
from extfactor.tail.input_checks import as_chi
from extfactor.tail.sample import Sample
from extfactor.tail.screening import dependent_variables

MAX_FACTORS = 200


def refine(
    chi: Any, n_factors: int, seed: int = 0, *, n: int | None = None, k: int | None = None
) -> Fit:
    """Least squares on chi, with a factor of its own for each variable.

    Pairs do not determine larger sets. With rows at hand, ``fit(data, method="refined")`` gives
    better probabilities.

    Parameters
    ----------
    chi : DataFrame or array of shape (d, d)
    n_factors : int
        Shared factors. Any that end with fewer than two variables are dropped.
    seed : int
    n, k : int, optional
        The rows and exceedances behind chi. With them, chance coincidences are not fitted.

    Examples
    --------
    >>> fit = refine([[1, 0.6, 0.3], [0.6, 1, 0.3], [0.3, 0.3, 1]], n_factors=1)
    >>> round(fit.r2, 2), round(fit.model.all_of([0, 1]), 2)
    (1.0, 0.6)
    """
    values, names = as_chi(chi)
    if (n is None) != (k is None):
        raise InputError("Give both n and k, or neither.")
    if n is not None:
        check_integer("k", k, 1, check_integer("n", n, 3) - 1)
    n_factors = check_integer("n_factors", n_factors, 0, MAX_FACTORS)
    fit = refine_chi(values, names, n_factors, check_integer("seed", seed, 0), n, k)
    if fit.r2 < 0.5:
        fitted = chi_at_level(fit.model.chi().to_numpy(), k / n if k and n else 0)
        if sum_of_squares(values, fitted) > 0.05**2 * len(names) * (len(names) - 1) / 2:
            warn(f"Poor fit: R² = {fit.r2:.2f} with {n_factors} factors. Try more.")
    return fit


def refine_chi(
    chi: np.ndarray, names: pd.Index, n_factors: int | None, seed: int, n: int | None, k: int | None
) -> Fit:
    check_tunable(len(chi))
    level = k / n if k and n else 0.0
    rows = dependent_variables(chi, k, level) if k else np.arange(len(chi))
    loadings = np.zeros((len(rows), 0))
    if len(rows):
        batches = plan_batches(len(rows), seed, larger_sets=False)
        targets = chi_targets(chi[np.ix_(rows, rows)], level, batches)
        size = size_within_noise(targets, k or 1, seed) if n_factors is None else n_factors
        loadings = fit_loadings(targets, size, seed, starts=12)
    return _result(chi, names, rows, loadings, level)._with(n=n, k=k, tuned=n_factors is None)


def refine_sample(
    sample: Sample,
    chi: np.ndarray,
    n_factors: int | None,
    progress: bool = False,
    hidden: np.ndarray | None = None,
    keep_ladder: Callable[[Ladder], None] = lambda _: None,
) -> Fit:
    """Fit pairs and larger sets. Without ``n_factors``, choose it on held-out blocks of rows."""
    check_tunable(sample.d)
    rows = dependent_variables(chi, sample.k, sample.level)
    loadings = np.zeros((len(rows), 0))
    if len(rows):
        part, batches = restrict(sample, rows, hidden)
        size = n_factors
        if size is None:
            keep_ladder(ladder := climb_ladder(part, batches, progress, coarse=hidden is not None))
            size = ladder.choice()
        loadings = fit_loadings(sample_targets(part, batches), size, sample.seed, starts=6)
    return _result(chi, sample.names, rows, loadings, sample.level)._with(tuned=n_factors is None)


def restrict(
    sample: Sample, variables: np.ndarray, hidden: np.ndarray | None = None
) -> tuple[Sample, list[Batch]]:
    """The sample of these variables, and the sets to fit. Rows with gaps can only inform pairs."""
    part = sample.columns(variables)
    place = np.full(sample.d, -1)
    place[variables] = np.arange(part.d)
    left_out = set() if hidden is None else set(map(tuple, place[hidden].T.tolist()))
    return part, plan_batches(part.d, part.seed, not part.has_gaps, left_out)


def _result(
    chi: np.ndarray, names: pd.Index, rows: np.ndarray, fitted: np.ndarray, level: float
) -> Fit:
    loadings = np.zeros((len(chi), fitted.shape[1]))
    loadings[rows] = fitted
    r2 = r_squared(chi, chi_at_level(model_chi(loadings), level))
    return Fit(model=named_model(loadings, names), method="refined", r2=r2)
