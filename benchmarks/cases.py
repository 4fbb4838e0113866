"""The questions of the benchmark for rare joint events, and their scores."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from benchmarks.peers import uniform_scores

SIZES = (2, 3, 5)
TRUTH_ROWS = 12_000_000
_N, _D, _SAMPLES, _TOP = 5000, 12, 4, 15


@dataclass(frozen=True)
class Case:
    """Rows to fit, and how often all of each set passed ``chance`` in ``rows`` other rows."""

    values: np.ndarray
    sets: list[list[int]]
    chance: float
    counts: np.ndarray
    rows: int
    levels: np.ndarray | None = None  # in the units of a known family


def real_cases(values: np.ndarray) -> Iterator[Case]:
    folds = np.arange(len(values)) // 50 % 4
    for fold in range(4):
        rng, test = np.random.default_rng([1, fold]), values[folds != fold]
        marks = uniform_scores(test, fold) * (len(test) + 1) > len(test) - _TOP + 0.5
        sets = _sets(values.shape[1], 60, rng)
        counts = np.array([marks[:, members].all(axis=1).sum() for members in sets])
        yield Case(values[folds == fold], sets, _TOP / len(test), counts, len(test))


def known_cases(family: Callable, seed: int = 0, samples: int = _SAMPLES) -> Iterator[Case]:
    rng = np.random.default_rng([2, seed])
    draw = family(rng, _D)
    # Only rows near the top of some variable can matter.
    floor = np.quantile(draw(200_000, rng), 1 - 3 / _N, axis=0)
    parts = (draw(500_000, rng) for _ in range(TRUTH_ROWS // 500_000))
    top = np.vstack([part[(part > floor).any(axis=1)] for part in parts])
    levels = np.sort(top, axis=0)[-(TRUTH_ROWS // _N)]
    marks = top >= levels
    for _ in range(samples):
        sets = _sets(_D, 30, rng)
        counts = np.array([marks[:, members].all(axis=1).sum() for members in sets])
        yield Case(draw(_N, rng), sets, 1 / _N, counts, TRUTH_ROWS, levels)


def deviance(counts: np.ndarray, expected: np.ndarray) -> float:
    """A prediction of exactly 0 would make the mean infinite, so it counts as a thousandth."""
    expected = np.maximum(expected, 1e-3)
    return float(2 * (xlogy(counts, counts / expected) - counts + expected).mean())


def typical_factor(counts: np.ndarray, expected: np.ndarray) -> float:
    return float(np.exp(np.abs(np.log(expected.clip(0.5) / counts.clip(0.5))).mean()))


def _sets(d: int, count: int, rng: np.random.Generator) -> list[list[int]]:
    return [sorted(rng.choice(d, m, replace=False).tolist()) for m in SIZES for _ in range(count)]
