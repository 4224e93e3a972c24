import os
import sys
from pathlib import Path

os.chdir(Path(__file__).resolve().parent)
sys.path.insert(0, "..")
import json

from town import ll, simulate, truth, write_districts, write_log, write_roads, write_sites

ST = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
write_roads("roads.geojson")
write_districts("districts.csv")
write_sites(ST, "stations.csv")


def k(x, y):
    return 25 if x < 4 else 55


d = simulate(ST, 3000, kmh=k)
write_log(d, "calls.csv")
write_sites({"M": (4, 4), "W": (1, 4), "E": (7, 4)}, "candidates.csv")


def box(a, b):
    return {
        "type": "Polygon",
        "coordinates": [[ll(x, y)[::-1] for x, y in [(a, -1), (b, -1), (b, 9), (a, 9), (a, -1)]]],
    }


Path("zones.geojson").write_text(
    json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "properties": {"kind": n}, "geometry": g}
                for n, g in [("town", box(-1, 3.9)), ("country", box(3.9, 9))]
            ],
        }
    )
)
print(
    "observed, town is True:",
    (d.trip <= 4).groupby(d.x < 3.9).mean().to_dict(),
    "today",
    truth(ST, kmh=k),
    "with M",
    truth(ST | {"M": (4, 4)}, kmh=k),
)
