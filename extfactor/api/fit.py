"""What an estimator returns."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_integer
from extfactor.factors.table import Factors
from extfactor.files import PathLike
from extfactor.fitting.fit_file import read_fit, write_fit
from extfactor.fitting.notes import answer_note
from extfactor.fitting.record import FromRows, HtspDetails, RowSettings
from extfactor.maxlinear.constant import ConstantLinks
from extfactor.maxlinear.model import MaxLinearModel
from extfactor.maxlinear.rates import chi_at_level
from extfactor.risk.answers import Risk, waiting_time
from extfactor.risk.questions import Question, parse_question
from extfactor.risk.totals import Total, Weights
from extfactor.tail.events import LinkModel
from extfactor.tail.input_checks import Names, lower_tails

_GROUPS = {"_htsp": HtspDetails, "_settings": RowSettings, "_from_rows": FromRows}
_GROUP_OF = {item.name: group for group, kind in _GROUPS.items() for item in fields(kind)}
_MANY_TIES = 5


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Fit:
    """A fitted model, with what is needed to judge it and to ask it questions.

    Attributes
    ----------
    factors : Factors
        Few, sparse factors that recur in resamples: ``loadings``, ``links``, ``own``, ``table``.
    links : {"learnt", "constant"}
        Whether answers use links that may fade, or the constant links of ``model``.
    model : MaxLinearModel
    method : {"htsp", "refined"}
        The estimator of ``model``.
    r2 : float
        Of ``model``'s against the empirical chi, over pairs. HTSP is scored in the limit, as in the
        paper, and the refined fit at the level k / n where that is known.
    reason : str
        Why ``extfactor.fit`` used this method.
    warnings : tuple of str
        What ``extfactor.fit`` warned of.
    tuned : bool
        Whether a search chose the thresholds (HTSP) or the number of factors (refined).
    kappa, kappa_bar, anchors, pure, proven, rows_below_threshold, tuning
        HTSP's thresholds; each factor's anchor, and the variables that load on it alone; whether
        the clique is proven maximum; the rows that kept their largest entry as none passed
        kappa_bar; the search.
    n, k, ties, seed, incomplete, lower_tail, decluster, k_before_declustering, window, anomalies,
    detrend, last_row
        The sample and the settings.
    rows_per_year, rows_per_event
        What turns probabilities into return periods.
    """

    model: MaxLinearModel
    method: str
    r2: float
    reason: str
    warnings: tuple[str, ...]
    tuned: bool
    _htsp: HtspDetails
    _settings: RowSettings
    _from_rows: FromRows

    def __init__(self, *, model: MaxLinearModel, method: str, r2: float, **details: Any) -> None:
        """The fields of the groups are given, and read, as if they were the fit's own."""
        values = {"model": model, "method": method, "r2": r2}
        for name, default in (("reason", ""), ("warnings", ()), ("tuned", False)):
            values[name] = details.pop(name, default)
        for group, kind in _GROUPS.items():
            own = {
                name: details.pop(name) for name in list(details) if _GROUP_OF.get(name) == group
            }
            values[group] = replace(details.pop(group, None) or kind(), **own)
        if details:
            raise TypeError(f"Fit has no field {next(iter(details))!r}")
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        if name not in _GROUP_OF:
            raise AttributeError(f"'Fit' object has no attribute {name!r}")
        return getattr(getattr(self, _GROUP_OF[name]), name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_GROUP_OF]

    @property
    def links(self) -> str:
        return "constant" if self._links is None else "learnt"

    @cached_property
    def factors(self) -> Factors:
        if self._factors is not None:
            return self._factors
        from extfactor.factors.estimate import factors_of_chi, htsp_factors

        if self.method != "refined":
            return htsp_factors(self.model.loadings)
        chi, level = self.model.chi(), self.k / self.n if self.k and self.n else 0.03
        count = None if self.tuned else self.model.n_factors
        return factors_of_chi(
            chi.index, chi_at_level(chi.to_numpy(), level), level, self.n or 5000, count
        )

    def probability(
        self,
        variables: Names | None = None,
        event: str | int = "all",
        *,
        quantile: Any = None,
        levels: Any = None,
        given: Any = None,
        below: Any = None,
    ) -> Risk:
        """The probability and return period of a joint exceedance.

        Parameters
        ----------
        variables : names, optional
            The default is those named in ``levels`` or ``quantile``, or else all.
        event : "all", "any" or int
            How many of the variables must exceed; a number means at least so many.
        quantile : float or mapping of names to floats
            Such as 0.99, or 0.01 for a lower tail. In a fit with both kinds of tail, one number
            stands for the same share of each.
        levels : mapping of names to floats
            In the data's units. These take precedence over ``quantile``.
        given : name or names, optional
            Variables known to exceed their own quantile or level.
        below : mapping of names to floats, optional
            Levels that these variables must not pass, in the direction of their extremes.

        Examples
        --------
        >>> fit = Fit(model=MaxLinearModel([[0.5], [0.5]]), method="refined", r2=1.0)
        >>> round(fit.probability([0], quantile=0.999, given=1).probability, 2)
        0.5
        """
        question = self._ask(variables, event, quantile, levels, given, below)
        asked = question.event(self._margins)
        self._check_ties(question)
        question.check_chances(asked.chances)
        probability, of_given = question.probabilities(self._link_model, asked)
        counted = self._record and self._record.count(asked, question.levels, question.given)
        return self._risk(probability, counted, of_given if question.given.any() else None)

    def simulate_events(
        self, n: int, *, quantile: Any = None, levels: Any = None, given: Any = None, seed: int = 0
    ) -> pd.DataFrame:
        """n rows in each of which some variable exceeds its quantile or level, or all ``given``.

        The default is the threshold of the fit. Values are in the data's units, or are quantiles
        if the fit came from chi alone.
        """
        if quantile is None and levels is None:
            level = self.k / self.n / self._rows_per_window if self.k and self.n else 0.01
            quantile = level if self.lower_tail is True else 1 - level
        question = self._ask(None, "any", quantile, levels, given, None, given is not None)
        asked = question.event(self._margins)
        question.check_chances(asked.chances)
        if not asked.chances.any():
            raise InputError("No variable can reach these levels. Choose less extreme ones.")
        rng = np.random.default_rng(check_integer("seed", seed, 0))
        links = self._link_model
        draw = links.draw_given_any if given is None else links.draw_given_all
        chances = draw(asked.rows, asked.chances, check_integer("n", n, 1), rng)
        names = self.model.loadings.index
        turned = lower_tails(names, self.lower_tail)
        if self._margins is None:
            return pd.DataFrame(np.where(turned, chances, 1 - chances), columns=names)
        values = self._margins.levels_at(chances)
        return pd.DataFrame(np.where(turned, -values, values), columns=names)

    def total(self, weights: Any = None) -> Total:
        """A weighted sum, to ask for its ``probability``, ``level``, ``shortfall`` and ``shares``.

        Parameters
        ----------
        weights : mapping of names to floats, optional
            The default is 1 for every variable. Beside upper tails, a lower tail needs a negative
            weight, so that all extremes push the total the same way.
        """
        if self._margins is None:
            raise InputError("This fit came from chi alone, so it has no units to add up.")
        parsed, observed = Weights.parse(self.model.loadings.index, self.lower_tail, weights), None
        if self._sample is not None:
            observed = (self._sample.values[:, parsed.rows] * parsed.sizes).sum(axis=1)
            observed = observed[~np.isnan(observed)]
        models = [(self._link_model, self._margins)]
        return Total(parsed, models, self._risk, observed, self._rows_per_window)

    def plot(self, figure: str = "factors", ax: Any = None, **options: Any) -> Any:
        """Draw one of the report's figures, and return matplotlib's axes.

        Parameters
        ----------
        figure : str
            "factors", "map", "rare_events", "seasons", "total", "chi", "loadings", "fit", "tuning",
            "stability" or "baselines". One with several panels returns an array of axes.
        ax : Axes, optional
            Where to draw. Panels share its place.
        coordinates : path or DataFrame
            For "map": each variable's latitude and longitude.
        weights : mapping
            For "total", as for ``total``.
        data : DataFrame or array
            The fit's table. A loaded fit needs it for all but "factors" and "map".
        """
        return import_module("extfactor.api.plotting").plot_fit(self, figure, ax, **options)

    def save(self, path: PathLike) -> None:
        """Write a model.json: everything but the table and the tuning surface."""
        write_fit(path, self)

    @classmethod
    def load(cls, path: PathLike) -> "Fit":
        """Read a model.json. One that holds a bare model has the method "given"."""
        return cls(**read_fit(path))

    def __repr__(self) -> str:
        parts = [f"method={self.method!r}", f"model={self.model!r}", f"r2={self.r2:.4f}"]
        if self.kappa is not None:
            parts += [f"kappa={self.kappa:.4g}", f"kappa_bar={self.kappa_bar:.4g}"]
        if not self.proven:
            parts.append("proven=False")
        parts.append(f"links={self.links!r}")
        if self.reason:
            parts.append(f"reason={self.reason!r}")
        return f"Fit({', '.join(parts)})"

    def _repr_html_(self) -> str:
        return import_module("extfactor.report.pages").fit_fragment(self)

    def _with(self, **changes: Any) -> "Fit":
        return replace(self, **changes)

    @property
    def _link_model(self) -> LinkModel:
        return self._links or ConstantLinks(self.model.loadings.to_numpy())

    @property
    def _rows_per_window(self) -> float:
        return self.rows_per_event if self.window else 1.0

    def _ask(self, *arguments: Any) -> Question:
        names = self.model.loadings.index
        question = parse_question(names, self.lower_tail, *arguments)
        if self._margins is None and np.isnan(question.quantiles).any():
            raise InputError(
                "This fit came from chi alone and does not know the data's units. Give quantiles."
            )
        if self.window:
            chances = np.minimum((1 - question.quantiles) * self._rows_per_window, 0.99)
            return replace(question, quantiles=1 - chances)
        return question

    def _check_ties(self, question: Question) -> None:
        """An event is a value past its level. At a pile of ties, that is seldom what is meant."""
        for name, j, level in zip(question.names, question.rows, question.levels, strict=True):
            if self._record and (ties := self._record.tied_end(j, level)) >= _MANY_TIES:
                turned = lower_tails(self.model.loadings.index, self.lower_tail)[j]
                raise InputError(
                    f'"{name}" has at least {ties:,} ties at {-level + 0 if turned else level:g}, '
                    "and never passes that value. To count them in, ask for a level short of it."
                )

    def _risk(
        self, probability: float, counted: tuple[int, int] | None, of_given: float | None = None
    ) -> Risk:
        """``probability`` is for one of the sample's rows, which may be a window of several."""
        waiting = waiting_time(probability)
        between_events = waiting * self.rows_per_event / (of_given or 1)
        steps = self._rows_per_window if of_given is None else 1
        return Risk(
            probability / steps,
            between_events if of_given is None else waiting,
            float(between_events / self.rows_per_year) if self.rows_per_year else None,
            beyond_data=waiting / (of_given or 1) / self.n if self.n else None,
            count=counted[0] if counted else None,
            count_of=round(counted[1] * steps) if counted else None,
            note=answer_note(self._settings, self._from_rows),
        )
