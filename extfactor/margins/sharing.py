"""What variables learn from each other about the shape of a tail."""

import numpy as np
from scipy.special import softmax

from extfactor.margins.likelihood import SHAPES

# The benchmarks years, units and known_years set these.
_CENTRE, _SPREAD = 0.0, 0.17  # of what is known of a shape beforehand, with heavy tails
_ALIKE = 0.04  # by about so much the shapes of like variables still differ
_ON_ITS_OWN = 1.0  # a variable is unlike all others as often as it is like any one
_ROUNDS = 8


def log_priors(likelihoods: np.ndarray, independence: np.ndarray) -> np.ndarray:
    """For each variable, a mixture of the others' posteriors, so that unlike kinds stay apart.

    Variables that share their extremes share their errors, and so teach less: ``independence`` is
    0 where all do, and 1 where none do.
    """
    widths = np.gradient(SHAPES)
    vague = softmax(np.log(widths) - 2.5 * np.log1p(((SHAPES - _CENTRE) / _SPREAD) ** 2 / 4))
    blur = softmax(-(((SHAPES - SHAPES[:, None]) / widths * 0.038 / _ALIKE) ** 2) / 2, axis=1)
    logs = np.broadcast_to(np.log(vague), likelihoods.shape)
    for _ in range(_ROUNDS):
        taught = softmax(likelihoods + logs, axis=1) @ blur
        mixture = _ON_ITS_OWN * vague + (taught.sum(axis=0) - taught).clip(0)
        logs = np.log(vague) + independence[:, None] * np.log(mixture / vague)
    return logs
