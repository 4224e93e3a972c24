"""How often the interval from one fortnight of London's log holds the share of all 15 months."""

import pandas as pd
from tests.benchmarks.harness import report
from tests.support.cities import staged
from tests.support.logs import london


def fortnights(data, folder):
    log = pd.read_csv(data / "london-2014" / "before.csv")
    truth, day = (log.firstPumpTime <= 360).mean(), pd.to_datetime(log.date)
    number, held = (day - day.min()).dt.days // 14, []
    keys = london(data) | {"candidates": "none", "horizon_minutes": 12}
    keys["calls"]["file"] = "calls.csv"
    for fortnight in range(0, number.max(), 2):
        files = {"calls.csv": log[number == fortnight].to_csv(index=False)}
        row = staged(folder, files, **keys).outcome.today.summary
        held.append(row["share_expected_low"] <= truth <= row["share_expected_high"])
    report("London's fortnights", f"{sum(held)} of {len(held)} hold", sum(held) >= 0.8 * len(held))
