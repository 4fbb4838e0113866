"""What each command does, under its name."""

from extfactor.app.commands.asking import probability, simulate, total
from extfactor.app.commands.delivering import catalogue, curve, design, levels
from extfactor.app.commands.fitting import fit
from extfactor.app.commands.responding import event, response
from extfactor.app.commands.showing import example, model

__all__ = [
    "catalogue",
    "curve",
    "design",
    "event",
    "example",
    "fit",
    "levels",
    "model",
    "probability",
    "response",
    "simulate",
    "total",
]
