"""What an estimator returns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_integer
from extfactor.files import PathLike
from extfactor.maxlinear.model import (
    MaxLinearModel,
    Names,
    model_from_document,
    model_to_document,
)
from extfactor.maxlinear.sampling import draw_extreme_rows
from extfactor.maxlinear.storage import read_document, write_document
from extfactor.risk.margins import Margins
from extfactor.risk.questions import Question, Risk, parse_question

_PLAIN_FIELDS = (
    "method", "r2", "reason", "warnings", "n", "k", "kappa", "kappa_bar", "proven",
    "tuned", "rows_below_threshold", "ties", "seed", "incomplete", "lower_tail", "decluster",
    "k_before_declustering", "rows_per_year", "rows_per_event",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Tuning:
    """The search behind tuned thresholds. ``surface`` has the best R² at each grid point."""

    surface: pd.DataFrame = field(repr=False)
    n_cliques: int
    n_partitions: int
    skipped: tuple[str, ...]

    @property
    def exhaustive(self) -> bool:
        return not self.skipped


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A fitted model, with what is needed to judge it and to ask it questions.

    Attributes
    ----------
    model : MaxLinearModel
    method : {"htsp", "refined"}
    r2 : float
        Of fitted against empirical chi, over pairs. HTSP is scored in the limit, as in the paper,
        and the refined fit at the level k / n where that is known.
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
    n, k, ties, seed, incomplete, lower_tail, decluster, k_before_declustering
        The sample and the settings.
    rows_per_year, rows_per_event
        What turns probabilities into return periods.
    """

    model: MaxLinearModel
    method: str
    r2: float
    reason: str = ""
    warnings: tuple[str, ...] = ()
    n: int | None = None
    k: int | None = None
    kappa: float | None = None
    kappa_bar: float | None = None
    anchors: list[Hashable] = field(default_factory=list)
    pure: list[frozenset[Hashable]] = field(default_factory=list)
    tuned: bool = False
    proven: bool = True
    rows_below_threshold: int = 0
    tuning: Tuning | None = None
    ties: str = "average"
    seed: int = 0
    incomplete: str = "drop"
    lower_tail: bool = False
    decluster: int | None = None
    k_before_declustering: int | None = None
    rows_per_year: float | None = None
    rows_per_event: float = 1.0
    _margins: Margins | None = None

    def probability(
        self,
        variables: Names | None = None,
        event: str | int = "all",
        *,
        quantile: Any = None,
        levels: Any = None,
        given: Hashable | None = None,
    ) -> Risk:
        """The probability and return period of a joint exceedance.

        Parameters
        ----------
        variables : names, optional
            The default is those named in ``levels`` or ``quantile``, or else all.
        event : "all", "any" or int
            How many of the variables must exceed; a number means at least so many.
        quantile : float or mapping of names to floats
            Such as 0.99, or 0.01 for a fit to the lower tail.
        levels : mapping of names to floats
            In the data's units. These take precedence over ``quantile``.
        given : name, optional
            A variable known to exceed its own quantile or level.

        Examples
        --------
        >>> fit = Fit(model=MaxLinearModel([[0.5], [0.5]]), method="refined", r2=1.0)
        >>> round(fit.probability([0], quantile=0.999, given=1).probability, 2)
        0.5
        """
        question = ask(self, variables, event, quantile, levels, given)
        chances = question.chances(self._margins)
        question.check_chances(chances)
        probability = question.probability(self.model.loadings.to_numpy(), chances)
        waiting = 1 / probability if probability else math.inf
        between_events = waiting * self.rows_per_event / (1 if given is None else chances[-1])
        return Risk(
            probability,
            between_events if given is None else waiting,
            float(between_events / self.rows_per_year) if self.rows_per_year else None,
        )

    def simulate_events(
        self, n: int, *, quantile: Any = None, levels: Any = None, seed: int = 0
    ) -> pd.DataFrame:
        """n rows in each of which some variable exceeds its quantile or level.

        The default is the threshold of the fit. Values are in the data's units, or are quantiles
        if the fit came from chi alone. The model says little about those that are not extreme.
        """
        if quantile is None and levels is None:
            level = self.k / self.n if self.k and self.n else 0.01
            quantile = level if self.lower_tail else 1 - level
        question = ask(self, None, "any", quantile, levels, None)
        limits = np.zeros(len(self.model.variables))
        limits[question.rows] = question.chances(self._margins)
        question.check_chances(limits[question.rows])
        if not limits.any():
            raise InputError("No variable can reach these levels. Choose less extreme ones.")
        rng = np.random.default_rng(check_integer("seed", seed, 0))
        loadings = self.model.loadings
        chances = draw_extreme_rows(
            loadings.to_numpy(), np.minimum(limits, 1 - 1e-12), check_integer("n", n, 1), rng
        )
        if self._margins is None:
            return pd.DataFrame(chances if self.lower_tail else 1 - chances, columns=loadings.index)
        values = np.column_stack([self._margins.level_at(j, c) for j, c in enumerate(chances.T)])
        return pd.DataFrame(-values if self.lower_tail else values, columns=loadings.index)

    def save(self, path: PathLike) -> None:
        """Write a model.json: everything but the tuning surface."""
        place = {name: j for j, name in enumerate(self.model.variables)}
        details = {name: getattr(self, name) for name in _PLAIN_FIELDS}
        details["anchors"] = [place[name] for name in self.anchors]
        details["pure"] = [sorted(place[name] for name in group) for group in self.pure]
        margins = self._margins.to_document() if self._margins else None
        write_document(path, {**model_to_document(self.model), "fit": details, "margins": margins})

    @classmethod
    def load(cls, path: PathLike) -> "Fit":
        """Read a model.json. One that holds a bare model has the method "given"."""
        with read_document(path) as document:
            model = model_from_document(document)
            if "fit" not in document:
                return cls(model=model, method="given", r2=math.nan)
            names, stored = model.variables, document["fit"]
            details = {name: stored[name] for name in _PLAIN_FIELDS}
            details["r2"] = math.nan if stored["r2"] is None else float(stored["r2"])
            details["warnings"] = tuple(stored["warnings"])
            margins = document["margins"]
            return cls(
                model=model,
                anchors=[names[j] for j in stored["anchors"]],
                pure=[frozenset(names[j] for j in group) for group in stored["pure"]],
                _margins=Margins.from_document(margins, len(names)) if margins else None,
                **details,
            )

    def __repr__(self) -> str:
        parts = [f"method={self.method!r}", f"model={self.model!r}", f"r2={self.r2:.4f}"]
        if self.kappa is not None:
            parts += [f"kappa={self.kappa:.4g}", f"kappa_bar={self.kappa_bar:.4g}"]
        if not self.proven:
            parts.append("proven=False")
        if self.reason:
            parts.append(f"reason={self.reason!r}")
        return f"Fit({', '.join(parts)})"


def ask(
    fit: Fit,
    variables: Names | None,
    event: str | int,
    quantile: Any,
    levels: Any,
    given: Hashable | None,
) -> Question:
    names = fit.model.loadings.index
    question = parse_question(names, variables, event, quantile, levels, given, fit.lower_tail)
    if fit._margins is None and np.isnan(question.quantiles).any():
        raise InputError(
            "This fit came from chi alone and does not know the data's units. Give quantiles."
        )
    return question
