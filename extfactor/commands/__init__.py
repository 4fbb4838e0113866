"""What each command does, under its name."""

from extfactor.commands.asking import probability, simulate, total
from extfactor.commands.delivering import catalogue, curve, design, levels
from extfactor.commands.fitting import fit

__all__ = ["catalogue", "curve", "design", "fit", "levels", "probability", "simulate", "total"]
