"""The one path that questions take: from names and levels, through margins and links, to a Risk."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import expm1, log1p
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_integer, quoted
from extfactor.margins.table import Margins
from extfactor.risk.answers import Risk, waiting_time
from extfactor.risk.extremal_index import Clustering
from extfactor.risk.observed import Observed
from extfactor.risk.periods import chance_of_period
from extfactor.risk.questions import Question, parse_question
from extfactor.risk.total_check import RecordedTotal
from extfactor.risk.totals import WeightedSum, Weights
from extfactor.risk.years import Years
from extfactor.settings import Settings
from extfactor.tail.columns import ANCHORS, evenly
from extfactor.tail.events import LinkModel
from extfactor.tail.input_checks import lower_tails

_MANY_TIES = 5


@dataclass(frozen=True, eq=False)
class RiskModel:
    """A fit from chi has no margins and nothing observed, and a loaded one no ``values``."""

    names: pd.Index
    settings: Settings
    links: LinkModel
    margins: Margins | None
    observed: Observed | None
    values: np.ndarray | None
    n: int | None
    k: int | None
    rows_per_event: float
    note: str
    holds_totals_to_record: bool
    thins_wide_tables: bool

    @property
    def rows_per_window(self) -> float:
        return self.rows_per_event if self.settings.window else 1.0

    def ask(self, variables: Any, event: str | float, **limits: Any) -> Question:
        """``limits`` are as for ``parse_question``."""
        limits["chance_of_years"] = lambda *asked: self.chance_of(*asked) / self.rows_per_window
        question = parse_question(self.names, self.settings.lower_tail, variables, event, **limits)
        if self.margins is None and np.isnan(question.quantiles).any():
            raise InputError(
                "This fit came from chi alone and does not know the data's units. Give quantiles."
            )
        if self.settings.window:
            chances = np.minimum((1 - question.quantiles) * self.rows_per_window, 0.99)
            return replace(question, quantiles=1 - chances)
        return question

    @property
    def rows_in_year(self) -> float | None:
        per_year = self.settings.rows_per_year
        return per_year and per_year / self.rows_per_event

    @cached_property
    def years(self) -> Years | None:
        """None where runs are unknown, so that years count rows."""
        if self.observed is None or self.observed.seasons is None or not self.rows_in_year:
            return None
        return Years(self.observed, self.rows_in_year)

    @cached_property
    def signs(self) -> np.ndarray:
        """What turns each variable's levels back into its own units."""
        return np.where(lower_tails(self.names, self.settings.lower_tail), -1.0, 1.0)

    @cached_property
    def anchors(self) -> "RiskModel":
        """Of the variables that stand for all, in work that is too dear for a wide table."""
        if len(self.names) <= ANCHORS or not (self.margins and self.thins_wide_tables):
            return self
        kept = evenly(len(self.names))
        names, turned = self.names[kept], self.settings.lower_tail
        if isinstance(turned, tuple):
            turned = tuple(names[self.signs[kept] < 0])
        return replace(
            self, names=names, settings=replace(self.settings, lower_tail=turned), values=None,
            links=self.links.columns(kept), margins=self.margins.columns(kept),
            observed=self.observed and self.observed.columns(kept),
        )  # fmt: skip

    def runs_of(self, j: int) -> Clustering:
        return self.years.alone(j) if self.years else Clustering.none()

    def chance_of(self, j: int, years: Any) -> float:
        """That of variable j's return level."""
        return chance_of_period(years, self.runs_of(j), self.rows_in_year, f'"{self.names[j]}"')

    def margins_of(self, rows: np.ndarray) -> Margins:
        """For an answer in these variables' units."""
        if self.margins is None:
            raise InputError(
                "This fit came from chi alone, so it has no units and no years. Fit the table."
            )
        if (unfit := np.isnan(self.margins.shape[rows])).any():
            raise InputError(
                f"{quoted(self.names[rows[unfit]])} has no tail in this stored fit, as its "
                "extremes are ties. Fit the table again."
            )
        return self.margins

    def answer(self, question: Question) -> Risk:
        return self.answer_with_doubt(question)[0]

    def answer_with_doubt(self, question: Question) -> tuple[Risk, float]:
        """The doubt is about the event's clustering, on the log scale."""
        asked = question.event(self.margins)
        self._check_ties(question)
        question.check_chances(asked.chances, self.margins)
        probability, of_given = question.probabilities(self.links, asked)
        seen, joint = self.observed, probability * of_given
        counted = seen.count(asked, question.levels, question.given) if seen else None
        share, doubt = self.years.of_event(asked, joint) if self.years else (1.0, 0.0)
        risk = self.as_risk(probability, counted, share, of_given if question.given.any() else None)
        # A return level has its period by definition.
        return risk, 0.0 if question.by_years and len(question.rows) == 1 else doubt

    def simulate(self, n: int, seed: int, given: Any, **limits: Any) -> pd.DataFrame:
        if all(limit is None for limit in limits.values()):
            level = self.k / self.n / self.rows_per_window if self.k and self.n else 0.01
            limits["quantile"] = level if self.settings.lower_tail is True else 1 - level
        question = self.ask(None, "any", **limits, given=given, only_given=given is not None)
        asked = question.event(self.margins)
        question.check_chances(asked.chances, self.margins)
        if not asked.chances.any():
            raise InputError("No variable can reach these levels. Choose less extreme ones.")
        rng = np.random.default_rng(check_integer("seed", seed, 0))
        draw = self.links.draw_given_any if given is None else self.links.draw_given_all
        chances = draw(asked.rows, asked.chances, check_integer("n", n, 1), rng)
        chances = np.asfortranarray(chances, np.float64)
        if self.margins is None:
            return pd.DataFrame(np.where(self.signs < 0, chances, 1 - chances), columns=self.names)
        return pd.DataFrame(self.margins.levels_at(chances) * self.signs, columns=self.names)

    def total(self, weights: Any) -> WeightedSum:
        if self.margins is None:
            raise InputError("This fit came from chi alone, so it has no units to add up.")
        parsed, observed = Weights.parse(self.names, self.settings.lower_tail, weights), None
        if self.values is not None:
            parts = np.array_split(np.arange(len(parsed.rows)), -(-len(parsed.rows) // ANCHORS))
            sums = ((self.values[:, parsed.rows[at]] * parsed.sizes[at]).sum(1) for at in parts)
            observed = np.asarray(sum(sums))
            observed = observed[~np.isnan(observed)]
        models, runs, recorded = [(self.links, self.margins)], Clustering.none(), None
        if self.observed and self.k and self.n and self.holds_totals_to_record:
            record = self.observed, self.margins, parsed.rows, parsed.sizes
            recorded = RecordedTotal.of(*record, self.k / self.n, self.rows_in_year)
            runs = self.years.of_total(recorded.totals) if self.years else runs
        steps, year = self.rows_per_window, self.rows_in_year
        return WeightedSum(parsed, models, self.as_risk, observed, steps, year, runs, recorded)

    def as_risk(
        self,
        probability: float,
        counted: tuple[int, int] | None,
        share: float,
        of_given: float | None = None,
    ) -> Risk:
        """``probability`` is for one of the sample's rows, which may be a window of several.

        ``share`` of the rows with the event start a separate one.
        """
        waiting, joint = waiting_time(probability), probability * (of_given or 1)
        chances = self.rows_in_year and self.rows_in_year * share
        between_events = waiting * self.rows_per_event / (of_given or 1)
        steps = self.rows_per_window if of_given is None else 1
        return Risk(
            probability / steps,
            between_events if of_given is None else waiting,
            waiting_time(joint * chances) if chances else None,
            beyond_data=waiting / (of_given or 1) / self.n if self.n else None,
            count=counted[0] if counted else None,
            count_of=round(counted[1] * steps) if counted else None,
            note=self.note,
            events_per_year=chances and float(joint * chances),
            annual_probability=chances and (-expm1(chances * log1p(-joint)) if joint < 1 else 1.0),
        )

    def _check_ties(self, question: Question) -> None:
        """An event is a value past its level. At a pile of ties, that is seldom what is meant."""
        for name, j, level in zip(question.names, question.rows, question.levels, strict=True):
            if self.observed and (ties := self.observed.tied_end(j, level)) >= _MANY_TIES:
                raise InputError(
                    f'"{name}" has at least {ties:,} ties at {level * self.signs[j] + 0:g}, '
                    "and never passes that value. To count them in, ask for a level short of it."
                )
