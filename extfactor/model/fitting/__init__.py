"""From a table to a fit, by the estimators that suit it."""
