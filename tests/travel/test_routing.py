import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import pytest
from scipy import sparse
from scipy.stats import spearmanr
from tests.support.cities import between, bundled, make
from tests.support.towns import Town

from stationplan.errors import InputError
from stationplan.travel import tiles
from stationplan.travel.graph import no_road
from stationplan.travel.matrix import join_parts, route_part
from stationplan.travel.router import costs_between
from stationplan.travel.times import delayed, sparse_minutes


def minutes_for(metres, kmh=25):
    return pytest.approx(np.array(metres) / 1000 / kmh * 60, abs=0.002)


def kadikoy(tmp_path, data, **keys):
    tables = {
        key: str(data / "osrm" / "kadikoy" / f"{name}.csv")
        for key, name in (("candidates", "sites"), ("districts", "districts"))
    }
    return make(tmp_path, roads={"file": str(data / "osm" / "kadikoy.osm.pbf")}, **tables, **keys)


def test_points_meet_the_road_between_junctions_and_may_share_a_spot(tmp_path):
    city = between(
        tmp_path,
        Town().road((0, 0), (2000, 0)),
        [(400, 30)],
        [(1400, -80), (1400, 50), (400, 0), (0, 0)],
    )
    assert city.minutes[0] == minutes_for([1000, 1000, 0, 400])
    assert list(city.places.districts.geographic_snap_m) == [80, 50, 0, 0]


def test_times_run_from_the_site_to_the_district(tmp_path):
    ring = Town().road((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0), oneway="yes")
    ends = [(500, 0)], [(700, 0), (300, 0)]
    assert between(tmp_path, ring, *ends).minutes[0] == minutes_for([200, 3800])
    assert between(tmp_path, ring, *ends, roads={"oneway": "ignore"}).minutes[0] == minutes_for(
        [200, 200]
    )


@pytest.mark.parametrize(
    ("points", "tags"),
    [
        ([(0, 0), (1000, 300), (2000, 0)], {"highway": "motorway", "oneway": "no"}),
        ([(0, 0), (1000, 300), (2000, 0)], {"highway": "service", "tunnel": "yes"}),
        ([(0, 0), (1000, 300)], {"oneway": "yes"}),
        ([(900, 300), (1100, 300)], {}),
    ],
    ids=["motorway", "tunnel", "no way out", "scrap"],
)
def test_never_snaps_to(tmp_path, points, tags):
    town = Town().road((0, 0), (2000, 0)).road(*points, **tags)
    assert (
        between(tmp_path, town, [(0, 0)], [(1000, 300)]).places.districts.geographic_snap_m[0]
        == 300
    )


def test_a_district_with_no_road_stays_in_the_denominator_and_a_site_is_refused(tmp_path):
    town = Town().road((0, 0), (2000, 0))
    city = between(tmp_path, town, [(0, 0)], [(100, 0), (100, 3000)])
    row = city.row("lscp")
    assert (row["share_covered"], row["districts_no_route"], row["p90_minutes"]) == (0.5, 1, None)
    assert "It counts as never reached" in city.notes
    with pytest.raises(InputError, match=r"sites.csv: the site S0 \(3,000 m\)"):
        _ = between(tmp_path, town, [(100, 3000)], [(0, 0)]).places


def test_distance_curves(tmp_path):
    town = Town().road((0, 0), (5000, 0)).road((0, 0), (2500, 900), (5000, 0), highway="trunk")
    rand, kolesar = (
        between(
            tmp_path,
            town,
            [(0, 0)],
            [(402.336, 0), (3218.688, 0)],
            speeds={"curve": curve},
            horizon_minutes=5,
        )
        .matrix.minutes["geographic"]
        .data
        for curve in ("rand", "kolesar")
    )
    assert rand == pytest.approx([0.65 + 1.7 / 4, 0.65 + 1.7 * 2], abs=0.002)
    assert kolesar == pytest.approx([2.10 * 0.25**0.5, 0.65 + 1.7 * 2], abs=0.003)


def test_equals_networkx():
    city = bundled("helsinki")
    router = city.router
    graph = nx.from_scipy_sparse_array(router.graph, create_using=nx.DiGraph)
    found = (nx.single_source_dijkstra_path_length(graph, node) for node in router.site_nodes)
    seconds = np.array([[own[end] for end in router.centre_nodes["geographic"]] for own in found])
    assert np.abs(city.minutes - seconds / 60).max() <= 0.000501
    for count in (3, 40):  # the roads are contracted before many searches
        costs = costs_between(
            router.graph, router.site_nodes[:count], router.centre_nodes["geographic"]
        )
        assert len(costs) == count and np.allclose(costs, seconds[:count], rtol=0, atol=1e-6)


