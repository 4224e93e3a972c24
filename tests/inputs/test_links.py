"""Tables of links between neighbours: `complete: paths`, `symmetric`, and the warning of them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from tests.support.cities import DONKOR, built_case, make

from stationplan.errors import InputError

LINKS = "thesis/table-of-links"


def city_of(folder, text, files=None, others=None, **keys):
    files = {"m.csv": text} | (files or {})
    return make(folder, files, travel_times={"file": "m.csv", **keys}, **others or {})


def times_of(city):
    """Return the minutes with a row for each site."""
    return pd.DataFrame(city.minutes, city.places.sites.id, city.places.districts.id)


def test_one_station_suffices_once_the_table_is_completed(tmp_path):
    unfinished = built_case(LINKS, tmp_path).outcome
    assert unfinished.runs[1].cases[0].summary["stations"] == 2
    (alarm,) = unfinished.alarms()
    assert "from A to C, though the way through B takes 6 minutes" in alarm
    assert "`complete: paths`" in alarm
    completed = built_case(LINKS, tmp_path, travel_times={"complete": "paths"}).outcome
    assert completed.runs[1].cases[0].summary["new_sites"] == "C"
    assert not completed.warnings()


def test_a_gap_that_no_standard_could_bridge_is_only_noted(tmp_path):
    outcome = built_case(LINKS, tmp_path, minutes=5).outcome
    assert not outcome.alarms() and "`complete: paths`" in outcome.warnings()[0]


@pytest.mark.parametrize(
    ("text", "is_doubted"),
    [
        (DONKOR, False),
        ("id,A,B,C\nA,0,1,999\nB,1,0,2\nC,999,2,0", True),
        ("from,to,minutes\nA,B,1\nB,C,2", True),
        ("id,A,B,C\nA,0,1,\nB,1,0,\nC,,,0", False),  # C is an island
        ("id,1,2,3\n1,4,1,\n2,1,6,2\n3,,2,5", False),  # site 1 is not district 1
        ("id,A,B,C\nA,0,1,4\nB,1,0,2\nC,4,2,0", False),
        ("id,A,B\nA,,1\nB,1,", False),
        ("id,S,T\nA,1,\nB,1,2\nC,,2", False),
    ],
)
def test_only_a_matrix_with_a_missing_link_is_doubted(tmp_path, text, is_doubted):
    assert ("complete: paths" in city_of(tmp_path, text).notes) == is_doubted


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("layout", ["pairs", "sites", "districts"])
def test_paths_equal_floyd_warshall(tmp_path, seed, layout):
    random = np.random.default_rng(seed)
    graph = nx.relabel_nodes(nx.gnm_random_graph(12, 22, seed, directed=True), "N{}".format)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    for link in graph.edges.values():
        link["weight"] = round(random.uniform(0.5, 9), 2)
    keys = {"complete": "paths", "symmetric": False}
    if layout == "pairs":
        text = nx.to_pandas_edgelist(graph).to_csv(index=False, header=["from", "to", "minutes"])
    else:
        wide = nx.to_pandas_adjacency(graph, nonedge=np.nan)
        text = (wide if layout == "sites" else wide.T).to_csv(index_label="id")
        keys["rows"] = layout
    city = city_of(tmp_path, text, **keys)
    expected = nx.floyd_warshall_numpy(graph)
    assert times_of(city).loc[list(graph), list(graph)].to_numpy() == pytest.approx(expected)
    assert not city.notes


@pytest.mark.parametrize(
    ("links", "symmetric", "back", "told"),
    [
        ("A,B,1\nB,C,2", None, 3, "every link was read as a two-way road"),
        ("A,B,1\nB,C,2", True, 3, ""),
        ("A,B,1\nB,C,2", False, np.inf, ""),
        ("A,B,1\nB,C,2\nC,A,7", None, 7, "read as a one-way road"),
        ("A,B,1\nB,A,4\nB,C,2", True, 6, "Each direction keeps its own figure"),
    ],
)
def test_the_direction_of_a_link_is_never_assumed_in_silence(
    tmp_path, links, symmetric, back, told
):
    city = city_of(tmp_path, f"from,to,minutes\n{links}", complete="paths", symmetric=symmetric)
    assert times_of(city).loc["C", "A"] == back
    assert [told in alarm for alarm in city.places.alarms] == [True] * bool(told)


def test_a_junction_may_be_neither_site_nor_district(tmp_path):
    files = {"c.csv": "id\nA", "d.csv": "id,weight\nC,5\nD,1"}
    city = city_of(
        tmp_path,
        "from,to,minutes\nJ,A,1\nJ,C,2\nC,D,2",
        files,
        {"candidates": "c.csv", "districts": "d.csv"},
        complete="paths",
        symmetric=True,
    )
    assert times_of(city).to_dict("index") == {"A": {"C": 3, "D": 5}}
    assert "do not list as a district: A, J" in city.notes


@pytest.mark.parametrize(
    ("text", "keys", "fault"),
    [
        ("id,A,B,C\nA,0,1,0\nB,1,0,2\nC,0,2,0", {"complete": "paths"}, "0 for 2 pairs"),
        ("id,A,B,C\nA,0,1,0\nB,,0,2\nC,,,0", {"complete": "paths"}, "0 for 1 pair"),
        ("id,A,B,C\nA,0,3,8\nB,0,0,7\nC,0,0,0", {"symmetric": True}, "leave its cell empty"),
        ("from,to,minutes\nA,Old Town,1\nold town,B,2", {"complete": "paths"}, "spell them alike"),
    ],
)
def test_a_table_that_would_give_a_wrong_plan_is_refused(tmp_path, text, keys, fault):
    with pytest.raises(InputError, match=fault):
        _ = city_of(tmp_path, text, **keys).places


@pytest.mark.parametrize(
    ("text", "keys", "a_to_c", "c_to_a", "told"),
    [
        (
            "id,A,B,C\nA,0,3,999\nB,999,0,2\nC,999,999,0",
            {"symmetric": True},
            5,
            5,
            "as an empty cell",
        ),
        ("id,A,B,C\nA,0,1,9\nB,1,0,9\nC,9,9,0", {}, 9, 9, ""),
        ("from,A,B,C\nA,,3,\nB,,,2\nC,9,,", {"symmetric": False}, 5, 9, ""),
        ("id,A,B,C\nA,,3,\nB,,,2\nC,9,,", {"symmetric": False}, 9, 5, "Add `rows: sites`"),
        ("from,to,minutes\nA,C,3\nC,A,30", {"symmetric": True}, 3, 30, "Check those pairs"),
        (
            "from,to,minutes\nA,B,3\nB,D,1\nB,C,",
            {"symmetric": True},
            np.inf,
            np.inf,
            "no link joins C",
        ),
    ],
)
def test_what_is_made_of_an_untidy_table_is_said(tmp_path, text, keys, a_to_c, c_to_a, told):
    city = city_of(tmp_path, text, complete="paths", **keys)
    assert (times_of(city).loc["A", "C"], times_of(city).loc["C", "A"]) == (a_to_c, c_to_a)
    assert told in city.notes and bool(told) == bool(city.notes)


def test_a_places_own_time_is_kept_and_is_on_no_path(tmp_path):
    city = city_of(tmp_path, "id,A,B,C\nA,,1,\nB,1,3,2\nC,,2,0", complete="paths")
    assert city.minutes.tolist() == [[0, 1, 3], [1, 3, 2], [3, 2, 0]]


def test_half_a_matrix_holds_both_ways_and_takes_no_path(tmp_path):
    city = city_of(tmp_path, "id,A,B,C\nA,,1,5\nB,,,2\nC,,,", symmetric=True)
    assert city.minutes.tolist() == [[0, 1, 5], [1, 0, 2], [5, 2, 0]]
    with pytest.raises(InputError, match="Remove `symmetric`"):
        _ = city_of(tmp_path, "id,S\nD,1", symmetric=True).places
