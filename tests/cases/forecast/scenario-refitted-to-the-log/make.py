import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
import pandas as pd
from town import simulate, truth, write_districts, write_log, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")
write_log(simulate(ST, 2400, seed=5), "calls.csv")
write_sites({"M": (4, 4)}, "candidates.csv")
three = {k: v for k, v in ST.items() if k != "A"}
write_sites(three, "three.csv")
pd.DataFrame({"unit": [*ST, *(k + "2" for k in ST)], "station": [*ST] * 2}).to_csv(
    "units.csv", index=False
)
print(
    "today",
    truth(ST),
    "without A",
    truth(three),
    "two units each",
    truth(ST | {k + "2": v for k, v in ST.items()}),
)
