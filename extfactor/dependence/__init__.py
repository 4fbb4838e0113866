"""The copula: how the variables' extremes go together, whatever their margins.

Reports call it the links. These "persist" under asymptotic dependence, where the tail correlation
chi(p) = P(U_2 < p | U_1 < p) has a limit above 0 as p falls, and "fade" under asymptotic
independence. Here U_j is variable j's exceedance probability, so small values are the extreme ones.
"""
