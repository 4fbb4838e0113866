"""Runs of exceedances, and runs declustering."""

import math

import numpy as np

_RUN_SHARE_LIMIT = 0.2


def warning_of_runs(marks: np.ndarray) -> str | None:
    """Return a warning if exceedances follow each other far more often than by chance.

    Parameters
    ----------
    marks : ndarray of bool, shape (d, n)
        Whether each variable exceeds in each row, in time order.
    """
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
    """Replace each cluster by its column maxima (runs declustering).

    Parameters
    ----------
    values : ndarray of shape (n, d)
        In time order.
    marks : ndarray of bool, shape (d, n)
        Whether each variable exceeds in each row, in time order.
    gap : int
        A cluster ends after this many rows without an exceedance.
    parts : ndarray of shape (n,), optional
        A cluster also ends where this label changes.

    Returns
    -------
    (ndarray, int, ndarray)
        The merged rows; the k that keeps the thresholds about where they were; each merged row's
        first row.
    """
    extreme = np.flatnonzero(marks.any(axis=0))
    joined = (np.diff(extreme) <= gap) & (parts is None or np.diff(parts[extreme]) == 0)
    change = np.zeros(len(values) + 1, dtype=np.int64)
    change[extreme[:-1][joined] + 1] += 1
    change[extreme[1:][joined] + 1] -= 1
    starts = np.flatnonzero(np.cumsum(change[:-1]) == 0)
    events = np.logical_or.reduceat(marks, starts, axis=1).sum(axis=1)
    return np.fmax.reduceat(values, starts, axis=0), int(np.median(events)), starts
