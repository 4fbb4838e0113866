"""What each command does, under its name."""

from extfactor.commands.asking import probability, simulate, total
from extfactor.commands.delivering import catalogue, curve, design, levels
from extfactor.commands.fitting import fit
from extfactor.commands.responding import event, response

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
