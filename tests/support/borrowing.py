"""The three real services as towns with no log, and how the borrowed constants are chosen."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from tests.support.cities import staged, write_city
from tests.support.logs import london, san_francisco

from stationplan.config.load import load_city
from stationplan.config.response import Known
from stationplan.estimation.from_figures import fit_reference
from stationplan.estimation.priors import REFERENCE_DELAY_MINUTES
from stationplan.inputs.calls import read_log
from stationplan.inputs.tables.reader import Reader
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.reference import Reference, Shape

SHAPES = [
    Shape(*terms)
    for terms in itertools.product((0.18, 0.22, 0.26), (0.25, 0.28, 0.31, 0.34), (4, 6))
]


class Service(NamedTuple):
    today: Arrivals
    weight: np.ndarray
    minutes: np.ndarray  # as logged
    standards: tuple[int, ...]

    @property
    def observed(self):
        return np.array([(self.minutes <= limit).mean() for limit in self.standards])

    def shares(self, spread):
        arrivals = Arrivals(spread, self.today.order)
        return np.array([arrivals.share(self.weight, limit) for limit in self.standards])

    @property
    def figures(self):
        """Its mean alone, and its share at either of the two shortest standards alone."""
        shares = (
            Known(share=share, minutes=limit)
            for share, limit in zip(self.observed[:2], self.standards, strict=False)
        )
        return [Known(mean_minutes=self.minutes.mean()), *shares]

    def fitted(self, known, shape):
        return fit_reference(known, self.today, self.weight, REFERENCE_DELAY_MINUTES, shape)

    def misses(self, shape):
        """Return (figures, standards), as shares. Each time is in proportion to the factor."""
        plain, found = (
            Arrivals(Reference((1,), REFERENCE_DELAY_MINUTES, shape), self.today.order),
            [],
        )
        for known in self.figures:
            modelled = (
                plain.time_for_share(self.weight, known.share)
                if known.share
                else plain.mean_minutes(self.weight)
            )
            found.append(
                self.shares(
                    plain.distribution.slower((known.minutes or known.mean_minutes) / modelled)
                )
            )
        return found - self.observed


def services(data, folder):
    """Return each by its name and its demand: the km of road, or the places of its calls."""
    city = data / "london-city"
    of_the_city = {
        "roads": {"file": str(city / "roads.osm.pbf")},
        "stations": str(city / "stations.csv"),
        "calls": {"file": str(city / "calls.csv"), "time_unit": "seconds"},
        "measure": "response",
    }
    found = {}
    for name, keys, standards in (
        ("San Francisco", san_francisco(data), (3, 4, 5, 6)),
        ("the City", of_the_city, (4, 5, 6, 8)),
        ("inner London", london(data, "before.csv"), (4, 5, 6, 8)),
    ):
        logged = load_city(write_city(folder, **keys)).city
        timed = read_log(logged.calls, logged.measure, Reader(None)).timed
        keys = keys | {
            "calls": None,
            "candidates": "none",
            "turnout_minutes": 1,
            "horizon_minutes": 8,
        }
        files = {"incidents.csv": timed[["lat", "lon"]].to_csv(index=False)}
        for demand in (None, "incidents.csv"):
            town = staged(folder, files, demand=demand, **keys)
            minutes = town.times["geographic"].nearest(np.arange(len(town.places.sites)))[0]
            today = Arrivals(None, DispatchOrder.of(minutes[None], np.zeros(1, dtype=int), 1))
            found[name, demand] = Service(
                *today.pooled(town.places.districts.weight.to_numpy()),
                timed.minutes.to_numpy(),
                standards,
            )
    return found


def squared_misses(found):
    """Return a table with a row for each of SHAPES, and a column for each service."""
    table = {
        key: [(service.misses(shape) ** 2).mean() for shape in SHAPES]
        for key, service in found.items()
    }
    return pd.DataFrame(table).T.groupby(level=0).sum().T
