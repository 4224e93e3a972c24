"""The calls of a log that lie outside the study area, as most of a national log's do."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.config.response import Calls
from stationplan.errors import InputError
from stationplan.inputs.calls import FEWEST_CALLS, check_periods
from stationplan.inputs.log import Log, count_fates
from stationplan.roads.network import Network
from stationplan.words import counted, part_of

_MARGIN_DEGREES = 0.1  # beyond the roads, within which a call may still belong to a district


def without_other_towns(log: Log, network: Network | None, source: Calls) -> Log:
    """Return the log with `outside` marked, less the far calls to which no unit of ours went."""
    rows = log.rows
    lon = rows["lon"].to_numpy()
    lat = rows["lat"].to_numpy()
    if network is None:
        return log.with_columns(outside=False)

    def beyond(outline: Any) -> Any:
        shapely.prepare(outline)
        return ~np.isnan(lon) & ~shapely.intersects_xy(outline, lon, lat)

    rows = rows.assign(outside=beyond(shapely.from_wkb(network.area_wkb)))
    far = beyond(shapely.box(*network.bounds).buffer(_MARGIN_DEGREES))
    if (rows["timed"] & ~far).sum() < FEWEST_CALLS:
        raise InputError(
            f"{source.path}: fewer than {FEWEST_CALLS} of its timed calls lie in or near the "
            "area. Check that the log and the roads are of the same place, and the log's CRS."
        )
    dropped = far & (rows["sender"] < 0)
    if not dropped.any():
        return replace(log, rows=rows)
    account = Counter(log.account)
    account.subtract(count_fates(rows[dropped]))
    account["left out as far outside the area, with no unit of ours"] = int(dropped.sum())
    kept = rows[~dropped].reset_index(drop=True)
    warn.note(
        f"{log.file}: {part_of(rows['call'][dropped].nunique(), rows['call'].nunique())} calls "
        f"({counted(int(dropped.sum()), 'row')}) lie far outside the area, and are in no figure."
    )
    kept["call"] = pd.factorize(kept["call"])[0]
    kept["period"] = check_periods(kept, source, log.dated)
    return replace(log, rows=kept, account=dict(+account))
