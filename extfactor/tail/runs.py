"""Dependence over time: runs of exceedances, declustering and block lengths."""

import math

import numpy as np

_RUN_SHARE_LIMIT = 0.2
_STRETCHES, _FEWEST_YEARS = 24, 5  # of a record, and the years from which they are whole ones


def warning_of_runs(marks: np.ndarray) -> str | None:
    """If an exceedance is followed by another far more often than chance explains."""
    total, exceedance_prob = marks.sum(), marks.mean()
    followed = (marks[:, 1:] & marks[:, :-1]).sum() / total
    noise = math.sqrt(exceedance_prob * len(marks) / total)
    if followed - exceedance_prob > max(_RUN_SHARE_LIMIT, 2 * noise):
        return (
            f"Exceedances come in runs: {followed:.0%} are followed by another in the next row, "
            f"where chance gives {exceedance_prob:.0%}. Return periods in rows count every one of "
            "them. For years, in which a run counts once, give the table dates or set "
            "rows_per_year."
        )
    return None


def decluster_runs(
    values: np.ndarray, marks: np.ndarray, gap: int, parts: np.ndarray | None = None
) -> tuple[np.ndarray, int, np.ndarray]:
    """Replace each event by its column maxima. An event ends after ``gap`` rows with no mark,
    and where the rows' ``parts`` change.

    Also returns the k that keeps the thresholds about where they were: the median number of events
    in which a variable exceeds. Last come the first rows of the events.
    """
    extreme = np.flatnonzero(marks.any(axis=0))
    joined = (np.diff(extreme) <= gap) & (parts is None or np.diff(parts[extreme]) == 0)
    change = np.zeros(len(values) + 1, dtype=np.int64)
    change[extreme[:-1][joined] + 1] += 1
    change[extreme[1:][joined] + 1] -= 1
    starts = np.flatnonzero(np.cumsum(change[:-1]) == 0)
    events = np.logical_or.reduceat(marks, starts, axis=1).sum(axis=1)
    return np.fmax.reduceat(values, starts, axis=0), int(np.median(events)), starts


def block_length(marks: np.ndarray) -> int:
    """Rows per bootstrap block: 1 if extremes show no memory, else twice as long as it lasts."""
    n = marks.shape[1]
    activity = marks.sum(axis=0) - marks.sum() / n
    variance = (activity**2).sum()
    longest = max(1, n // 25)
    memory = 0
    while memory < longest:
        lag = memory + 1
        if (activity[lag:] * activity[:-lag]).sum() <= 3 / math.sqrt(n) * variance:
            break
        memory = lag
    return min(longest, max(2 * memory, math.ceil(n ** (1 / 3)))) if memory else 1


def draw_blocks(n: int, block: int, rng: np.random.Generator) -> np.ndarray:
    """The rows of a resample, in circular blocks."""
    starts = rng.integers(n, size=math.ceil(n / block))
    return (starts[:, None] + np.arange(block)).ravel()[:n] % n


def stretches(places: np.ndarray, year: float | None) -> np.ndarray:
    """Stretches whose errors count as independent. Whole years have the same seasons."""
    years, length = len(places) / (year or np.inf), len(places) / _STRETCHES
    if year and years >= _FEWEST_YEARS:
        length = year * max(years // _STRETCHES, 1)
    return (places / max(length, 1)).astype(np.intp)
