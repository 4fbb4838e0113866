"""What DAMEX and CLEF share: the extreme rows on the Pareto scale, and the form of a result."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from extfactor.data.exceedances import descending_ranks
from extfactor.data.preparation import prepare_sample
from extfactor.data.sample import Sample
from extfactor.errors import check_choice
from extfactor.settings import Settings

PROTOCOLS = ("standard", "paper")


@dataclass(frozen=True, eq=False)
class ExtremeRows:
    """The scores of those of ``n`` rows whose largest score reaches ``threshold``."""

    scores: np.ndarray
    threshold: float
    n: int
    names: pd.Index


@dataclass(frozen=True, eq=False, repr=False)
class Directions:
    """Sets of variables that a baseline finds extreme together.

    Attributes
    ----------
    directions : list of frozenset
        The sets that are contained in no other, heaviest first.
    masses : dict of frozenset to float
        Threshold times votes over n. DAMEX lists every set with enough votes, CLEF its directions.
    threshold : float
        The radial threshold, on the Pareto scale.
    n_extremes : int
        The rows that reach it.
    complete : bool
        False if CLEF's search stopped at its budget, so that larger sets may be missing.
    """

    directions: list[frozenset[Hashable]]
    masses: dict[frozenset[Hashable], float]
    threshold: float
    n_extremes: int
    complete: bool = True

    def __repr__(self) -> str:
        shown = ["{" + ", ".join(sorted(map(str, group))) + "}" for group in self.directions[:5]]
        if len(self.directions) > 5:
            shown.append(f"and {len(self.directions) - 5:,} more")
        flag = "" if self.complete else ", complete=False"
        return f"Directions([{', '.join(shown)}], n_extremes={self.n_extremes}{flag})"


def pareto_scores(values: np.ndarray, settings: Settings) -> np.ndarray:
    return (len(values) + 1) / descending_ranks(values, settings.ties, settings.seed)


def rows_of_largest_norm(scores: np.ndarray, count: int) -> np.ndarray:
    norms = np.einsum("ij,ij->i", scores, scores)
    return scores[np.sort(np.argsort(norms, kind="stable")[-count:])]


def extreme_rows(sample: Sample, protocol: str) -> ExtremeRows:
    check_choice("protocol", protocol, PROTOCOLS)
    scores, share = pareto_scores(sample.values, sample.settings), sample.level
    if protocol == "paper":
        scores = pareto_scores(rows_of_largest_norm(scores, sample.k), sample.settings)
        share = 1 / np.sqrt(sample.k)
    maxima = scores.max(axis=1)
    threshold = float(np.quantile(maxima, 1 - share))
    return ExtremeRows(scores[maxima >= threshold], threshold, len(scores), sample.names)


def extreme_rows_of(data: Any, protocol: str, k: int | None, ties: str, seed: int) -> ExtremeRows:
    return extreme_rows(prepare_sample(data, Settings(k=k, ties=ties, seed=seed)), protocol)
