"""Keys with which each model runs on the Kumasi tables."""

KEYS = {
    "evaluate": {"open": "S8"},
    "lscp": {},
    "mclp": {"add": 2},
    "incremental": {"add": 2},
    "robust": {"add": 2},
    "relocate": {"move": 1},
    "close": {"remove": 1},
    "pmedian": {"add": 2},
    "pcenter": {"add": 2},
    "backup": {"add": 2},
    "malp": {"units": 4, "busy": 0.3, "reliability": 0.9},
    "mexclp": {"units": 4, "busy": {"service_minutes": 4198, "days": 153}},
    "station_types": {"add": 2, "types": {"name": "small", "cost": 5, "capacity": 900}},
    "expected": {"add": 1, "move": 1},
    "deploy": {"units": 3},
    "improve": {"budget": 4},
}
FORECAST = {"spread": 0.3, "dispatch": {"calls_per_hour": 1, "busy_minutes": 40}}
PRICES = {"station": 3, "unit": 2}
