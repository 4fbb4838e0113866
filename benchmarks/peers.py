"""Other people's models of joint extremes. Each fit returns ``P(all of a set pass chance p)``."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize, special, stats

Predictor = Callable[[Sequence[int], float], float]
_DEPTHS = -np.log((np.arange(200) + 0.5) / 200)


def uniform_scores(values: np.ndarray, seed: int = 0) -> np.ndarray:
    """Ties are drawn at random."""
    draws = np.random.default_rng(seed).random(values.shape)
    order = np.lexsort((draws, values), axis=0)
    return (order.argsort(axis=0) + 1) / (len(values) + 1)


def heffernan_tawn(values: np.ndarray) -> Predictor:
    """Laplace margins, each variable's top tenth, no constraints, empirical residuals."""
    fits = _conditional_fits(values)

    def predict(members: Sequence[int], chance: float) -> float:
        level, shares = stats.laplace.isf(chance), []
        given = level + _DEPTHS[:, None, None]
        for j in members:
            slopes, powers, residuals = (
                part[..., [m for m in members if m != j]] for part in fits[j]
            )
            shares.append((slopes * given + given**powers * residuals > level).all(axis=2).mean())
        return chance * float(np.mean(shares))

    return predict


def heffernan_tawn_partners(values: np.ndarray) -> Callable[[int, int, np.ndarray], np.ndarray]:
    """The share of rows with the partner past each cut, where the leader is past the first.

    Residuals are smoothed by a normal kernel.
    """
    fits = _conditional_fits(values)

    def predict(leader: int, partner: int, cuts: np.ndarray) -> np.ndarray:
        slope, power, residuals = (part[..., partner] for part in fits[leader])
        given, width = stats.laplace.isf(cuts[0]) + _DEPTHS, residuals.std() / len(residuals) ** 0.2
        needed = (stats.laplace.isf(cuts)[:, None] - slope * given) / given**power
        return special.ndtr((residuals - needed[..., None]) / (0.5 * width)).mean(axis=(1, 2))

    return predict


def _conditional_fits(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    scores = stats.laplace.ppf(uniform_scores(values))
    return [
        _conditional_fit(scores[column > stats.laplace.ppf(0.9)], j)
        for j, column in enumerate(scores.T)
    ]


def _conditional_fit(rows: np.ndarray, j: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Given the power, the Gaussian likelihood is a regression; the power is searched on a grid."""
    given, grid = rows[:, j, None], np.linspace(-0.2, 0.8, 41)
    costs, slopes = [], []
    for power in grid:
        x, y = given ** (1 - power), rows / given**power
        slope = np.clip(((x - x.mean()) * y).mean(axis=0) / x.var(), -0.2, 1)
        costs.append(np.log((y - slope * x).std(axis=0) + 1e-12) + power * np.log(given).mean())
        slopes.append(slope)
    best = np.argmin(costs, axis=0)
    slope, power = np.array(slopes)[best, np.arange(rows.shape[1])], grid[best]
    return slope, power, (rows - slope * given) / given**power


def t_copula(values: np.ndarray) -> Predictor:
    """Correlations from Kendall's tau, and degrees of freedom by likelihood, on all rows."""
    scores, d = uniform_scores(values), values.shape[1]
    tau = np.eye(d)
    for i, j in zip(*np.triu_indices(d, 1), strict=True):
        tau[i, j] = tau[j, i] = stats.kendalltau(scores[:, i], scores[:, j]).statistic
    roots, vectors = np.linalg.eigh(np.sin(np.pi / 2 * tau))
    matrix = vectors * roots.clip(1e-3) @ vectors.T
    matrix /= np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))

    def cost(log_freedom: float) -> float:
        freedom = np.exp(log_freedom)
        points = special.stdtrit(freedom, scores)
        joint = stats.multivariate_t.logpdf(points, shape=matrix, df=freedom).sum()
        return stats.t.logpdf(points, freedom).sum() - joint

    found = optimize.minimize_scalar(cost, bounds=(0.7, 5.3), options={"xatol": 0.02})
    freedom = float(np.exp(found.x))

    def predict(members: Sequence[int], chance: float) -> float:
        # Given the first variable the others are Student again, which keeps rare events in reach.
        part, rng = matrix[np.ix_(members, members)], np.random.default_rng(0)
        first = special.stdtrit(freedom, chance * (np.arange(200) + 0.5) / 200).repeat(500)[:, None]
        links = part[0, 1:]
        rest = rng.multivariate_normal(0 * links, part[1:, 1:] - np.outer(links, links), len(first))
        rest *= np.sqrt((freedom + first**2) / rng.chisquare(freedom + 1, first.shape))
        return chance * float(
            (first * links + rest < special.stdtrit(freedom, chance)).all(1).mean()
        )

    return predict
