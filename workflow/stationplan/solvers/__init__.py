"""What the models share: HiGHS, reductions, bounds, local search and ties. It knows no model."""
