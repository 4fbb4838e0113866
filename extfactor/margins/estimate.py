"""The margins of a sample: each from its own record, with what the others can teach it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from extfactor.clustering.blocks import stretches
from extfactor.clustering.observation_period import SEASONS, ObservationPeriod, seasons_of
from extfactor.data.columns import evenly, map_columns
from extfactor.data.exceedances import default_k
from extfactor.data.input_checks import lower_tails
from extfactor.data.kinds import MAXIMA, PEAKS, SERIES
from extfactor.data.sample import MIN_ROWS, Sample
from extfactor.errors import InputError
from extfactor.margins.bins import Bins, bin_column
from extfactor.margins.borrowing import DonorStations
from extfactor.margins.evidence import MOST_SHARE, Evidence, History
from extfactor.margins.likelihood import Tail
from extfactor.margins.posterior import posterior_predictive, tails_of
from extfactor.margins.second_population import with_second_population
from extfactor.margins.sharing import log_prior, smoothed_posteriors
from extfactor.margins.table import MarginTable, TabledMargins, rising
from extfactor.threads import one_thread

_PEAKS_A_YEAR = 3  # in the tail of a list, as about in that of a daily series
_ENOUGH_PEAKS = 100  # for a tail. A long list needs no low threshold, whose bias would then tell
_NEARLY_ALL = 0.95
# From a sample, each variable's extremal index. History and parts of the time are about events.
ExtremalIndices = Callable[[Sample], Callable[[int], Any]] | None
_BELOW_WHOLE = 0.98  # of its rate, so that a part stays under it between the levels of a table


@one_thread()
def fit_margins(
    sample: Sample, with_bands: bool = True, indices_of: ExtremalIndices = None
) -> tuple[TabledMargins, np.ndarray]:
    fitter = _Fitter(sample, indices_of)
    whole = _Fitter(sample.whole_time, indices_of) if sample.whole_time else None
    # Work that all columns share is done before they are spread over threads.
    _ = (
        fitter.extremal_index_of,
        fitter.priors,
        whole and whole.priors,
        sample.has_gaps and fitter.lenders,
    )

    def fitted(j: int, column: np.ndarray) -> tuple[MarginTable, float]:
        margin, left = fitter.margin(j, column, with_bands, is_whole=True), 1.0
        if fitter.lenders and np.isnan(column).any() and not fitter.records["historic_years"][j]:
            margin, left = fitter.lenders.lend(
                column[fitter.order], margin, fitter.months_of(column)
            )
        if whole:
            margin = _as_part(margin, fitter, whole, j)
        is_bounded = fitter.records["is_bounded"][j]
        return _bounded(margin, np.nanmax(column)) if is_bounded else margin, left

    margins, left = zip(*map_columns(sample.values, fitted, "Fitting the margins"), strict=True)
    return TabledMargins(margins), np.array(left)


def _as_part(margin: MarginTable, fitter: "_Fitter", whole: "_Fitter", j: int) -> MarginTable:
    """The part's probability is that of all the time, shared out between it and the rest.

    So no part passes the whole, and the parts add up.
    """
    assert whole.sample.quiet is not None
    column, quiet = whole.sample.values[:, j], whole.sample.quiet[:, j]
    seen, levels = ~np.isnan(column), margin.levels

    def of_rows(rows: np.ndarray) -> np.ndarray:
        own = whole.margin(j, np.where(rows, column, np.nan), False)
        return own.neg_log_prob_of(levels) - np.log(rows[seen].mean())

    part, rest = of_rows(~quiet), np.full(len(levels), np.inf)
    if len(np.unique(column[quiet & seen])) >= MIN_ROWS:
        rest = of_rows(quiet)
    of_all = whole.margin(j, column, False, is_whole=True)
    shifts = of_all.neg_log_prob_of(levels) + np.logaddexp(-part, -rest)
    shifts *= (levels > levels[0]) & ((shifts > 0) | np.isfinite(rest))
    if fitter.extremal_index_of and whole.extremal_index_of:
        # A part's spells are shorter, but it cannot have more of them.
        own_runs, all_runs = fitter.extremal_index_of(j), whole.extremal_index_of(j)
        probs = np.exp(-of_all.neg_log_prob_of(levels))
        rates = [_BELOW_WHOLE * fitter.sample.rows_per_event * p * all_runs.at(p) for p in probs]
        least = -np.log([own_runs.exceedance_prob_for(rate) for rate in rates])
        tail = probs < whole.sample.level
        shifts[tail] = np.maximum(shifts, least - margin.neg_log_probs)[tail]
    return replace(margin.shifted(shifts), cap=min(margin.cap, of_all.cap))


@dataclass(frozen=True, eq=False)
class _Fitter:
    sample: Sample
    indices_of: ExtremalIndices

    @cached_property
    def extremal_index_of(self) -> Callable[[int], Any] | None:
        return (
            self.indices_of(self.sample) if self.indices_of and self.sample.rows_in_year else None
        )

    def margin(
        self, j: int, column: np.ndarray, with_bands: bool, is_whole: bool = False
    ) -> MarginTable:
        """From these values of variable j, which with ``is_whole`` are all of them."""
        known = self._known.get(j) if is_whole else None
        bins, tails, evidence = known or self._measured(j, column, is_whole)
        own, usual = self.priors
        margin = posterior_predictive(bins, tails, evidence, own.get(j, usual), with_bands)
        if self.records["is_sparse"][j]:
            share = bins.n / np.count_nonzero(~np.isnan(column))
            margin = _among_rows(margin, share, bins.n if evidence.of_maxima else None)
        # History has told of rare events, none passes a cap, and a part gets them from its whole.
        is_settled = evidence.history or np.isfinite(bins.cap) or self.sample.whole_time
        if is_settled or not (is_whole and self.extremal_index_of):
            return margin
        runs, year = self.extremal_index_of(j), self.sample.rows_in_year or 1
        log_rates = runs.log_events_per_row(margin.neg_log_probs) + np.log(year)
        maxima, rows = self._block_maxima(column, max(year * runs.share / SEASONS, 1))
        return with_second_population(margin, log_rates, maxima, rows / runs.share / year)

    def _block_maxima(self, column: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """With each block's length in own steps. Storms last, so gaps count up to ``longest``."""
        skips, values = self.sample.skips, column[self.order]
        steps = np.cumsum(np.ones(len(values)) + (0 if skips is None else skips))
        seen = np.flatnonzero(~np.isnan(values))
        starts = np.flatnonzero(np.diff(self._blocks[self.order][seen], prepend=-1))
        waits = np.diff(steps[seen], prepend=0)
        lengths = np.minimum(waits / np.median(waits), longest)
        return np.maximum.reduceat(values[seen], starts), np.add.reduceat(lengths, starts)

    def months_of(self, column: np.ndarray) -> np.ndarray:
        """Whether it is watched in each."""
        year, skips = self.sample.rows_in_year or 1, np.zeros(len(column), np.intp)
        return (
            ObservationPeriod(~np.isnan(column[self.order]), self._seasons, year, skips).months == 1
        )

    @cached_property
    def records(self) -> dict[str, np.ndarray]:
        """Without any, the rows are a plain series."""
        plain = {"kind": SERIES, "is_sparse": False, "is_bounded": False, "historic_years": 0}
        if (table := self.sample.records) is None:
            return {key: np.full(self.sample.d, value) for key, value in plain.items()}
        return {key: table[key].to_numpy() for key in table}

    @cached_property
    def order(self) -> np.ndarray:
        return self.sample.time_order()

    @cached_property
    def priors(self) -> tuple[dict[int, np.ndarray], np.ndarray]:
        """All learn about shapes from the representatives, and each of these from the others."""
        independence = _independence(self.sample.representatives)
        by_shape = np.array([[t.by_shape() for t in item[1]] for item in self._known.values()])
        smoothed = np.stack(
            [smoothed_posteriors(item, independence) for item in by_shape.swapaxes(0, 1)], axis=1
        )
        learnt = smoothed.sum(axis=0)
        own = log_prior(learnt - smoothed, independence[:, None, None])
        return dict(zip(self._known, own, strict=True)), log_prior(learnt, independence.mean())

    @cached_property
    def lenders(self) -> DonorStations | None:
        if self.sample.records is None or not self.sample.has_gaps:
            return None
        places, back = list(self._known), self.order.argsort()

        def refit(i: int, column: np.ndarray) -> MarginTable:
            return self.margin(places[i], column[back], False)

        values, months = (
            self.sample.representatives.values[self.order],
            self._seasons * 12 // SEASONS,
        )
        return DonorStations(values, self.sample.rows_in_year, months, refit)

    @cached_property
    def _seasons(self) -> np.ndarray:
        year = self.sample.rows_in_year
        labels = self.sample.row_labels[self.order] if year and year >= 2 else None
        return seasons_of(labels, self.sample.n, year or 1)

    @cached_property
    def _blocks(self) -> np.ndarray:
        return stretches(self.order.argsort(), self.sample.rows_in_year)

    @cached_property
    def _known(self) -> dict[int, tuple[Bins, list[Tail], Evidence]]:
        places, _ = evenly(self.sample.d).tolist(), (self._blocks, self.records)
        found = map_columns(
            self.sample.representatives.values,
            lambda i, column: self._measured(places[i], column, True),
        )
        return dict(zip(places, found, strict=True))

    def _measured(
        self, j: int, column: np.ndarray, is_whole: bool
    ) -> tuple[Bins, list[Tail], Evidence]:
        rows = np.count_nonzero(~np.isnan(column))
        if self.records["is_sparse"][j]:
            column = np.where(column > np.nanmin(column), column, np.nan)
        evidence = self._evidence(j, column[~np.isnan(column)])
        bins = bin_column(column, evidence.share, self._blocks)
        if is_whole and self.records["historic_years"][j]:
            evidence = replace(evidence, history=self._history(j, bins, evidence, bins.n / rows))
        return bins, tails_of(bins, evidence), evidence

    def _evidence(self, j: int, own: np.ndarray) -> Evidence:
        sample, kind, n = self.sample, self.records["kind"][j], len(own)
        if kind == MAXIMA:
            return Evidence(0.5, _NEARLY_ALL, of_maxima=True)
        share = sample.level
        if (sample.records is not None and n < sample.n) or self.records["is_sparse"].any():
            # A k that was set, or that declustering left, moves every variable's share alike.
            asked = (
                1 if self.records["is_sparse"].any() else sample.k / default_k(sample.n, sample.d)
            )
            share = min(asked * max(default_k(n, sample.d), 1) / n, 0.5)
        rate = self.records["values_a_year"][j] if kind == PEAKS else np.nan
        wanted = min(_PEAKS_A_YEAR / rate, _ENOUGH_PEAKS / n, 0.5) if rate > 0 else 0
        if wanted > share and _starts_at_threshold(own):
            return Evidence(wanted, _NEARLY_ALL)
        return Evidence(share, max(MOST_SHARE, share))

    def _history(self, j: int, bins: Bins, evidence: Evidence, share: float) -> History:
        sample, name = self.sample, self.sample.names[j]
        given, year = sample.settings.history[name], sample.rows_in_year or 1
        sign = -1 if lower_tails(sample.names, sample.settings.lower_tail)[j] else 1
        level, values = sign * given["above"], sign * np.array(given["values"], np.float64)
        if (values < level).any() or (values > bins.cap).any():
            raise InputError(
                f'A historic value of "{name}" is short of {given["above"]:g}, or past its cap. '
                "List only those that reached that level."
            )
        if bins.counts[bins.edges >= level].max(initial=0) > min(evidence.most, 0.9) * bins.n:
            raise InputError(
                f'{given["above"]:g} is an ordinary value of "{name}". For its history, give the '
                "level from which no event went unrecorded."
            )
        trials = given["years"] * (1 if evidence.of_maxima else year * share)
        if self.extremal_index_of and not evidence.of_maxima:
            runs = self.extremal_index_of(j)
            trials *= runs.at(runs.exceedance_prob_for((len(values) + 0.5) / given["years"] / year))
        if len(values) > trials:
            raise InputError(f'"{name}" has more historic values than their years can hold.')
        return History(trials, level, values)


