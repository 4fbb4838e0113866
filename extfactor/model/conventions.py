"""What a stored fit of an earlier format brings with it. The defaults are today's."""

from collections.abc import Callable
from dataclasses import dataclass

from extfactor.data.records import prepare_records
from extfactor.data.sample import Sample
from extfactor.dependence.misfit import MISFIT
from extfactor.risk.responses import ResponseModel


@dataclass(frozen=True)
class Conventions:
    """Set by the loader.

    Attributes
    ----------
    misfit : (float, float)
        The allowance for a wrong copula in intervals, downwards and upwards.
    prepare_sample : callable
        Turns the fit's table into its sample again, for ``bootstrap`` and for past events.
    total_class : type
        What answers for a total.
    """

    misfit: tuple[float, float] = MISFIT
    prepare_sample: Callable[..., Sample] = prepare_records
    total_class: type[ResponseModel] = ResponseModel
