"""What variables learn from each other about the shape of a tail."""

import numpy as np
from scipy.special import softmax

from extfactor.margins.likelihood import SHAPES

# The benchmarks years, units and known_years set these.
_CENTRE, _SPREAD = 0.0, 0.17  # of what is known of a shape beforehand, with heavy tails
_ALIKE = 0.04  # by about so much the shapes of like variables still differ
_ON_ITS_OWN = 1.0  # a variable is unlike all others as often as it is like any one
_ROUNDS = 8
_WIDTHS = np.gradient(SHAPES)
_VAGUE = softmax(np.log(_WIDTHS) - 2.5 * np.log1p(((SHAPES - _CENTRE) / _SPREAD) ** 2 / 4))


def lessons(likelihoods: np.ndarray, independence: np.ndarray) -> np.ndarray:
    """What each variable teaches the others: its posterior of the shape, blurred."""
    blur = softmax(-(((SHAPES - SHAPES[:, None]) / _WIDTHS * 0.038 / _ALIKE) ** 2) / 2, axis=1)
    logs = np.log(_VAGUE)
    for _ in range(_ROUNDS):
        taught = softmax(likelihoods + logs, axis=1) @ blur
        logs = log_prior(taught.sum(axis=0) - taught, independence[:, None])
    return taught


def log_prior(learnt: np.ndarray, independence: np.ndarray | float) -> np.ndarray:
    """From the sum of the others' lessons: a mixture, so that unlike kinds stay apart.

    Variables that share their extremes share their errors, and so teach less: ``independence`` is
    0 where all do, and 1 where none do.
    """
    return np.log(_VAGUE) + independence * np.log(_ON_ITS_OWN + np.maximum(learnt, 0) / _VAGUE)