def _starts_at_threshold(values: np.ndarray) -> bool:
    """Whether they are densest at the bottom. An exponential has 0.7 here, and a normal over 2."""
    lowest, quartile, median = np.quantile(values, [0, 0.25, 0.5])
    return bool(lowest < median and quartile - lowest <= 1.5 * (median - quartile))


def _independence(sample: Sample) -> np.ndarray:
    """One less the mean correlation of a variable's exceedances with those of the others."""
    marks = sample.marks()
    partners = marks.sum(axis=0) - 1
    shared = np.array([partners[row].sum() / max(row.sum(), 1) for row in marks])
    return ((1 - shared / max(sample.d - 1, 1)) / (1 - sample.level)).clip(0, 1)


def _among_rows(margin: MarginTable, share: float, maxima: int | None) -> MarginTable:
    """For any row, where ``share`` of the rows have a value and the others are quiet.

    Of so many ``maxima``, it is for the peaks behind them.
    """

    def per_row(neg_log_probs: np.ndarray) -> np.ndarray:
        if maxima:
            probs = np.exp(-neg_log_probs).clip(1e-12, 1 - 0.5 / maxima)
            neg_log_probs = neg_log_probs - np.log(-np.log1p(-probs) / probs)
        return rising((neg_log_probs - np.log(share)) * (np.arange(len(margin.levels)) > 0))

    bands = None if margin.bands is None else per_row(margin.bands)
    return replace(margin, neg_log_probs=per_row(margin.neg_log_probs), bands=bands)


def _bounded(margin: MarginTable, largest: float) -> MarginTable:
    """Past the record, the room that is left up to 0 shrinks by a constant factor."""
    if margin.cap <= 0 or margin.levels[0] >= 0:
        return margin
    start = min(largest, 0)
    beyond = np.maximum(margin.levels - start, 0) / max(-start, 1e-300)
    levels = np.where(beyond > 0, start * np.exp(-np.minimum(beyond, 700)), margin.levels)
    return replace(margin, levels=levels, cap=0.0)
