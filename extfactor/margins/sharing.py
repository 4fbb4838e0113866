"""An empirical Bayes prior for the generalised Pareto shape, from the other variables.

A variable's prior is the vague one times (1 + sum of the others' smoothed posteriors / vague), to a
power that falls from 1 to 0 as the variables share their extremes.
"""

import numpy as np
from scipy.special import softmax

from extfactor.margins.likelihood import GPD_SHAPES

# The benchmarks years, units and known_years set these.
_CENTRE, _SPREAD = 0.0, 0.17  # of what is known of a shape beforehand, with heavy tails
_ALIKE = 0.04  # by about so much the shapes of like variables still differ
_ON_ITS_OWN = 1.0  # a variable is unlike all others as often as it is like any one
_ROUNDS = 8
_WIDTHS = np.gradient(GPD_SHAPES)
_VAGUE = softmax(np.log(_WIDTHS) - 2.5 * np.log1p(((GPD_SHAPES - _CENTRE) / _SPREAD) ** 2 / 4))


def smoothed_posteriors(likelihoods: np.ndarray, independence: np.ndarray) -> np.ndarray:
    """What each variable teaches the others: its posterior of the shape, blurred."""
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
    """
    return np.log(_VAGUE) + independence * np.log(_ON_ITS_OWN + np.maximum(learnt, 0) / _VAGUE)
