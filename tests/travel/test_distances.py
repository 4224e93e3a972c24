"""One speed on every road, and travel_km.csv."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import between, built_case, case, make
from tests.support.in_process import stationplan
from tests.support.logs import made_up_log, town_with
from tests.support.towns import Town
from tests.travel.test_exports import DISTRICTS, SITES, untidy_town

from stationplan.errors import InputError


def test_one_speed_makes_the_standard_a_radius(tmp_path):
    name = "thesis/one-speed-on-every-road"
    assert built_case(name, tmp_path).row("lscp")["stations"] == 3
    city = built_case(name, tmp_path, speeds={"all_kmh": 40})
    assert city.row("lscp")["new_sites"] == "N2"
    assert "`speeds.kmh` is not used" in city.notes
    assert "every road is driven at 40 km/h" in " ".join(city.outcome.warnings())


def test_no_tag_changes_the_one_speed(tmp_path):
    town = Town().road((0, 0), (1000, 0), highway="motorway_link", maxspeed="100", oneway="no")
    town.road((1000, 0), (2000, 0), highway="track", surface="mud", smoothness="horrible")
    town.road((2000, 0), (3000, 0), access="private").road((-100, 0), (0, 0))
    town.node(1000, 0, highway="traffic_signals")
    city = between(tmp_path, town, [(-100, 0)], [(2900, 0)], speeds={"all_kmh": 30, "factor": 0.5})
    assert city.minutes.tolist() == [[pytest.approx(12, abs=0.002)]]
    with pytest.raises(InputError, match="Remove it, or remove `curve`"):
        make(tmp_path, town=town, speeds={"all_kmh": 30, "curve": "rand"})


@pytest.mark.parametrize("direction", ["from_site", "to_site"])
@pytest.mark.parametrize("speeds", [{"delay_seconds": 30}, {"off_road_kmh": 5}, {"curve": "rand"}])
@pytest.mark.parametrize("districts", [DISTRICTS, DISTRICTS[2:5]])
def test_km_equal_the_routes_that_networkx_traces(tmp_path, direction, speeds, districts):
    city = between(tmp_path, untidy_town(), SITES, districts, direction=direction, speeds=speeds)
    roads = city.outcome.road_graph
    traced = [
        [
            route.km if route else np.nan
            for route in roads.routes(site, range(len(districts)), "geographic")
        ]
        for site in range(len(SITES))
    ]
    assert pytest.approx(np.array(traced), abs=0.00051, nan_ok=True) == roads.km()["geographic"].T


def test_km_are_of_the_quickest_route_and_not_of_the_shortest(tmp_path):
    town = Town().road((0, 0), (1000, 0), highway="track")
    town.road((0, 0), (0, 400), (1000, 400), (1000, 0), highway="primary")
    city = between(tmp_path, town, [(0, 0)], [(1000, 0)])
    assert city.outcome.road_graph.km()["geographic"].tolist() == [[1.8]]


def test_a_table_of_km_is_written_out_completed(tmp_path):
    case("thesis/table-of-links", tmp_path)
    stationplan(tmp_path, "run", "city.yaml", "--config", "travel_times={complete: paths}")
    km = pd.read_csv(tmp_path / "results/table-of-links/travel_km.csv", index_col="district_id")
    assert km.loc["A"].to_dict() == {"A": 0, "B": 2, "C": 4, "D": 6, "E": 8}


def test_one_speed_is_not_fitted_to_a_log(tmp_path):
    city = make(tmp_path, **town_with(made_up_log(0, calls=300)) | {"speeds": {"all_kmh": 40}})
    assert set(city.network.forward_kmh) == {40} and city.network.calibration is None
    assert 0 < city.row("evaluate")["share_expected"] < 1
