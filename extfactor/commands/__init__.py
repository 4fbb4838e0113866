"""What each command does, under its name."""

from extfactor.commands.asking import probability, simulate, total
from extfactor.commands.fitting import fit

__all__ = ["fit", "probability", "simulate", "total"]
