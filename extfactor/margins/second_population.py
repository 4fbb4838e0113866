"""A rarer and heavier kind of event, such as cyclones among ordinary storms.

It has an exponential tail from the ordinary events' 1-year level on. Its rate has a posterior given
each year's largest value, under the two-component extreme value law (Rossi, Fiorentino and Versace,
1984). So a long record that shows no such event rules it out, and a short one cannot. The fitted
tail has met these events too, and a sum would count them twice, so their mean rate is its floor.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, softmax

from extfactor.margins.table import SCORES, MarginTable, rising

# The benchmarks two_storms, years and known_levels set these, with short records that have none.
_RATES = np.array([0, 0.5])  # events a year, equally likely beforehand
_SCALE = 4  # as a multiple of the ordinary events' scale


def with_second_population(
    margin: MarginTable, log_rates: np.ndarray, maxima: np.ndarray, watched: np.ndarray
) -> MarginTable:
    """``log_rates`` are the yearly ones of separate events past each of the margin's levels.

    ``maxima`` are those of stretches of time, each of which was ``watched`` for so many years.
    """
    if log_rates[1] < 0:
        return margin

    def neg_log_probs_at(wanted: np.ndarray) -> np.ndarray:
        return np.interp(-wanted, -log_rates, margin.neg_log_probs)

    start, next_fold = margin.level_of(neg_log_probs_at(np.array([0.0, -1.0])))
    if not next_fold > start:
        return margin

    def added(levels: np.ndarray) -> np.ndarray:
        """The second population's rate, for each of ``_RATES`` and each level."""
        excesses = np.maximum(levels - start, 0) / (next_fold - start)
        return _RATES[:, None] * np.exp(-excesses / _SCALE)

    def short_of(levels: np.ndarray) -> np.ndarray:
        ordinary = np.interp(margin.neg_log_prob_of(levels), margin.neg_log_probs, log_rates)
        return np.exp(-watched * (np.exp(ordinary) + added(levels)))

    # Under the 1-year level the rates differ by a constant, and above it each value is an interval.
    reach, is_high = (next_fold - start) / 4, maxima > start
    lows = short_of(np.maximum(maxima - reach, start)) * is_high
    likelihoods = short_of(np.where(is_high, maxima + reach, start)) - lows
    posterior = softmax(np.log(likelihoods.clip(1e-300)).sum(axis=1))
    by_rate = added(margin.levels)

    def raised(neg_log_probs: np.ndarray, extra: np.ndarray) -> np.ndarray:
        moved = neg_log_probs_at(np.log(extra.clip(1e-300)))
        return rising(np.minimum(moved, neg_log_probs))

    bands = margin.bands
    if bands is not None:
        places = posterior.cumsum()[:-1].searchsorted(ndtr(SCORES))
        bands = raised(bands, by_rate[places])
    return replace(
        margin, neg_log_probs=raised(margin.neg_log_probs, posterior @ by_rate), bands=bands
    )
