import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
import town

town.STEP = 2.0
town.XY = town.XY * 4
from town import write_districts, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")
write_sites(
    {
        f"S{i}_{j}": (4 * i, 4 * j)
        for i in range(9)
        for j in range(9)
        if (i, j) != (4, 4) and i * 9 + j < 65
    },
    "stations.csv",
)
