"""The margins of fits that releases 0.1 and 0.2 stored: one generalised Pareto tail a variable."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class ParetoMargins:
    """Arrays with one entry a variable, on the scale on which large means extreme.

    ``body`` holds evenly spaced quantiles from the minimum to the threshold, and ``tail_chance``
    the probability above that. ``shape`` and ``scale`` are NaN if too few values lie there.
    """

    body: np.ndarray
    tail_chance: np.ndarray
    shape: np.ndarray
    scale: np.ndarray
    format_version: ClassVar[int] = 2

    @property
    def is_predictive(self) -> np.ndarray:
        """See ``Margins.is_predictive``."""
        return np.zeros(len(self.shape), bool)

    @property
    def cap(self) -> np.ndarray:
        """See ``Margins.cap``."""
        return np.full(len(self.shape), np.inf)

    def survival(self, rows: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """See ``Margins.survival``."""
        excesses = levels - self.body[rows, -1]
        scaled, shapes = excesses.clip(0) / self.scale[rows], self._shapes(rows)
        with np.errstate(divide="ignore"):
            beyond = np.exp(-np.log1p((shapes * scaled).clip(-1)) / shapes)
        exceedance_probs = self.tail_chance[rows] * beyond
        for i in np.flatnonzero(excesses < 0):
            exceedance_probs[i] = np.interp(
                levels[i], self.body[rows[i]], self._body_probs(rows[i])
            )
        return exceedance_probs

    def levels_at(self, exceedance_probs: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """See ``Margins.levels_at``."""
        levels = np.empty(exceedance_probs.shape, order="F")
        for i, j in enumerate(range(len(self.body)) if rows is None else rows):
            levels[:, i] = np.interp(-exceedance_probs[:, i], -self._body_probs(j), self.body[j])
            rare, shape = exceedance_probs[:, i] < self.tail_chance[j], self._shapes(j)
            neg_log_probs = np.log(self.tail_chance[j] / exceedance_probs[rare, i].clip(1e-300))
            levels[rare, i] += self.scale[j] * np.expm1(shape * neg_log_probs) / shape
        return levels

    def columns(self, variables: np.ndarray) -> "ParetoMargins":
        """See ``Margins.columns``."""
        return ParetoMargins(*(item[variables] for item in vars(self).values()))

    def parameters(self) -> list[dict[str, Any]]:
        """See ``Margins.parameters``."""
        return [
            {"distribution": "gpd", "estimator": "ml", "threshold": threshold}
            | {"location": threshold, "scale": scale, "shape": shape}
            for threshold, scale, shape in zip(
                self.body[:, -1], self.scale, self.shape, strict=True
            )
        ]

    def fingerprint(self) -> bytes:
        """See ``Margins.fingerprint``."""
        return b""

    def to_document(self) -> dict[str, np.ndarray]:
        """See ``Margins.to_document``."""
        return dict(vars(self))

    @classmethod
    def from_document(cls, document: dict[str, Any], d: int) -> "ParetoMargins":
        """Read the margins, and check that they are distributions.

        Parameters
        ----------
        document : dict[str, Any]
            What ``to_document`` gave, as read from JSON.
        d : int
            The number of variables.
        """
        margins = cls(**{key: np.array(item, dtype=np.float64) for key, item in document.items()})
        shapes = {item.shape for item in (margins.tail_chance, margins.shape, margins.scale)}
        if shapes != {(d,)} or margins.body.ndim != 2 or len(margins.body) != d:
            raise ValueError("its margins do not match its variables")
        shares = (margins.tail_chance >= 0) & (margins.tail_chance <= 1)
        if not (shares.all() and np.isfinite(margins.body).all()) or (margins.scale <= 0).any():
            raise ValueError("its margins are not distributions")
        return margins

    def _shapes(self, rows: np.ndarray | int) -> np.ndarray:
        """The exponential tail, as a limit."""
        return np.where(self.shape[rows] == 0, 1e-100, self.shape[rows])

    def _body_probs(self, j: int) -> np.ndarray:
        return np.linspace(1, self.tail_chance[j], self.body.shape[1])
