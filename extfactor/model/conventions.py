"""Where stored fits of different formats answer differently. The defaults are today's."""

from collections.abc import Callable
from dataclasses import dataclass, field

from extfactor.data.records import prepare_records
from extfactor.data.sample import Sample
from extfactor.dependence.misfit import MISFIT
from extfactor.risk.responses import ResponseConventions


@dataclass(frozen=True)
class Conventions:
    """``misfit`` widens intervals, downwards and upwards."""

    misfit: tuple[float, float] = MISFIT
    responses: ResponseConventions = field(default_factory=ResponseConventions)
    thins_wide_tables: bool = True  # whether representatives stand for all variables in dear work
    prepare_sample: Callable[..., Sample] = prepare_records
