import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
from town import simulate, truth, write_districts, write_log, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")
ALL = ST | {"M": (4, 4)}
write_sites(ALL, "stations.csv")
write_sites({"W": (1, 4)}, "candidates.csv")
write_log(simulate(ALL, 2400, opens={"M": 42 * 1440}), "calls.csv")
print("today", truth(ALL), "without M", truth(ST))
