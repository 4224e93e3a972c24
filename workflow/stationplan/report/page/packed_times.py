"""The matrix as the page holds it: the districts that each site reaches, and the times."""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.results.case import Case
from stationplan.travel.matrix import Matrix
from stationplan.travel.times import SLACK, keep_entries

PAGE_PAIRS = 3_000_000
_MOST_UNROUNDED_TIMES = 500_000  # each takes eight bytes
_LONGEST_MINUTES = 2_000_000  # whose thousandths still fit into 32 bits


def page_horizon(matrix: Matrix, standard: float) -> float:
    """Return how far the page's matrix goes: the stored horizon, or less if that is too much."""
    if sum(stored.nnz for stored in matrix.minutes.values()) <= PAGE_PAIRS:
        return matrix.horizon
    step = 16  # a sample is enough to find the time within which so many pairs lie
    sample = np.concatenate([stored.data[::step] for stored in matrix.minutes.values()])
    fits = np.quantile(sample, min(1, PAGE_PAIRS / step / len(sample)))
    return float(min(max(np.floor(2 * fits) / 2, standard), matrix.horizon))


def time_arrays(
    stored: sparse.csr_array,
    horizon: float,
    plans: list[tuple[Case, Array]],
    standards: list[float],
) -> dict[str, Array]:
    """Return each time within the horizon, and the longer trips that the solved plans need.

    Args:
        stored: (sites, districts) minutes for one kind of centre, with each site's own turnout.
        horizon: minutes.
        plans: the cases of that centre. Each comes with (sites,) the minutes by which the crew that
            it moves to a site is slower than that site's own turnout.
        standards: the minutes of every standard of the study.
    """
    if (beyond := stored.data > horizon + SLACK).any():
        stored = keep_entries(stored, ~beyond)
    site, district, minutes = _longer_trips(plans, horizon, stored.shape[1])
    ends_of_rows = stored.indptr[site + 1]
    added_before = np.searchsorted(site, np.arange(len(stored.indptr)))
    return {
        "first": (stored.indptr + added_before).astype(np.int32),
        "district+": np.insert(stored.indices, ends_of_rows, district).astype(np.int32, copy=False),
        "time": _compact(np.insert(stored.data, ends_of_rows, minutes), standards),
    }


def _longer_trips(
    plans: list[tuple[Case, Array]], horizon: float, districts: int
) -> tuple[Array, Array, Array]:
    """Return the site, the district and the minutes of each such trip, in order of site."""
    pairs = []
    minutes = []
    for case, extra_turnout in plans:
        own_minutes = (case.travel_minutes - extra_turnout[case.nearest]).round(10)
        far = np.flatnonzero((own_minutes > horizon + SLACK) & (case.nearest >= 0))
        pairs.append(case.nearest[far].astype(np.int64) * districts + far)
        minutes.append(own_minutes[far])
    distinct, first = np.unique(np.concatenate(pairs), return_index=True)
    site, district = np.divmod(distinct, districts)
    return site, district, np.concatenate(minutes)[first]


def _compact(minutes: Array, standards: list[float]) -> Array:
    """Return whole thousandths of a minute where that loses nothing, as for every routed time.

    Other times stay as they are, unless they are very many. Those are rounded to a thousandth, but
    never across a standard, so that the same districts are covered as in the result files.
    """
    thousandths = np.ceil(1000 * (minutes - SLACK))
    is_exact = (thousandths / 1000 == minutes).all()
    is_few = len(minutes) <= _MOST_UNROUNDED_TIMES
    if (is_few and not is_exact) or minutes.max(initial=0) > _LONGEST_MINUTES:
        return minutes.astype(float)
    for standard in [] if is_exact else standards:
        thousandths[(minutes <= standard + SLACK) & (thousandths / 1000 > standard + SLACK)] -= 1
    return thousandths.astype(np.int32)
