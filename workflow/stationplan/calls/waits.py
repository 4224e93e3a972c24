"""How long each of a log's calls waited for a unit to be free."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls import thresholds


def wait_minutes(rows: pd.DataFrame) -> Array:
    """Return (rows,) the minutes; 0 where a call did not wait, or the log can't tell.

    A call has waited if its unit was still on another when it was received, and was sent to it
    straight after. What passed from receipt to dispatch beyond the usual handling is its wait.
    `rows` are in order of dispatch.
    """
    handling = rows["handling_minutes"]
    cleared = rows["sent"] + 60 * rows["busy_minutes"]
    last_cleared = cleared.groupby(rows["unit"], observed=True).shift()
    idle_minutes = (rows["sent"] - last_cleared) / 60
    is_first_of_its_type = ~rows.duplicated(["call", "unit_type"])
    went_straight_on = idle_minutes.abs() <= thresholds.STRAIGHT_ON_MINUTES
    queued = went_straight_on & (idle_minutes < handling) & is_first_of_its_type
    queued &= rows["unit"] != ""
    usual_handling = np.nan_to_num(handling[is_first_of_its_type & ~queued].dropna().quantile(0.5))
    return np.where(queued, np.maximum(handling - usual_handling, 0), 0)
