"""By how much memory in time raises the variance of a count."""

import numpy as np
from scipy import fft

_LONGEST_MEMORY = 400  # lags, so that daily rows reach past a year
_STRETCH = 4000  # rows


def serial_inflation(marks: np.ndarray) -> float:
    """Estimate by how much memory raises the variance of a joint count (Bartlett's formula).

    Parameters
    ----------
    marks : ndarray of bool, shape (d, n)
        Whether each variable exceeds in each row, in time order.
    """
    activity = marks.sum(axis=0, dtype=np.float64)
    activity -= activity.mean()
    n = len(activity)
    memory = np.fft.irfft(np.abs(np.fft.rfft(activity, 2 * n)) ** 2)
    lags = memory[1 : min(n // 20, _LONGEST_MEMORY) + 1] / max(memory[0], 1e-9)
    return float(1 + 2 * max((lags**2).sum() - len(lags) / n, 0))


def count_inflations(blocks: np.ndarray, counts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Estimate the variance of counts of extremes, over that of independent rows.

    Parameters
    ----------
    blocks : ndarray of ints
        The stretch of each extreme row, most extreme first.
    counts : ndarray of ints
        Rising numbers of these rows. Each gets a result.
    sizes : ndarray of ints
        The rows in each stretch.
    """
    shares, bands = sizes / sizes.sum(), counts.searchsorted(np.arange(len(blocks)), "right")
    found = np.bincount(bands * len(sizes) + blocks, minlength=len(counts) * len(sizes))
    misses = found.reshape(len(counts), -1).cumsum(axis=0) - counts[:, None] * shares
    return (misses**2).sum(axis=1) / max(1 - (shares**2).sum(), 1e-9) / counts


def pair_inflations(marks: np.ndarray) -> np.ndarray:
    """Return the same for each pair, from the memory that both of its variables have.

    Parameters
    ----------
    marks : ndarray of bool, shape (d, n)
        Whether each variable exceeds in each row, in time order.
    """
    n = marks.shape[1]
    # Of a long table, even stretches tell the memory well enough.
    starts = np.linspace(0, n - _STRETCH, 12).astype(int) if n > 12 * _STRETCH else None
    taken = marks if starts is None else marks[:, np.add.outer(starts, range(_STRETCH)).ravel()]
    centred, count = taken - taken.mean(1, np.float32, keepdims=True), min(n // 20, _LONGEST_MEMORY)
    length = fft.next_fast_len(taken.shape[1] + count, real=True)
    memory = fft.irfft(np.abs(fft.rfft(centred, length)) ** 2, length)[:, : count + 1]
    lags = memory[:, 1:] / memory[:, :1].clip(1e-9)
    return 1 + 2 * (lags @ lags.T).clip(0)
