"""The same study with the usual tools: osmnx, networkx, and spopt on HiGHS."""

import time
from contextlib import contextmanager

import networkx as nx
import numpy as np
import osmium
import osmnx as ox
import pandas as pd
import pulp
from spopt.locate import LSCP, MCLP

from stationplan.config.speeds import CLASS_KMH
from stationplan.roads.access import road_class


def drivable_xml(pbf, target):
    """Convert for osmnx, which reads no .pbf. This is not timed."""
    with osmium.BackReferenceWriter(target, ref_src=pbf, overwrite=True) as writer:
        for way in osmium.FileProcessor(pbf, osmium.osm.WAY):
            if road_class(dict(way.tags)):
                writer.add(way)


def run_peer(xml, results, minutes, horizon, add):
    """Return the seconds of each step, and the optima. Places and matrix are stationplan's."""
    seconds, optima = {}, {}

    @contextmanager
    def timed(step):
        start = time.monotonic()
        yield
        seconds[step] = round(time.monotonic() - start, 1)
        print(f"peer {step}: {seconds[step]} s", flush=True)

    sites = pd.read_csv(results / "all_sites.csv")
    districts = pd.read_csv(results / "all_districts.csv")
    with timed("graph"):
        graph = ox.graph_from_xml(xml, retain_all=True)
        ox.add_edge_travel_times(ox.add_edge_speeds(graph, hwy_speeds=CLASS_KMH, fallback=25))
        graph = ox.project_graph(graph)
    with timed("routing"):
        origins, ends = (
            _nodes(graph, lon, lat)
            for lon, lat in (
                (sites.lon, sites.lat),
                (districts.geographic_lon, districts.geographic_lat),
            )
        )
        simple, wanted = ox.convert.to_digraph(graph, weight="travel_time"), set(ends)
        times = {}
        for origin in set(origins):
            found = nx.single_source_dijkstra_path_length(
                simple, origin, horizon * 60, "travel_time"
            )
            times[origin] = {node: found[node] for node in wanted.intersection(found)}

    pairs = pd.read_parquet(results / "travel_times.parquet")
    cost = np.full((len(districts), len(sites)), 999, dtype=np.float32)
    row = pd.Index(districts.district_id).get_indexer(pairs.district_id)
    cost[row, pd.Index(sites.site_id).get_indexer(pairs.site_id)] = pairs.minutes
    coverable = cost.min(axis=1) <= minutes  # spopt's LSCP is infeasible with the others in
    cost, weight = cost[coverable], districts.weight.to_numpy()[coverable]
    solver = pulp.HiGHS(msg=False, gapRel=0)
    with timed("lscp"):
        model = LSCP.from_cost_matrix(cost, minutes).solve(solver, results=False)
        optima["lscp"] = pulp.value(model.problem.objective)
    with timed("mclp"):
        model = MCLP.from_cost_matrix(cost, weight, minutes, add).solve(solver, results=False)
        optima["mclp"] = pulp.value(model.problem.objective)
    with timed("incremental"):  # spopt has no such model, and numpy makes it a short loop
        cover, left = cost <= minutes, weight.copy()
        for _ in range(add):
            left[cover[:, (left @ cover).argmax()]] = 0
        optima["incremental"] = weight.sum() - left.sum()
    return seconds, optima


def _nodes(graph, lon, lat):
    import geopandas

    points = geopandas.points_from_xy(lon, lat, crs=4326).to_crs(graph.graph["crs"])
    return ox.nearest_nodes(graph, points.x, points.y).tolist()
