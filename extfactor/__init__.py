"""Find which variables turn extreme together, and how likely that is.

The names in ``__all__`` are the public interface. Submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from extfactor.errors import ExtfactorWarning, InputError

if TYPE_CHECKING:
    from extfactor.baselines.clef import clef
    from extfactor.baselines.damex import damex
    from extfactor.baselines.kmeans import spherical_kmeans
    from extfactor.data.tables import read_table
    from extfactor.estimate.auto import fit
    from extfactor.estimate.guarantees import guarantee
    from extfactor.estimate.htsp import htsp
    from extfactor.estimate.refine import refine
    from extfactor.estimate.result import Fit
    from extfactor.estimate.tuning import tune
    from extfactor.evaluate.bootstrap import bootstrap
    from extfactor.model.maxlinear import MaxLinearModel
    from extfactor.tail.chi import tail_correlation

__version__ = "0.1.0"

__all__ = [
    "ExtfactorWarning",
    "Fit",
    "InputError",
    "MaxLinearModel",
    "bootstrap",
    "clef",
    "damex",
    "fit",
    "guarantee",
    "htsp",
    "read_table",
    "refine",
    "spherical_kmeans",
    "tail_correlation",
    "tune",
]

# Loaded on first use, so that a download job starts at once and needs no numpy.
_MODULE_OF = {
    "Fit": "estimate.result",
    "MaxLinearModel": "model.maxlinear",
    "bootstrap": "evaluate.bootstrap",
    "clef": "baselines.clef",
    "damex": "baselines.damex",
    "fit": "estimate.auto",
    "guarantee": "estimate.guarantees",
    "htsp": "estimate.htsp",
    "read_table": "data.tables",
    "refine": "estimate.refine",
    "spherical_kmeans": "baselines.kmeans",
    "tail_correlation": "tail.chi",
    "tune": "estimate.tuning",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'extfactor' has no attribute {name!r}")
    return getattr(import_module(f"extfactor.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
