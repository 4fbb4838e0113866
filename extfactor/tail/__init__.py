"""A table to its exceedances and tail correlations."""
