"""Sets the intervals that a study prints against the truth of the simulator that made its input."""

from typing import NamedTuple

import numpy as np
from tests.support.cities import staged
from tests.support.seeded_services import seeded_service
from tests.support.service import lat_lon, write_log
from tests.support.world import files
from tests.support.world.profiles import PROFILES
from tests.support.world.town import Town

GRID_MINUTES = 7
GRID_CALLS_OF_THE_TRUTH = 60_000


class Claim(NamedTuple):
    """All figures are shares of demand."""

    what: str
    forecast: float
    low: float
    high: float
    truth: float

    @property
    def holds(self):
        return self.low <= self.truth <= self.high

    def __str__(self):
        figures = [f"{100 * figure:.1f}" for figure in self[1:]]
        return "{}: {} ({} to {}), truly {}".format(self.what, *figures)


class Trial(NamedTuple):
    doubts: list[str]  # for which the advice was withheld
    today: Claim
    gains: list[Claim]  # of the first option of each kind, and of the package


def world_town(name, seed):
    """Return a town of the second simulator, in a layout that the seed chooses."""
    return Town(PROFILES[name].in_another_layout(np.random.default_rng([seed, 0])), seed)


def world_trial(town, folder, has_log):
    write = files.with_a_log if has_log else files.with_figures
    return judged(staged(folder, **write(town, folder)).outcome, town.share)


def grid_trial(seed, folder, has_log):
    """Try a service of the first simulator."""
    service = seeded_service(np.random.default_rng(seed))
    folder.mkdir(parents=True, exist_ok=True)
    service.write_town(folder)
    keys = {name: {"file": f"{name}.csv"} for name in ("stations", "candidates", "districts")}
    log = service.log(120, seed)
    if has_log:
        write_log(log, folder, drop=["received"] if seed % 2 else [])
        keys |= {
            "units": {"file": "units.csv"},
            "calls": {"file": "calls.csv", "urgent": {"priority": 1}},
            "costs": files.COSTS,
            "runs": [{"model": "improve", "budget": 3}],
        }
    else:
        keys |= _grid_figures(service, log[log.priority == 1], folder)
    keys |= {"roads": {"file": "roads.geojson"}, "measure": "response", "minutes": GRID_MINUTES}
    return judged(staged(folder, **keys).outcome, grid_truth(service))


def grid_truth(service):
    def share(*steps):
        return service.after(*steps).share(GRID_MINUTES, "dispatched", GRID_CALLS_OF_THE_TRUTH)

    return share


def _grid_figures(service, urgent, folder):
    places = "".join("{},{}\n".format(*place) for place in map(lat_lon, urgent.x, urgent.y))
    (folder / "incidents.csv").write_text(f"lat,lon\n{places}")
    stations = {unit.station: (*lat_lon(*unit.at), unit.turnout) for unit in service.units.values()}
    rows = "".join("{},{},{},{}\n".format(name, *row) for name, row in stations.items())
    (folder / "stations.csv").write_text(f"id,lat,lon,turnout_minutes\n{rows}")
    return {
        "demand": {"file": "incidents.csv"},
        "known": files.published(urgent.on_scene - urgent.dispatched),
        "turnout_minutes": 1,
    }


def judged(outcome, true_share):
    """`true_share` takes any number of rows of options.csv or steps.csv."""
    today = true_share()
    ends = ("", "_low", "_high")
    shares = [outcome.today.summary[f"share_expected{end}"] for end in ends]
    gains = []
    for row in outcome.options:
        if row["rank"] == 1 and row["kind"] != "turnout":
            what = " ".join(filter(None, map(row.get, ("kind", "type", "site_id"))))
            claimed = [row[f"gain{end}"] for end in ends]
            gains.append(Claim(what, *claimed, true_share(row) - today))
    for run in outcome.runs[1:]:
        if len(steps := run.tables.get("steps", [])) > 1:
            claimed = [run.cases[-1].summary[f"gain_expected{end}"] for end in ends]
            gains.append(Claim("package", *claimed, true_share(*steps) - today))
    return Trial(list(outcome.doubts), Claim("today", *shares, today), gains)
