"""The matrix as the report's page holds it: for each site, its districts and the times to them.

To keep the page small, a large matrix is cut off at a shorter time (the page's horizon) than the
stored matrix. The longer trips that the solved plans use are added back.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.results.case import Case
from stationplan.travel.matrix import Matrix
from stationplan.travel.times import SLACK, keep_entries

PAGE_PAIRS = 3_000_000  # about the most times that a page holds
_MOST_UNROUNDED_TIMES = 500_000  # each takes eight bytes
_LONGEST_MINUTES = 2_000_000  # the longest time whose thousandths fit into 32 bits


def page_horizon(matrix: Matrix, standard: float) -> float:
    """Return the page's cut-off time in minutes, so that it holds about PAGE_PAIRS times at most.

    The result is never under `standard`, the study's longest standard in minutes, unless the stored
    `matrix` is cut off sooner.
    """
    if sum(stored.nnz for stored in matrix.minutes.values()) <= PAGE_PAIRS:
        return matrix.horizon
    step = 16  # every 16th time is enough to estimate the cut-off time
    sample = np.concatenate([stored.data[::step] for stored in matrix.minutes.values()])
    fits = np.quantile(sample, min(1, PAGE_PAIRS / step / len(sample)))
    return float(min(max(np.floor(2 * fits) / 2, standard), matrix.horizon))


def time_arrays(
    stored: sparse.csr_array,
    horizon: float,
    plans: list[tuple[Case, Array]],
    standards: list[float],
) -> dict[str, Array]:
    """Return each time up to the cut-off time, and the longer trips that the solved plans use.

    Args:
        stored: (sites, districts) minutes for one kind of centre, with each site's own turnout.
        horizon: The page's cut-off time, in minutes.
        plans: The plans for that kind of centre. Each comes with a (sites,) array: if the plan
            moves a crew to a site, the minutes by which that crew's turnout exceeds the site's own.
        standards: Every standard of the study, in minutes.

    Returns:
        The matrix in compressed sparse rows. `first` is (sites + 1,) the start of each site's
            entries, and `district+` and `time` are (entries,). See `_compact` for the unit of
            `time`.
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
    """Return the site, district and minutes of each trip beyond `horizon` that a plan uses.

    All three arrays are (trips,), and are sorted by site.
    """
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
    """Return the times as whole thousandths of a minute (int32), or else as minutes (float).

    Routed times are whole thousandths already, so they lose nothing. Other times stay floats,
    unless they are very many. They are then rounded to a thousandth, but never across a standard,
    so that the page covers the same districts as the result files.
    """
    thousandths = np.ceil(1000 * (minutes - SLACK))
    is_exact = (thousandths / 1000 == minutes).all()
    is_few = len(minutes) <= _MOST_UNROUNDED_TIMES
    if (is_few and not is_exact) or minutes.max(initial=0) > _LONGEST_MINUTES:
        return minutes.astype(float)
    for standard in [] if is_exact else standards:
        thousandths[(minutes <= standard + SLACK) & (thousandths / 1000 > standard + SLACK)] -= 1
    return thousandths.astype(np.int32)
