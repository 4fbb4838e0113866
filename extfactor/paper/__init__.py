"""Boulin and Bücher's model and estimator, their extensions, the baselines and the simulation."""
