"""Least squares on max-linear loadings, with an own factor for each variable."""
