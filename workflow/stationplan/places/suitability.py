"""Scores the suitability of sites from weighted layers, following Şen, Önden, Gökgöz and Şen.

Each layer gives a point a class from 1 to 10, and the score is the weighted mean of the classes. A
score of 0 means forbidden. All points are scored together, as one array in this order: the sites,
the districts' centres, the cells of the printed map, and the plots (the pieces of street between
generated candidates).
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import Criterion, Features, Suitability
from stationplan.errors import InputError
from stationplan.places.centres import with_new_weights
from stationplan.places.places import Places
from stationplan.places.score_map import Cells, MappedLayer, ScoreMap
from stationplan.plane import Plane, buffered
from stationplan.words import counted, listed

ShapesOf = Callable[[Features], tuple[Array, list[str]]]
SCORE_UNIT = "points of suitability"
_CLASSES = 10
_ZONE_MARGIN_M = 25  # the ground within this distance of a forbidden point or line is forbidden
_MAP_MARGIN_M = 200  # the map's margin around the places of a study that has no area


class _Scored(NamedTuple):
    """One layer's score for every point."""

    score: Array  # (points,) its class, from 0 to 10
    reason: str  # "distance_m" or "kind": ends the header of `reasons` in suitability.csv
    reasons: Array  # (points,) the metres to the layer, or the name of its class
    meanings: list[list[Any]]  # as in MappedLayer


class _Layer(NamedTuple):
    name: str
    criterion: Criterion
    scored: _Scored
    marks: list[list[float]]  # for its map


def apply_suitability(
    places: Places, wanted: Suitability, shapes_of: ShapesOf, area: Any, plots: Array
) -> None:
    """Score sites and districts from 1 to 10 (0: forbidden), and drop the candidates that fail.

    `area` is the study's outline in degrees, or None for a city that brings its own matrix.
    `plots` holds the longitude and latitude of each of `places.plots`. Its shape is (plots, 2).
    """
    sites = places.sites
    districts = places.districts
    lon = np.append(sites["lon"], districts["geographic_lon"])
    lat = np.append(sites["lat"], districts["geographic_lat"])
    if np.isnan(lon).any():
        raise InputError("`suitability` needs coordinates for every site and district. Add them.")
    # Put all points into one array, in the order that the module's docstring gives.
    plane = Plane.about(shapely.points(lon, lat))
    cells = Cells(area or _outline_around(places, lon, lat), plane)
    points = shapely.points(np.vstack([plane.metres(lon, lat), cells.xy, plane.metres(*plots.T)]))
    of_places = slice(len(lon))
    of_cells = slice(len(lon), len(lon) + len(cells.xy))

    # Give every point a class in each layer, and take the weighted mean of the classes.
    layers = []
    for name, criterion in zip(wanted.layer_names, wanted.layers, strict=True):
        shapes, classes = _shapes(criterion, shapes_of, plane)
        if len(shapes) and criterion.scores:
            scored = _by_class(criterion, shapes, classes, points, of_places)
            layers.append(_Layer(name, criterion, scored, marks=[]))
        elif len(shapes):
            scored = _by_distance(criterion, shapes, points, of_places)
            layers.append(_Layer(name, criterion, scored, _marks(shapes, plane)))
    score = np.full(len(points), np.nan)
    if layers:
        weighted = sum(layer.criterion.weight * layer.scored.score for layer in layers)
        score = np.round(weighted / sum(layer.criterion.weight for layer in layers), 3)
    # Forbidden ground scores 0, and so does a point with the class 0 in any layer.
    is_forbidden = _is_forbidden(wanted, shapes_of, plane, points)
    score[is_forbidden] = 0
    columns = {"forbidden": is_forbidden[: len(sites)]} if wanted.forbidden else {}
    for layer in layers:
        score[layer.scored.score == 0] = 0
        columns[f"{layer.name}_{layer.scored.reason}"] = layer.scored.reasons[: len(sites)]
        columns[f"{layer.name}_class"] = layer.scored.score[: len(sites)]

    # Store the scores, and drop the candidates and the plots that fail.
    sites["suitability"], districts["suitability"] = np.split(score[of_places], [len(sites)])
    if layers:
        places.score_map = _score_map(cells, layers, score, of_cells)
    _choose(places, wanted, columns, is_scored=bool(layers))
    _choose_plots(places, wanted, score[of_cells.stop :])


