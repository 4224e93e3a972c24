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
write_log(simulate(ST, 2400, seed=5).assign(), "calls.csv")
pd.read_csv("calls.csv").drop(columns="cleared").to_csv("calls.csv", index=False)
write_sites({"M": (4, 4)}, "candidates.csv")
print("today", truth(ST), "with M", truth(ST | {"M": (4, 4)}))
