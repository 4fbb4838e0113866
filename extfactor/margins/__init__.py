"""The margins: each variable's own distribution.

It is empirical up to a threshold, and generalised Pareto beyond (Pickands, 1975).
"""
