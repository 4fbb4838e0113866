"""Choose the number of shared factors, by two-fold cross-validation on blocks of rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from extfactor.data.sample import Sample
from extfactor.paper.refined.descent import loss
from extfactor.paper.refined.loadings import grown_loadings, rough_loadings
from extfactor.paper.refined.targets import Batch, Targets, sample_targets
from extfactor.progress import track

_SIZES = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 52, 64, 80, 100, 128)
_PATIENCE = 3
_FINE_SIZES = 12  # with more, a coarse ladder has every other one
_SLACK_OF_LOSS = 0.015
_SLACK_OF_GAIN = 0.02


@dataclass(frozen=True, eq=False)
class SizePath:
    """Fits of rising size to each half of the rows, and their losses on the other half."""

    fits: dict[int, list[np.ndarray]]
    losses: dict[int, float]

    def choice(self, halves: Sequence[Targets] | None = None) -> int:
        """The smallest size that is about as good as the best, here or on resampled halves."""
        best = min(self.losses.values())
        slack = min(_SLACK_OF_LOSS * best, _SLACK_OF_GAIN * (self.losses[0] - best))
        losses = self.losses
        if halves is not None:
            losses = {size: _crossed_loss(fits, halves) for size, fits in self.fits.items()}
        return min(size for size, value in losses.items() if value <= min(losses.values()) + slack)


def candidate_sizes(d: int) -> list[int]:
    return [size for size in _SIZES if size <= max(min(2 * d - 2, 40), d / 2)]


def fit_size_path(
    sample: Sample, batches: list[Batch], progress: bool = False, coarse: bool = False
) -> SizePath:
    """Add factors until several sizes in a row bring no gain on held-out blocks."""
    halves = [sample_targets(half, batches) for half in sample.halves()]
    rng = np.random.default_rng([sample.settings.seed, 3])
    fits: dict[int, list[np.ndarray]] = {}
    losses: dict[int, float] = {}
    sizes, latest = candidate_sizes(sample.d), [np.zeros((sample.d, 0))] * 2
    sizes = sizes[::2] if coarse and len(sizes) > _FINE_SIZES else sizes
    for size in track(sizes, "Choosing the number of factors", progress):
        smaller = zip(latest, halves, strict=True)
        fits[size] = latest = [grown_loadings(*pair, size, rng) for pair in smaller]
        losses[size] = _crossed_loss(fits[size], halves)
        recent = list(losses.values())
        if size >= 8 and min(recent[-_PATIENCE:]) >= min(recent[:-_PATIENCE]):
            break
    return SizePath(fits, losses)


def size_within_noise(targets: Targets, k: int, seed: int) -> int:
    """With no rows to hold out: the fewest factors whose error is under half the noise in chi."""
    d = len(targets.chi)
    pairs = np.clip(targets.chi[np.triu_indices(d, 1)], 0, 1)
    variance = float((pairs * (1 - pairs)).mean()) / k
    rng = np.random.default_rng([seed, 3])
    sizes = candidate_sizes(d)
    fitting = (s for s in sizes if loss(_better_of_two(targets, s, rng), targets) <= variance / 2)
    return next(fitting, sizes[-1])


def _better_of_two(targets: Targets, size: int, rng: np.random.Generator) -> np.ndarray:
    if size == 0:
        return np.zeros((len(targets.chi), 0))
    # With many factors, poor local minima are rare and starts are dear.
    tries = [rough_loadings(targets, size, rng) for _ in range(2 if size <= 12 else 1)]
    return min(tries, key=lambda loadings: loss(loadings, targets))


def _crossed_loss(fits: Sequence[np.ndarray], halves: Sequence[Targets]) -> float:
    return (loss(fits[0], halves[1]) + loss(fits[1], halves[0])) / 2
