"""Tail correlations to a model."""
