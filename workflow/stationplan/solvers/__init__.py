"""Holds the optimisation that the models share: HiGHS, reductions, bounds and local search.

The solvers take arrays and return sites. They know nothing of any one model.
"""
