import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
from town import simulate, write_districts, write_log, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")
write_log(simulate(ST, 900), "calls.csv")
write_sites({k + "_twin": v for k, v in ST.items()}, "candidates.csv")
