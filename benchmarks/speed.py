"""The estimators beside plain implementations."""

from functools import partial
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from support import literal
from support.shared import wind_chi

import extfactor as ef
from benchmarks.measure import Rows, has_real_data, timed
from extfactor.data.exceedances import default_k, default_kappa
from extfactor.paper.simulation import Scenario


def tuning() -> Rows:
    if not has_real_data():
        return
    chi = wind_chi().to_numpy()
    ours, fit = timed(lambda: ef.tune(chi, 9447), repeats=5)
    plain, (r2, kappa, kappa_bar, loadings) = timed(lambda: literal.tune(chi, 9447))
    same = np.allclose([r2, kappa, kappa_bar], [fit.r2, fit.kappa, fit.kappa_bar])
    yield {
        "Triple loop, s": plain,
        "extfactor, s": ours,
        "Ratio": plain / ours,
        "Same answer": same and np.allclose(loadings, fit.model.loadings),
    }


def estimator() -> Rows:
    n, d = 5000, 1000
    k, kappa = default_k(n, d), default_kappa(n, d)
    drawn = Scenario("linear_noise", d, 20, n).draw(0)[1]
    plain, loadings = timed(lambda: _plain_htsp(drawn, k, kappa))
    for order, name in (("C", "by rows"), ("F", "by columns")):
        values = np.array(drawn, order=order)
        selection = ours = np.inf
        # In turns, so that a busy spell of the machine hits both.
        for _ in range(30):
            seconds, fit = timed(lambda x=values: ef.htsp(ef.tail_correlation(x), kappa), 3)
            ours = min(ours, seconds)
            selection = min(selection, timed(partial(np.partition, values, n - k, axis=0), 3)[0])
        yield {
            "Array stored": name,
            "`np.partition`, s": selection,
            "extfactor, s": ours,
            "Times `np.partition`": ours / selection,
            "Plain baseline, s": plain,
            "Times faster": plain / ours,
            "K, both": f"{fit.model.n_factors}, {loadings.shape[1]}",
        }


def _plain_htsp(values: np.ndarray, k: int, kappa: float) -> np.ndarray:
    """pandas ranks, then a MILP with one constraint for each conflicting pair."""
    chi = literal.chi(values, k)
    d = len(chi)
    pairs = np.array([pair for pair in combinations(range(d), 2) if chi[pair] > kappa])
    entries = np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)
    constraints = LinearConstraint(csr_array(entries, shape=(len(pairs), d)), ub=1)
    chosen = milp(-np.ones(d), constraints=constraints, integrality=np.ones(d), bounds=Bounds(0, 1))
    return literal.loadings(chi, np.flatnonzero(chosen.x > 0.5), kappa, kappa)
