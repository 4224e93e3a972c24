import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
import numpy as np
from town import simulate, truth, write_districts, write_log, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")
d = simulate(ST, 1500)
d.loc[np.random.default_rng(1).random(len(d)) < 0.15, ["x", "y"]] = (0.0, 4.0)
write_log(d, "calls.csv")
CA = {"M": (4, 4), "W": (1, 4)}
write_sites(CA, "candidates.csv")
print("today", truth(ST), {k: truth(ST | {k: v}) for k, v in CA.items()})