def _score_map(cells: Cells, layers: list[_Layer], score: Array, of_cells: slice) -> ScoreMap:
    total_weight = sum(layer.criterion.weight for layer in layers)
    return ScoreMap(
        cells.lon_edges,
        cells.lat_edges,
        cells.as_grid(score[of_cells]),
        np.array([cells.as_grid(layer.scored.score[of_cells]) for layer in layers]),
        [
            MappedLayer(
                name=layer.name,
                label=layer.criterion.name or layer.name.replace("_", " "),
                share=layer.criterion.weight / total_weight,
                meanings=layer.scored.meanings,
                places=layer.marks,
            )
            for layer in layers
        ],
    )


def weigh_by_score(places: Places, replaces_weights: bool) -> None:
    """Make each district's score its demand, in place.

    `replaces_weights` says whether the districts had weights of their own, which raises a warning.
    """
    score = places.districts["suitability"].to_numpy()
    if not np.nansum(score):
        raise InputError(
            "`suitability.as_demand`: no district has a score above 0. Check that the layers hold "
            "something in this area, and that they do not forbid all of it."
        )
    if replaces_weights:
        warn.note("The districts' own weights are not used, since `suitability.as_demand` is set.")
    if forbidden := int((score == 0).sum()):
        warn.alarm(
            f"{counted(forbidden, 'district')} with a score of 0, on forbidden ground, will count "
            "as having no demand under `suitability.as_demand`. If people live there, weight the "
            "districts by `demand` instead."
        )
    places.districts = with_new_weights(places.districts, places.outlines(), score)
    places.facts = replace(
        places.facts, demand_total=None, demand_outside=None, demand_without_place=None
    )


def _outline_around(places: Places, lon: Array, lat: Array) -> Any:
    """Return an outline, in degrees, around all the sites and districts."""
    corners = np.vstack([np.column_stack([lon, lat]), shapely.get_coordinates(places.outlines())])
    return buffered(shapely.multipoints(corners).convex_hull, _MAP_MARGIN_M)


def _shapes(layer: Features, shapes_of: ShapesOf, plane: Plane) -> tuple[Array, list[str]]:
    """Return a layer's shapes in metres, and the class of each."""
    shapes, classes = shapes_of(layer)
    if not len(shapes):
        warn.alarm_or_note(
            isinstance(layer, Criterion),  # its weight then goes to the other layers
            f"The suitability layer {layer.label} has no features, and was left out.",
        )
    return plane.flatten(shapes), classes


def _is_forbidden(wanted: Suitability, shapes_of: ShapesOf, plane: Plane, points: Array) -> Array:
    is_forbidden = np.zeros(len(points), dtype=bool)
    for layer in wanted.forbidden:
        shapes, _ = _shapes(layer, shapes_of, plane)
        margin_m = np.where(shapely.get_dimensions(shapes) < 2, _ZONE_MARGIN_M, 0)
        is_forbidden[shapely.STRtree(points).query(shapes, "dwithin", margin_m)[1]] = True
    return is_forbidden


def _marks(shapes: Array, plane: Plane) -> list[list[float]]:
    """Return a point, in degrees, for each shape that is not a line."""
    middles = shapely.centroid(shapes[shapely.get_dimensions(shapes) != 1])
    return plane.degrees(shapely.get_coordinates(middles)).round(6).tolist()


