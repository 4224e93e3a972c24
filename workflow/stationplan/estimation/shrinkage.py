"""Applies shrinkage, which pulls an estimate from few calls towards a typical value."""

from typing import Any


def shrink_to_mean(estimate: Any, mean: Any, evidence: Any, prior_evidence: Any) -> Any:
    """Return the average of an estimate and a prior mean, each weighted by its evidence.

    The arguments are numbers, or arrays that broadcast. Both kinds of evidence are in one unit:
    calls, or the inverse of a variance.
    """
    return mean + (estimate - mean) * evidence / (evidence + prior_evidence)
