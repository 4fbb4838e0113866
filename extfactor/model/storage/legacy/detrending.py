"""``detrend`` in formats 1 and 2: a polynomial trend of the mean, held at its last value."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander

from extfactor.data.adjustments import least_squares, seasonal_cycle, seasonal_terms
from extfactor.data.input_checks import as_table
from extfactor.data.preparation import prepare_sample
from extfactor.data.sample import Sample
from extfactor.settings import Settings
from extfactor.threads import one_thread

_MOST_DEGREE = 4


@one_thread()
def prepare_without_mean_trend(
    data: Any, settings: Settings, with_digest: bool, drift: None
) -> Sample:
    """See ``prepare_sample``. This takes the trend out first, as these formats did."""
    values, names = as_table(data, is_for_chi=False)
    table = pd.DataFrame(values, getattr(data, "index", None), names, copy=True)
    gaps = np.isnan(values)
    rows = np.flatnonzero(~(gaps.any(1) if settings.incomplete == "drop" else gaps.all(1)))
    is_dated = isinstance(table.index, pd.DatetimeIndex)
    labels = table.index[rows] if is_dated else pd.Index(rows)
    for j in range(len(names) if len(rows) else 0):
        table.iloc[rows, j] = _detrended(values[rows, j], labels, settings.anomalies and is_dated)
    return prepare_sample(table, replace(settings, detrend=False, anomalies=False), with_digest)


def _detrended(column: np.ndarray, labels: pd.Index, anomalies: bool) -> np.ndarray:
    """The trend bends as much as Schwarz's criterion allows."""
    times, seen = labels.to_numpy().astype(np.int64).astype(np.float64), ~np.isnan(column)
    trends = legvander(2 * (times - times.min()) / max(np.ptp(times), 1) - 1, _MOST_DEGREE)[:, 1:]
    terms = seasonal_terms(labels) if anomalies else (np.ones((len(column), 1)),) * 2
    n, width, fits = seen.sum(), terms[0].shape[1], []
    for degree in range(1, _MOST_DEGREE + 1):
        design = np.hstack([terms[0], trends[:, :degree]])[seen]
        slopes = least_squares(design, column[seen])
        error = np.mean((column[seen] - design @ slopes) ** 2) + 1e-300
        fits.append((n * np.log(error) + degree * np.log(n), trends[:, :degree] @ slopes[width:]))
    trend = min(fits, key=lambda fit: fit[0])[1]
    at_end = column - trend + trend[seen][times[seen].argmax()]
    level, spread = seasonal_cycle(column - trend, *terms) if anomalies else (0, 1)
    return (at_end - level) / spread
