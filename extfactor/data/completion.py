"""Guess the pairs that share few rows or none from the pairs that share many."""

import numpy as np

from extfactor.threads import one_thread

_RANK, _ROUNDS = 3, 25


@one_thread()
def low_rank_guess(matrix: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """A symmetric matrix near the entries whose ``trust`` is near 1. The diagonal is ignored."""
    trust = trust * (1 - np.eye(len(matrix)))
    mean = (matrix * trust).sum() / max(trust.sum(), 1e-9)
    guess = np.full_like(matrix, mean)
    rank = min(_RANK, (len(matrix) - 1) // 3)
    for _ in range(_ROUNDS if rank and len(matrix) <= 300 else min(rank, 3)):
        sizes, vectors = np.linalg.eigh(trust * matrix + (1 - trust) * guess - mean)
        # Shrinking each axis by the next keeps a guess from running away.
        kept = (sizes[-rank:] - max(sizes[-rank - 1], 0)).clip(0)
        guess = mean + vectors[:, -rank:] * kept @ vectors[:, -rank:].T
    return (guess + guess.T) / 2
