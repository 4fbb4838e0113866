"""The likelihood of a generalised Pareto tail above one threshold, by shape and scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from extfactor.margins.bins import Bins

# Spaced as the standard error of a shape grows.
SHAPES = np.geomspace(0.5, 4.5, 89) - 1.5
_SCALE_STEPS = np.linspace(-3.8, 3.8, 17)  # in standard errors


def log_chances(excesses: np.ndarray, shapes: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Of passing each excess, along a new last axis."""
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = (shapes / scales)[..., None] * excesses
        return -np.log1p(reach.clip(-1)) / shapes[..., None]


@dataclass(frozen=True, eq=False)
class Tail:
    """Logs by shape and scale: the likelihood, that without the rarest values, and cell sizes."""

    threshold: float
    count: int
    scales: np.ndarray
    whole: np.ndarray
    lower: np.ndarray
    areas: np.ndarray

    @classmethod
    def above(cls, bins: Bins, place: int, rarest: int) -> "Tail":
        """The threshold is the edge at ``place``, and the rarest values lie above ``rarest``."""
        count, excesses = bins.counts[place], bins.edges[: place + 1] - bins.edges[place]
        # Scales through the point a fifth of the way from the top are all but free of the shape.
        anchor = min(bins.place(max(count / 5 - bins.capped, 1)), place - 1)
        depth = np.log(count / max(bins.counts[anchor], 0.5))
        errors = np.sqrt(min(bins.inflation / count, 0.3)) * (1.1 + SHAPES.clip(-0.6, 1))
        span = bins.largest - bins.edges[place]
        middle = (
            np.clip(excesses[anchor], 1e-12 * span, 2 * span) * SHAPES / np.expm1(SHAPES * depth)
        )
        scales = middle[:, None] * np.exp(np.outer(errors, _SCALE_STEPS))
        logs = log_chances(excesses, SHAPES[:, None], scales).clip(-1e4)
        # Of the values above each edge, some pass the next one and the others stop short of it.
        falls, counts = np.diff(logs).clip(1e-12), bins.counts[: place + 1]
        terms = np.log(-np.expm1(-falls)) * np.diff(counts) - falls * counts[:-1]
        terms /= bins.run + bins.crowding[1 : place + 1]
        whole, lower = terms.sum(axis=-1), terms[..., rarest:].sum(axis=-1)
        return cls(bins.edges[place], count, scales, whole, lower, np.log(errors))

    def by_shape(self) -> np.ndarray:
        return logsumexp(self.whole, axis=1) + self.areas

    def posterior(self, log_prior: np.ndarray, power: float) -> np.ndarray:
        return softmax(power * self.whole + (log_prior + self.areas)[:, None])

    def foresight(self, log_prior: np.ndarray) -> float:
        """How well the other values predict the rarest ones."""
        prior = (log_prior + self.areas)[:, None]
        return float(logsumexp(self.whole + prior) - logsumexp(self.lower + prior))
