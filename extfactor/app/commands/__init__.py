"""What each command does, under its name."""

from collections.abc import Callable
from importlib import import_module

_MODULES = {
    "asking": "probability simulate total",
    "checking": "check",
    "delivering": "catalogue curve design levels",
    "fitting": "fit",
    "responding": "event response",
    "showing": "example model",
}


def command(name: str) -> Callable[..., None]:
    """Only its own module is loaded, as the others take half a second."""
    module = next(key for key, names in _MODULES.items() if name in names.split())
    return getattr(import_module(f"{__name__}.{module}"), name)
