"""Handles the calls that lie outside the study area, as most calls of a national log do.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.config.response import Calls
from stationplan.errors import InputError
from stationplan.inputs.calls import FEWEST_CALLS, assign_check_periods
from stationplan.inputs.log import Log, count_fates
from stationplan.roads.network import Network
from stationplan.words import counted, part_of

_MARGIN_DEGREES = 0.1  # a call this far beyond the roads may still belong to a district


def without_other_towns(log: Log, network: Network | None, source: Calls) -> Log:
    """Return the log with the column `outside`, which marks the calls outside the study area.

    Calls that lie far outside are dropped, unless one of the city's own stations answered them.
    """
    rows = log.rows
    lon = rows["lon"].to_numpy()
    lat = rows["lat"].to_numpy()
    if network is None:
        return log.with_columns(outside=False)

    def beyond(outline: Any) -> Any:
        """Return whether each row has coordinates that lie outside `outline`.

        The shape is (rows,).
        """
        shapely.prepare(outline)
        return ~np.isnan(lon) & ~shapely.intersects_xy(outline, lon, lat)

    rows = rows.assign(outside=beyond(shapely.from_wkb(network.area_wkb)))
    is_far = beyond(shapely.box(*network.bounds).buffer(_MARGIN_DEGREES))
    if (rows["timed"] & ~is_far).sum() < FEWEST_CALLS:
        raise InputError(
            f"{source.path}: fewer than {FEWEST_CALLS} of its timed calls lie in or near the "
            "area. Check that the log and the roads belong to the same place, and check the "
            "log's coordinate system (CRS)."
        )
    dropped = is_far & (rows["sender"] < 0)
    if not dropped.any():
        return replace(log, rows=rows)
    # `log.account` tells the user how many rows were used or left out, by reason. Take the dropped
    # rows out of the reasons under which they were counted, and give them a reason of their own.
    rows_by_use = Counter(log.account)
    rows_by_use.subtract(count_fates(rows[dropped]))
    rows_by_use["left out as far outside the area, with no unit of ours"] = int(dropped.sum())
    kept = rows[~dropped].reset_index(drop=True)
    warn.note(
        f"{log.file}: {part_of(rows['call'][dropped].nunique(), rows['call'].nunique())} calls "
        f"({counted(int(dropped.sum()), 'row')}) lie far outside the area, and are excluded from "
        "the results."
    )
    # Number the remaining calls from 0 again, and choose again which of them are held out for
    # checking the forecast. The unary + removes the reasons that have no rows left.
    kept["call"] = pd.factorize(kept["call"])[0]
    kept["period"] = assign_check_periods(kept, source, log.dated)
    return replace(log, rows=kept, account=dict(+rows_by_use))
