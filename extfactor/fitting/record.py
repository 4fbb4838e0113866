"""The groups of fields that a Fit is made of."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd

from extfactor.factors.table import Factors
from extfactor.links.model import Links
from extfactor.margins.pareto import Margins
from extfactor.risk.observed import Record
from extfactor.tail.sample import Sample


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


@dataclass(frozen=True, eq=False)
class HtspDetails:
    kappa: float | None = None
    kappa_bar: float | None = None
    anchors: list[Hashable] = field(default_factory=list)
    pure: list[frozenset[Hashable]] = field(default_factory=list)
    proven: bool = True
    rows_below_threshold: int = 0
    tuning: Tuning | None = None


@dataclass(frozen=True, eq=False)
class RowSettings:
    """The sample's size, how it was prepared, and what turns probabilities into waiting times."""

    n: int | None = None
    k: int | None = None
    ties: str = "average"
    seed: int = 0
    incomplete: str = "drop"
    lower_tail: bool | tuple[Hashable, ...] = False
    decluster: int | None = None
    k_before_declustering: int | None = None
    rows_per_year: float | None = None
    rows_per_event: float = 1.0
    window: int | None = None
    anomalies: bool = False
    detrend: bool = False
    last_row: str | None = None


@dataclass(frozen=True, eq=False)
class FromRows:
    """What only rows can give. Without ``_links`` they are constant. ``_sample`` is not saved."""

    _margins: Margins | None = None
    _links: Links | None = None
    _record: Record | None = None
    _factors: Factors | None = None
    _sample: Sample | None = None
