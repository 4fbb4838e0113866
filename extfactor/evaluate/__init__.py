"""How good a fit is: held-out scores, the bootstrap and the simulation study."""
