"""A suitability score from weighted layers, after Şen, Önden, Gökgöz and Şen."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import Criterion, Features, Suitability
from stationplan.errors import InputError
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.words import listed

ShapesOf = Callable[[Features], tuple[Array, list[str]]]
_CLASSES = 10
_ZONE_MARGIN_M = 25  # about a point or a line that is forbidden


def apply_suitability(places: Places, wanted: Suitability, shapes_of: ShapesOf) -> None:
    """Score sites and districts from 1 to 10 (0: forbidden), and drop the candidates that fail."""
    sites = places.sites
    districts = places.districts
    lon = np.append(sites["lon"], districts["geographic_lon"])
    lat = np.append(sites["lat"], districts["geographic_lat"])
    if np.isnan(lon).any():
        raise InputError("`suitability` needs coordinates for every site and district. Add them.")
    plane = Plane.about(shapely.points(lon, lat))
    points = shapely.points(plane.metres(lon, lat))
    total = np.zeros(len(points))
    weight = 0.0
    banned = np.zeros(len(points), dtype=bool)
    for layer in (*wanted.layers, *wanted.forbidden):
        shapes, classes = shapes_of(layer)
        shapes = plane.flatten(shapes)
        if not len(shapes):
            warn.note(
                f"The suitability layer {layer.label} has nothing in the data, and was left out."
            )
        elif isinstance(layer, Criterion):
            if layer.scores:
                score = _by_class(layer, shapes, classes, points)
            else:
                score = _by_distance(layer, shapes, points)
            total += layer.weight * score
            weight += layer.weight
            banned |= score == 0
        else:
            margin_m = np.where(shapely.get_dimensions(shapes) < 2, _ZONE_MARGIN_M, 0)
            banned[shapely.STRtree(points).query(shapes, "dwithin", margin_m)[1]] = True
    score = np.where(banned, 0, (total / weight).round(3) if weight else np.nan)
    sites["suitability"], districts["suitability"] = np.split(score, [len(sites)])
    _choose(places, wanted, scored=weight > 0)


def _by_distance(layer: Criterion, shapes: Array, points: Array) -> Array:
    """Return 10 for the nearest tenth of the range of distances, down to 1 for the farthest."""
    tree = shapely.STRtree(shapes)
    _, distance_m = tree.query_nearest(points, return_distance=True, all_matches=False)
    band = np.minimum(distance_m * _CLASSES // max(distance_m.max(), 1), _CLASSES - 1)
    return _CLASSES - band if layer.prefer == "near" else band + 1


def _by_class(layer: Criterion, shapes: Array, classes: list[str], points: Array) -> Array:
    scores: dict[str, Any] = layer.scores or {}
    if unknown := sorted(set(classes) - scores.keys()):
        raise InputError(
            f"{layer.path}, column '{layer.column}': {listed(map(repr, unknown))} has no score. "
            "Add it to the layer's `scores`."
        )
    shape, point = shapely.STRtree(points).query(shapes, "intersects")
    point_scores = np.full(len(points), np.inf)
    np.minimum.at(point_scores, point, np.array([scores[name] for name in classes])[shape])
    if bare := int(np.isinf(point_scores).sum()):
        warn.note(f"{bare:,} sites and districts lie outside {layer.label}, and score 1 on it.")
    return np.where(np.isinf(point_scores), 1, point_scores)


def _choose(places: Places, wanted: Suitability, scored: bool) -> None:
    sites = places.sites
    existing = sites["existing"].to_numpy()
    score = sites["suitability"].to_numpy()
    passed = ~existing & (score != 0)
    if scored:
        passed &= score >= (wanted.min_score or 0)
        ranked = np.flatnonzero(passed)[np.argsort(-score[passed], kind="stable")]
        passed[ranked[wanted.best or len(ranked) :]] = False
    elif wanted.best or wanted.min_score:
        warn.note("No suitability layer holds anything, so no site was ranked by it.")
    if dropped := int((~existing & ~passed).sum()):
        warn.note(
            f"Suitability rules out {dropped:,} of {int((~existing).sum()):,} candidate sites. "
            "Plans are the best among the rest."
        )
    columns = ["id", "name", "lat", "lon", "suitability"]
    rated = sites[~existing][columns].assign(kept=passed[~existing])
    places.rated = rated.sort_values("suitability", ascending=False, kind="stable")
    places.sites = sites[existing | passed].reset_index(drop=True)
