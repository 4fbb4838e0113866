"""Boulin and Bücher's estimator: cliques, PureVar, HTSP, tuning and the guarantee."""
