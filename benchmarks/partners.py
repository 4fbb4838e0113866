"""Where one variable lies when another is extreme, on held-out real rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
from scipy.special import xlogy
from support.shared import NUTRIENTS, real_table, survey

import extfactor as ef
from benchmarks.measure import Rows, has_real_data
from benchmarks.peers import heffernan_tawn_partners, uniform_scores
from benchmarks.rare import in_processes, with_mean
from benchmarks.records import record

# The last two were set aside while the conditional links were designed.
TABLES: dict[str, Callable[[], Any]] = {
    "buoy": lambda: record("buoy").iloc[::6],
    "plymouth": lambda: record("plymouth").iloc[::12],
    "irish_wind": lambda: real_table("irish_wind"),
    "ohio": lambda: record("ohio"),
    "six nutrients": lambda: survey()[list(NUTRIENTS)].dropna(),
    "leeds": lambda: real_table("leeds"),
    "trentino_rain": lambda: real_table("trentino_rain"),
}
_PAIRS, _TOP = 40, 30


@dataclass(frozen=True)
class PartnerCase:
    """Rows to fit, and for each pair the other rows' counts in the bands between ``cuts``."""

    values: np.ndarray
    pairs: list[tuple[int, int]]
    cuts: np.ndarray
    counts: np.ndarray

    def deviance(self, below_cuts: Any) -> float:
        """From each pair's predicted shares under the cuts."""
        shares = np.diff(below_cuts, prepend=0, append=1).clip(0.001)
        expected = _TOP * shares / shares.sum(axis=1, keepdims=True)
        return float(2 * xlogy(self.counts, self.counts / expected).sum(axis=1).mean())


def partners() -> Rows:
    names = list(TABLES) if has_real_data() else ["irish_wind"]
    yield from with_mean(in_processes(_score, names))


def partner_cases(values: np.ndarray) -> Iterator[PartnerCase]:
    folds, ordered = np.arange(len(values)) // 50 % 4, list(permutations(range(values.shape[1]), 2))
    for fold in range(4):
        test = 1 - uniform_scores(values[folds != fold], fold)
        pairs = [ordered[i] for i in np.random.default_rng([4, fold]).permutation(len(ordered))]
        cuts = np.geomspace((_TOP + 0.5) / (len(test) + 1), 0.25, 4)
        counts = [
            np.histogram(test[test[:, leader] < cuts[0], partner], [0, *cuts, 1])[0]
            for leader, partner in pairs[:_PAIRS]
        ]
        yield PartnerCase(values[folds == fold], pairs[:_PAIRS], cuts, np.array(counts))


def below_cuts(fit: ef.Fit, case: PartnerCase) -> list[list[float]]:
    def share(leader: int, partner: int, cut: float) -> float:
        quantiles = {leader: 1 - case.cuts[0], partner: 1 - cut}
        return fit.probability([partner], quantile=quantiles, given=leader).probability

    return [[share(*pair, cut) for cut in case.cuts] for pair in case.pairs]


def _score(name: str) -> dict[str, Any]:
    scores = []
    for case in partner_cases(TABLES[name]().to_numpy()):
        peer = heffernan_tawn_partners(case.values)
        theirs = [peer(*pair, case.cuts) for pair in case.pairs]
        ours = below_cuts(ef.fit(case.values, progress=False), case)
        scores.append([case.deviance(ours), case.deviance(theirs)])
    ours, theirs = np.mean(scores, axis=0)
    return {"Data": name, "extfactor": ours, "Heffernan–Tawn": theirs, "Ratio": ours / theirs}
