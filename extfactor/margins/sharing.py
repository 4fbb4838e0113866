"""An empirical Bayes prior for the generalised Pareto shape, from the other variables.

A variable's prior is the vague one times (1 + sum of the others' smoothed posteriors / vague), to a
power that falls from 1 to 0 as the variables share their extremes.
"""

import numpy as np
from scipy.special import softmax

from extfactor.margins.likelihood import GPD_SHAPES

# The benchmarks far_levels, years and units set these.
PRIOR_SCALE, PRIOR_DEGREES = 0.12, 7  # the prior of a shape is Student's t around 0
_ALIKE = 0.04  # by about so much the shapes of like variables still differ
_ROUNDS = 8
_WIDTHS = np.gradient(GPD_SHAPES)
_VAGUE = softmax(
    np.log(_WIDTHS)
    - (PRIOR_DEGREES + 1) / 2 * np.log1p((GPD_SHAPES / PRIOR_SCALE) ** 2 / PRIOR_DEGREES)
)


def smoothed_posteriors(likelihoods: np.ndarray, independence: np.ndarray) -> np.ndarray:
    """What each variable teaches the others: its posterior of the shape, blurred.

    Parameters
    ----------
    likelihoods : ndarray of shape (d, shapes)
        Logs, on the grid of shapes.
    independence : ndarray of shape (d,)
        As for ``log_prior``.
    """
    blur = softmax(
        -(((GPD_SHAPES - GPD_SHAPES[:, None]) / _WIDTHS * 0.038 / _ALIKE) ** 2) / 2, axis=1
    )
    logs = np.log(_VAGUE)
    for _ in range(_ROUNDS):
        smoothed = softmax(likelihoods + logs, axis=1) @ blur
        logs = log_prior(smoothed.sum(axis=0) - smoothed, independence[:, None])
    return smoothed


def log_prior(learnt: np.ndarray, independence: np.ndarray | float) -> np.ndarray:
    """From the sum of the others' lessons: a mixture, so that unlike kinds stay apart.

    Variables that share their extremes share their errors, and so teach less: ``independence`` is
    0 where all do, and 1 where none do.

    Parameters
    ----------
    learnt : ndarray
        The sum of the other variables' smoothed posteriors.
    independence : ndarray or float
    """
    return np.log(_VAGUE) + independence * np.log1p(np.maximum(learnt, 0) / _VAGUE)


def normal_log_prior(mean: float, deviation: float) -> np.ndarray:
    """Return a user's normal prior, on the grid of shapes.

    Parameters
    ----------
    mean, deviation : float
    """
    return np.log(_WIDTHS) - ((GPD_SHAPES - mean) / deviation) ** 2 / 2
