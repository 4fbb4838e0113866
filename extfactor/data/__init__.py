"""A table to records, exceedances and tail correlations."""
