"""A total's return levels as a table and a figure, for the report and for ``Fit.plot``."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from extfactor.api.fit import Fit
from extfactor.report.canvas import Canvas
from extfactor.report.time_figures import total_against_return_period
from extfactor.risk.totals import Total

_TIMES_THE_RECORD = 20


def return_levels(total: Total, fit: Fit) -> pd.DataFrame:
    """From the threshold to well beyond the record, at 1, 2 and 5 times powers of ten."""
    per_unit = fit.rows_per_year or 1
    record = fit.n * fit.rows_per_event / per_unit
    periods = np.outer(10.0 ** np.arange(-5, 10), (1, 2, 5)).ravel()
    rows = []
    for period in periods[
        (periods >= record / fit.k / 1.5) & (periods <= _TIMES_THE_RECORD * record)
    ]:
        probability = fit.rows_per_event / fit._rows_per_window / period / per_unit
        if total._reaches(probability):
            level = total.level(probability)
            shortfall = total.shortfall(probability) if total._has_mean else np.nan
            rows.append((period, probability, level, *(level.interval or (np.nan,) * 2), shortfall))
    headings = [f"return_period_{_unit(fit)}", "probability", "level", "low", "high", "shortfall"]
    return pd.DataFrame(rows, columns=headings, dtype=np.float64)


def total_figure(total: Total, fit: Fit, curve: pd.DataFrame, canvas: Canvas) -> Figure:
    observed = np.zeros(0) if total._observed is None else np.sort(total._observed)[::-1]
    record = len(observed) * fit.rows_per_event / (fit.rows_per_year or 1)
    return total_against_return_period(
        curve, observed * total._weights.direction, _unit(fit), record, canvas
    )


def _unit(fit: Fit) -> str:
    return "years" if fit.rows_per_year else "rows"
