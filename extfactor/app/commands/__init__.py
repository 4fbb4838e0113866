"""What each command does, under its name."""

from extfactor.app.commands.asking import probability, simulate, total
from extfactor.app.commands.delivering import catalogue, curve, design, levels
from extfactor.app.commands.fitting import fit
from extfactor.app.commands.responding import event, response

__all__ = [
    "catalogue",
    "curve",
    "design",
    "event",
    "fit",
    "levels",
    "probability",
    "response",
    "simulate",
    "total",
]
