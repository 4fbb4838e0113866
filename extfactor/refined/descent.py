"""Least squares over loadings whose rows sum to at most 1.

Errors use the exact min and max. Only the gradient is softened, by sharing it among near ties, and
less so as the steps shrink. Nothing here calls BLAS, so the thread count cannot change a result.
"""

import numpy as np

from extfactor.paper.projection import project_onto_simplex
from extfactor.refined.targets import Goal, Targets

_MOMENTUM = 0.8
_SCALE_MEMORY = 0.95
_FINAL_STEP = 0.0005
_SHARPEST = 80.0  # exp(+-80) still fits float32


def loss(loadings: np.ndarray, targets: Targets) -> float:
    """The weighted mean squared error of the model's rates."""
    single = loadings.astype(np.float32)
    total = 0.0
    for goal in targets.goals:
        any_errors, all_errors = _errors(single, goal)
        total += float((goal.any_weights * any_errors**2).sum())
        total += float((goal.all_weights * all_errors**2).sum())
    return total / len(targets.goals)


def descend(
    start: np.ndarray,
    targets: Targets,
    steps: int,
    first_step: float,
    support: np.ndarray | None = None,
) -> np.ndarray:
    """Projected Adam with one scale a row. Loadings outside ``support`` stay zero."""
    if not start.size:
        return start
    loadings = start.astype(np.float32)
    velocity = np.zeros_like(loadings)
    scale = np.zeros((len(loadings), 1), dtype=np.float32)
    for turn, step in enumerate(np.geomspace(first_step, _FINAL_STEP, steps).tolist()):
        goal = targets.goals[turn % len(targets.goals)]
        gradient = _gradient(loadings, goal, min(1 / step, 2 * _SHARPEST))
        if support is not None:
            gradient *= support
        velocity += (1 - _MOMENTUM) * (gradient - velocity)
        scale += (1 - _SCALE_MEMORY) * ((gradient**2).mean(axis=1, keepdims=True) - scale)
        spread = np.sqrt(scale / (1 - _SCALE_MEMORY ** (turn + 1))) + 1e-12
        loadings = np.maximum(loadings - step * velocity / spread, 0)
        over = loadings.sum(axis=1) > 1
        if over.any():
            loadings[over] = project_onto_simplex(loadings[over])
    exact = loadings.astype(np.float64)
    sums = exact.sum(axis=1, keepdims=True)
    return exact / np.where(sums > 1 - 1e-5, sums, 1)


def _errors(loadings: np.ndarray, goal: Goal) -> tuple[np.ndarray, np.ndarray]:
    batch, n_larger = goal.batch, len(goal.any_rates)
    members = loadings.take(batch.members, axis=0)
    first, second, *later = (members[place] for place in batch.places)
    least = np.minimum(first, second)
    if not n_larger:
        return goal.any_rates, np.einsum("sa->s", least) - goal.all_rates
    most = np.maximum(first[-n_larger:], second[-n_larger:])
    own = (1 - loadings.sum(axis=1)).take(batch.members)
    own_sums = own[batch.places[0]][-n_larger:] + own[batch.places[1]][-n_larger:]
    for place, member in zip(batch.places[2:], later, strict=True):
        reached = slice(-len(member), None)
        np.minimum(least[reached], member, out=least[reached])
        np.maximum(most[reached], member, out=most[reached])
        own_sums[reached] += own[place]
    any_rates = np.einsum("sa->s", most) + own_sums
    return any_rates - goal.any_rates, np.einsum("sa->s", least) - goal.all_rates


def _gradient(loadings: np.ndarray, goal: Goal, sharpness: float) -> np.ndarray:
    any_errors, all_errors = _errors(loadings, goal)
    membership, transposed = goal.batch.membership, goal.batch.transposed
    high = np.exp(sharpness * (loadings - 0.5))
    low = 1 / high
    pull = (goal.all_weights * all_errors)[:, None]
    gradient = low * (transposed @ (pull / (membership @ low)))
    if len(any_errors):
        pull = np.zeros_like(pull)
        pull[-len(any_errors) :, 0] = goal.any_weights * any_errors
        # What a variable gives to a shared factor, it takes from its own.
        gradient += high * (transposed @ (pull / (membership @ high))) - transposed @ pull
    return gradient
