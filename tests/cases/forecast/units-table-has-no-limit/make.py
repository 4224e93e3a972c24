import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
import pandas as pd
from town import simulate, write_districts, write_log, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")
write_log(simulate(ST, 40, rate=0.1), "calls.csv")
write_sites({"M": (4, 4)}, "candidates.csv")
pd.DataFrame({"unit": [*ST, *(f"E{i}" for i in range(199996))], "station": [*ST] * 50000}).to_csv(
    "units.csv", index=False
)