def _by_distance(layer: Criterion, shapes: Array, points: Array, of_places: slice) -> _Scored:
    """Score by distance, in ten equal bands up to the distance of the farthest site or district.

    With `prefer: near`, the nearest band scores 10 and the farthest 1. Otherwise it is reversed.
    """
    tree = shapely.STRtree(shapes)
    _, distance_m = tree.query_nearest(points, return_distance=True, all_matches=False)
    farthest_m = max(distance_m[of_places].max(), 1)
    band = np.minimum(distance_m * _CLASSES // farthest_m, _CLASSES - 1).astype(int)
    scores = np.arange(_CLASSES, 0, -1) if layer.prefer == "near" else np.arange(1, _CLASSES + 1)
    edges = [f"{farthest_m * step / _CLASSES:,.0f}" for step in range(_CLASSES)]
    ranges = [*(f"{low} to {high} m" for low, high in pairwise(edges)), f"over {edges[-1]} m"]
    meanings = [[score, text] for score, text in zip(scores.tolist(), ranges, strict=True)]
    return _Scored(scores[band], "distance_m", distance_m.round(1), meanings)


def _by_class(
    layer: Criterion, shapes: Array, classes: list[str], points: Array, of_places: slice
) -> _Scored:
    """Give each point the score of the class that it lies in, or the lowest of several classes."""
    scores: dict[str, Any] = layer.scores or {}
    if unknown := sorted(set(classes) - scores.keys()):
        raise InputError(
            f"{layer.path}, column '{layer.column}': {listed(map(repr, unknown))} has no score. "
            "Add it to the layer's `scores`."
        )
    # Rank the classes by score, and find the lowest rank among the shapes that hold each point.
    names = sorted(set(classes), key=lambda name: (scores[name], name))
    rank = {name: number for number, name in enumerate(names)}
    shape, point = shapely.STRtree(points).query(shapes, "intersects")
    lowest = np.full(len(points), len(names))  # this value means outside the layer
    np.minimum.at(lowest, point, np.array([rank[name] for name in classes])[shape])
    if count_outside := int((lowest[of_places] == len(names)).sum()):
        warn.note(
            f"{count_outside:,} sites and districts lie outside {layer.label}, and get the score "
            "1 for that layer."
        )
    # Look up each point's score, and list the classes with each score for the map's legend.
    score_of_class = np.array([*(scores[name] for name in names), 1.0])
    names_of_class = np.array([*names, ""], dtype=object)
    by_score: dict[float, list[str]] = {}
    for number in np.unique(lowest):
        name = names_of_class[number] or "outside the layer"
        by_score.setdefault(float(score_of_class[number]), []).append(name)
    meanings = [[score, listed(by_score[score], 3)] for score in by_score]
    return _Scored(score_of_class[lowest], "kind", names_of_class[lowest], meanings)


def _choose(
    places: Places, wanted: Suitability, by_layer: dict[str, Array], is_scored: bool
) -> None:
    """Rank the candidates, and drop those that fail.

    `by_layer` holds further columns for `places.rated`, each of shape (sites,).
    """
    sites = places.sites
    existing = sites["existing"].to_numpy()
    score = sites["suitability"].to_numpy()
    passed = ~existing & (score != 0)
    if is_scored:
        passed &= score >= (wanted.min_score or 0)
        ranked = np.flatnonzero(passed)[np.argsort(-score[passed], kind="stable")]
        kept, dropped = np.split(ranked, [wanted.best or len(ranked)])
        passed[dropped] = False
        if len(dropped) and len(tied := dropped[score[dropped] == score[kept[-1]]]):
            warn.note(
                f"`suitability.best` leaves out {listed(sites['id'].iloc[tied])}, though the last "
                f"site that it keeps has the same score, {score[kept[-1]]:g}. Among sites with "
                "equal scores, those that are listed first are kept."
            )
    elif wanted.best or wanted.min_score:
        warn.note(
            "No suitability layer has any features, so the sites were not ranked by suitability."
        )
    if ruled_out := int((~existing & ~passed).sum()):
        warn.note(
            f"The key `suitability` removes {ruled_out:,} of {int((~existing).sum()):,} candidate "
            "sites. The plans are chosen from the remaining sites."
        )
    columns = ["id", "name", "lat", "lon", "suitability"]
    rated = sites[columns].assign(kept=passed, **by_layer)[~existing]
    places.rated = rated.sort_values("suitability", ascending=False, kind="stable")
    places.sites = sites[existing | passed].reset_index(drop=True)


def _choose_plots(places: Places, wanted: Suitability, score: Array) -> None:
    """Drop each plot whose `score` would rule out a candidate. The shape of `score` is (plots,)."""
    if not places.plots:
        return
    least = wanted.min_score or 0
    if wanted.best:
        least = max(least, places.sites["suitability"][~places.sites["existing"]].min())
    places.plots = places.plots.only((score != 0) & ~(score < least))  # NaN with no layer
