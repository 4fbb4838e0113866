"""DAMEX and CLEF over a range of their parameters, under both protocols."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.data.sample import MIN_ROWS, Sample
from extfactor.listings import set_text
from extfactor.paper.baselines.clef import grow_sets
from extfactor.paper.baselines.damex import count_votes
from extfactor.paper.baselines.scores import PROTOCOLS, Directions, extreme_rows

LISTED = 10
_PARAMETERS = np.arange(60, 0, -1) / 100
_BUDGET = 300_000
_HEADINGS = "method protocol parameter extreme_rows n_directions largest complete directions"


def sweep_baselines(whole: Sample) -> pd.DataFrame:
    sample, rows = complete_sample(whole), []
    for protocol, extremes in [(name, extreme_rows(sample, name)) for name in PROTOCOLS if sample]:
        for epsilon in _PARAMETERS:
            found = count_votes(extremes, epsilon)
            rows.append(("damex", protocol, epsilon, *_described(found, whole.names)))
        for kappa_min in _PARAMETERS:
            found = grow_sets(extremes, kappa_min, _BUDGET)
            rows.append(("clef", protocol, kappa_min, *_described(found, whole.names)))
            if not found.complete:
                break  # a smaller kappa_min only keeps more sets
    return pd.DataFrame(rows, columns=_HEADINGS.split()).sort_values(_HEADINGS.split()[:3])


def complete_sample(whole: Sample) -> Sample | None:
    """The baselines need whole rows."""
    sample = whole.complete_rows()
    return sample if sample.n >= MIN_ROWS and sample.k >= 2 else None


def _described(found: Directions, names: pd.Index) -> tuple[Any, ...]:
    texts = sorted(set_text(group, names, most=20) for group in found.directions[:LISTED])
    if len(found.directions) > LISTED:
        texts.append("…")
    largest = max(map(len, found.directions), default=0)
    return found.n_extremes, len(found.directions), largest, found.complete, "; ".join(texts)
