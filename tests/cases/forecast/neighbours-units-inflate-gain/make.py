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
NB = {"X": (0, 4), "Y": (8, 4)}
write_log(simulate(ST | NB, 2400), "calls.csv")
write_sites({"W": (1, 4)}, "candidates.csv")
print("today", truth(ST | NB), "with W", truth(ST | NB | {"W": (1, 4)}))
