"""Hard thresholding and projection onto the simplex: the two steps that give HTSP its name."""

import numpy as np

from extfactor.paper.purevar import IMPURE


def project_onto_simplex(rows: np.ndarray) -> np.ndarray:
    """The Euclidean projection of each row onto the non-negative vectors that sum to 1."""
    ordered = np.sort(rows, axis=1)[:, ::-1]
    counts = np.arange(1, rows.shape[1] + 1, dtype=rows.dtype)
    shift = ((np.cumsum(ordered, axis=1) - 1) / counts).max(axis=1, keepdims=True)
    return np.maximum(rows - shift, 0)


def group_means(chi: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """d x K: mean chi to each pure group, and a unit vector for a pure variable."""
    pure = np.flatnonzero(labels != IMPURE)
    by_group = pure[np.argsort(labels[pure], kind="stable")]
    sizes = np.bincount(labels[pure])
    means = np.empty((len(sizes), len(chi)))
    for a, members in enumerate(np.split(by_group, np.cumsum(sizes)[:-1])):
        np.divide(chi[members].sum(axis=0), len(members), out=means[a])
    means[:, pure] = 0
    means[labels[pure], pure] = 1
    return means.T


class RowProjector:
    """Loadings for any kappa_bar from one sort of the group means.

    A threshold keeps a row's largest entries, and so does the projection. Both together are
    therefore described by one number a row: how many of its entries survive.
    """

    def __init__(self, means: np.ndarray) -> None:
        self._means = means
        order = np.argsort(-means, axis=1, kind="stable")
        self._ordered = np.take_along_axis(means, order, axis=1)
        self._rank = np.empty_like(order)
        np.put_along_axis(self._rank, order, np.arange(means.shape[1]), axis=1)
        self._shifts = (np.cumsum(self._ordered, axis=1) - 1) / np.arange(1, means.shape[1] + 1)
        self._most = (self._ordered > self._shifts + 1e-12).sum(axis=1)

    def survivors(self, kappa_bars: np.ndarray) -> np.ndarray:
        """Thresholds by rows. A row with no entry above a threshold keeps its largest."""
        above = self._ordered[:, : self._most.max()] > kappa_bars[:, None, None]
        return np.clip(above.sum(axis=2), 1, self._most)

    def loadings(self, survivors: np.ndarray) -> np.ndarray:
        """Rows by factors, for one row of ``survivors`` or stacked for several."""
        shifts = self._shifts[np.arange(len(self._means)), survivors - 1]
        kept = np.where(survivors[..., None] == 1, 1.0, self._means - shifts[..., None])
        return np.where(self._rank < survivors[..., None], kept, 0.0)

    def loadings_at(self, kappa_bar: float) -> np.ndarray:
        return self.loadings(self.survivors(np.array([kappa_bar]))[0])

    def rows_left_empty(self, kappa_bar: float) -> int:
        return int((self._ordered[:, 0] <= kappa_bar).sum())
