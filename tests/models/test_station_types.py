import itertools

import networkx as nx
import numpy as np
import pytest
from tests.support.problems import Small, problem_of, solved

SEN = [
    {"name": name, "cost": cost, "capacity": capacity}
    for name, cost, capacity in ((1, 50, 100), (2, 150, 300), (3, 350, 400), (4, 700, 500))
]


def served(case, capacities):
    graph = nx.DiGraph()
    graph.add_nodes_from("st")
    for site, capacity in capacities.items():
        graph.add_edge("s", ("site", site), capacity=capacity)
        graph.add_edges_from(
            (("site", site), district)
            for district in np.flatnonzero(case.minutes[site] <= case.standard).tolist()
        )
    for district, weight in enumerate(case.weight):
        graph.add_edge(district, "t", capacity=round(weight * 1e7))
    return nx.maximum_flow_value(graph, "s", "t") / 1e7


@pytest.mark.parametrize("seed", [*range(24), *range(40, 46)])
@pytest.mark.parametrize("carry", ["all", "covered"])
def test_frontier_equals_brute_force(seed, carry):
    case = Small(seed, sites=6, districts=10)
    kinds = [(2, 2), (5, 6), (6, 9)]
    points = []
    for sites in case.plans(2):
        new = sorted(sites - case.kept)
        for choice in itertools.product(kinds, repeat=len(new)):
            sizes = dict.fromkeys(case.kept, 3) | {
                site: size for site, (_, size) in zip(new, choice, strict=True)
            }
            if carry == "covered" or sum(sizes.values()) >= case.weight.sum():
                flow = served(case, {site: size * 10**7 for site, size in sizes.items()})
                points.append((sum(cost for cost, _ in choice), -flow))
    frontier = []
    for cost, loss in sorted(points):
        if not frontier or -loss > frontier[-1][1] + 1e-5:
            frontier.append((cost, -loss))
    types = [{"name": size, "cost": cost, "capacity": size} for cost, size in kinds]
    plan = case.solve("station_types", add=2, types=types, carry=carry, existing_capacity=3)
    assert plan.status == ("optimal" if frontier else "infeasible")
    found = [(row["cost"], row["served"]) for row in plan.tables.get("frontier", [])]
    assert np.ravel(found) == pytest.approx(np.ravel(frontier), abs=1e-5)
    for site, load in plan.by_site.get("load", {}).items():
        assert load <= plan.by_site["capacity"][site] + 1e-7


@pytest.mark.parametrize("second_trip", [1, 9])
def test_one_station_for_299_fires_is_of_type_2(second_trip):
    problem = problem_of(np.array([[1.0, second_trip]]), 5, weight=np.array([90.0, 209]))
    plan = solved(problem, "station_types", add=1, types=SEN)
    assert (plan.by_site["type"], plan.summary["cost"]) == ({0: "2"}, 150)