def test_equals_networkx_on_a_graph_that_osmnx_built(tmp_path):
    town, random = Town(), np.random.default_rng(0)
    corners = [(x, y) for x in range(0, 2500, 500) for y in range(0, 2500, 500)]
    for x, y in corners:
        for end in {(x + 500, y), (x, y + 500)}.intersection(corners):
            inner = 0 < x < 2000 and 0 < y < 2000
            oneway = random.choice(["yes", "-1", "no", "no"]) if inner else "no"
            town.road((x, y), end, highway=random.choice(["primary", "service"]), oneway=oneway)
    ours = between(tmp_path, town, corners, corners).minutes
    graph = osmnx.graph_from_xml(tmp_path / "town.osm", simplify=False)
    for *_, edge in graph.edges(data=True):
        edge["minutes"] = 0.5 / {"primary": 65, "service": 15}[edge["highway"]] * 60
    theirs = dict(nx.all_pairs_dijkstra_path_length(graph, weight="minutes"))
    nodes = [town.nodes[corner] for corner in corners]
    assert ours == pytest.approx(
        np.array([[theirs[a][b] for b in nodes] for a in nodes]), abs=0.002
    )


def test_agrees_with_osrm(tmp_path, data):
    city = kadikoy(tmp_path, data)
    theirs = pd.read_csv(data / "osrm" / "kadikoy" / "osrm_minutes.csv").pivot(
        index="site_id", columns="district_id", values="minutes"
    )
    theirs, ours = (
        theirs.loc[city.places.sites.id, city.places.districts.id].to_numpy().ravel(),
        city.minutes.ravel(),
    )
    assert np.isfinite(ours).all()
    assert spearmanr(ours, theirs).statistic >= 0.95
    assert 0.75 <= np.median(ours[theirs > 0] / theirs[theirs > 0]) <= 1.25


@pytest.mark.parametrize("horizon", [0.5, 1.5, None])
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_tiles_parts_and_processes_change_no_time(horizon, monkeypatch):
    monkeypatch.setattr(tiles, "_BLOCK_SITES", 25)
    router = bundled("helsinki", centres=["geographic", "demand"]).router
    joined = join_parts([route_part(router, horizon, part, 3, 1 + part % 2) for part in range(3)])
    for centre, stored in joined.minutes.items():
        whole = router.from_sites(np.arange(stored.shape[0]), centre)
        wanted = whole <= (horizon or 1e9)
        assert stored.nnz == wanted.sum()
        assert np.array_equal(stored.toarray(), np.where(wanted, whole, 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("evaluate", {}),
        ("lscp", {"minutes": 2}),
        ("lscp", {"minutes": 0.2, "uncovered": "nearest"}),
        ("mclp", {"add": 2}),
        ("pmedian", {"add": 2}),
        ("pmedian", {"add": 2, "keep_existing": False}),
        ("pcenter", {"add": 2}),
    ],
)
def test_a_horizon_changes_no_answer(model, keys):
    whole, short = (
        bundled("helsinki", **own).solve(model, **keys).cases[0]
        for own in ({}, {"horizon_minutes": 0.5})
    )
    assert short.summary["status"] == whole.summary["status"] != "feasible"
    assert short.summary["objective"] == pytest.approx(whole.summary["objective"])
    assert np.array_equal(short.travel_minutes, bundled("helsinki").minutes[short.open].min(axis=0))


def test_calibration_on_half_of_osrms_times_helps_on_the_other_half(tmp_path, data):
    folder = data / "osrm" / "kadikoy"
    trips = pd.read_csv(folder / "osrm_minutes.csv")
    for name, key, end in (("sites", "site_id", "from"), ("districts", "district_id", "to")):
        trips = trips.join(
            pd.read_csv(folder / f"{name}.csv", index_col="id").add_prefix(f"{end}_"), on=key
        )
    seen = trips.sample(frac=0.5, random_state=0)
    unseen, errors = trips.drop(seen.index), []
    for speeds in ({}, {"calibrate": "trips.csv"}):
        city = kadikoy(tmp_path, data, files={"trips.csv": seen.to_csv(index=False)}, speeds=speeds)
        ours = pd.DataFrame(city.minutes, city.places.sites.id, city.places.districts.id).stack()
        errors.append(
            np.abs(
                ours[list(zip(unseen.site_id, unseen.district_id, strict=True))].to_numpy()
                - unseen.minutes
            ).mean()
        )
    assert errors[1] < 0.7 * errors[0]


def test_two_places_with_no_road_are_not_joined_to_each_other():
    graph = sparse.csr_array(([5.0], ([0], [1])), shape=(3, 3))
    lost = no_road(graph)
    costs = costs_between(graph, np.array([0, lost]), np.array([1, lost]))
    assert costs.tolist() == [[5, np.inf], [np.inf, np.inf]]


@pytest.mark.parametrize("seed", range(5))
def test_times_with_turnout_hold_every_pair_within_their_new_horizon(seed):
    random = np.random.default_rng(seed)
    travel = random.integers(1, 16, (12, 30)).astype(np.float32)
    turnout = random.integers(1, 5, 12).astype(float)
    stored = sparse_minutes(np.where(travel <= 8, travel, np.inf))
    later, horizon = delayed(stored, turnout, horizon=8)
    total = travel + turnout[:, None]
    assert horizon == 8 + turnout.min()
    assert np.array_equal(later.toarray(), np.where(total <= horizon, total, 0))
