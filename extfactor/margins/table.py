"""Each variable's survival function, as a table of levels and exceedance probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol

import numpy as np

from extfactor.data.drift import Drift

MAX_NEG_LOG_PROB = 690.0  # the -log p of about the smallest probability that a float holds


class Margins(Protocol):
    """The distribution of each variable alone, on the scale on which large means extreme."""

    format_version: ClassVar[int]  # the oldest model.json that holds them
    end_is_estimated: ClassVar[bool]  # whether a probability of 0 is an estimate, or a cap

    @property
    def scale(self) -> np.ndarray: ...

    @property
    def shape(self) -> np.ndarray: ...

    @property
    def cap(self) -> np.ndarray: ...

    def survival(self, rows: np.ndarray, levels: np.ndarray) -> np.ndarray: ...

    def levels_at(
        self, exceedance_probs: np.ndarray, rows: np.ndarray | None = None
    ) -> np.ndarray: ...

    def columns(self, variables: np.ndarray) -> "Margins": ...

    def fingerprint(self) -> bytes:
        """By which stored resamples know their fit."""
        ...

    def to_document(self) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False, repr=False)
class TabledMargins:
    """An entry a variable, on the scale on which large means extreme.

    ``levels`` rise, and ``neg_log_probs`` are minus the logs of their probabilities. Between them,
    log probabilities are linear in a level's distance from ``threshold``, or far out in its log.
    ``scale`` and ``shape`` sum up the tail. No value passes ``cap``, which is infinite if the data
    show none.
    """

    levels: list[np.ndarray]
    neg_log_probs: Sequence[np.ndarray]
    threshold: np.ndarray
    scale: np.ndarray
    shape: np.ndarray
    cap: np.ndarray
    format_version: ClassVar[int] = 3
    end_is_estimated: ClassVar[bool] = False

    def survival(self, rows: np.ndarray, levels: np.ndarray) -> np.ndarray:
        knots = {j: self._bent(j, self.levels[j]) for j in set(rows)}
        neg_log_probs = [
            np.interp(self._bent(j, level), knots[j], self.neg_log_probs[j])
            for j, level in zip(rows, levels, strict=True)
        ]
        return np.exp(np.negative(neg_log_probs)) * (levels < self.cap[rows])

    def levels_at(self, exceedance_probs: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """The inverse of ``survival``, for a column of probabilities for each of ``rows``."""
        levels = np.empty(exceedance_probs.shape, order="F")
        for i, j in enumerate(range(len(self.cap)) if rows is None else rows):
            neg_log_probs, knots = -np.log(exceedance_probs[:, i].clip(1e-300)), self.levels[j]
            bent = np.interp(neg_log_probs, self.neg_log_probs[j], self._bent(j, knots))
            levels[:, i] = self.threshold[j] + self.scale[j] * np.sinh(bent)
            levels[neg_log_probs <= self.neg_log_probs[j][1], i] = knots[0]
            levels[:, i].clip(knots[0], self.cap[j], out=levels[:, i])
        return levels

    def columns(self, variables: np.ndarray) -> "TabledMargins":
        levels, neg_log_probs = (
            [items[j] for j in variables] for items in (self.levels, self.neg_log_probs)
        )
        summaries = self.threshold, self.scale, self.shape, self.cap
        return TabledMargins(levels, neg_log_probs, *(item[variables] for item in summaries))

    def carried(self, drift: Drift, states: list[tuple[tuple, tuple]]) -> "TabledMargins":
        """Each variable from one of its states to another."""
        levels, thresholds = (
            [drift.carried(j, items[j], *pair) for j, pair in enumerate(states)]
            for items in (self.levels, self.threshold)
        )
        scale = self.scale * np.ravel([new[1] / old[1] for old, new in states])
        return replace(self, levels=levels, threshold=np.ravel(thresholds), scale=scale)

    def fingerprint(self) -> bytes:
        return np.concatenate(self.neg_log_probs).tobytes()

    def to_document(self) -> dict[str, Any]:
        stored_names = {"neg_log_probs": "depths"}
        return {stored_names.get(key, key): item for key, item in vars(self).items()}

    @classmethod
    def from_document(cls, document: dict[str, Any], d: int) -> "TabledMargins":
        levels, neg_log_probs = (
            [np.array(item, np.float64) for item in document[key]] for key in ("levels", "depths")
        )
        threshold, scale, shape, cap = (
            np.array(document[key], np.float64).reshape(d)
            for key in ("threshold", "scale", "shape", "cap")
        )
        if len(levels) != d or list(map(len, levels)) != list(map(len, neg_log_probs)):
            raise ValueError("its margins do not match its variables")
        rising = all(
            len(item) > 1 and (item[1:] >= item[:-1]).all() for item in levels + neg_log_probs
        )
        if not (rising and (scale > 0).all() and np.isfinite(threshold + shape).all()):
            raise ValueError("its margins are not distributions")
        return cls(
            levels, neg_log_probs, threshold, scale, shape, np.where(np.isnan(cap), np.inf, cap)
        )

    def _bent(self, j: int, levels: np.ndarray) -> np.ndarray:
        return np.arcsinh((levels - self.threshold[j]) / self.scale[j])
