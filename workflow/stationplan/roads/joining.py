"""Joins centre lines: at shared vertices, and where an end nearly touches another line."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.config.speeds import CLASS_KMH
from stationplan.osm.ways import Ways
from stationplan.plane import Plane

TOUCH_M = 3
_SAME_M = 0.05
_MOTORWAY = "motorway"
_RAMP = "motorway_link"


@dataclass
class Lines:
    shapes: Array  # in degrees
    tags: list[dict[str, str]]
    level: Array  # of each line
    end_levels: Array | None  # of its first and its last point, where the layer gives those
    features: Array  # the number of each line's feature in its file


def join(lines: Lines) -> Ways:
    plane = Plane.about(lines.shapes)
    degrees, line = shapely.get_coordinates(lines.shapes, return_index=True)
    xy = plane.metres(*degrees.T)
    cell = (xy / _SAME_M).round()
    vertex, _ = pd.factorize(cell[:, 0] + 1j * cell[:, 1])
    xy = xy[np.unique(vertex, return_index=True)[1]]
    at = np.flatnonzero((np.diff(line) == 0) & (np.diff(vertex) != 0))
    steps = pd.DataFrame({"line": line[at], "tail": vertex[at], "head": vertex[at + 1]})
    kind = np.array([tags["highway"] for tags in lines.tags])
    steps = _touch(_without_repeats(steps, lines), xy, kind, lines.level)
    tail, head = _nodes(steps, lines, kind, len(xy))
    line = steps["line"].to_numpy()
    # A way ends where its line does, or where a repeated stretch was taken out of it.
    begins = np.flatnonzero(np.append(True, (np.diff(line) != 0) | (tail[1:] != head[:-1])))
    nodes = np.insert(head, begins, tail[begins])
    return Ways(
        tags=[lines.tags[i] for i in line[begins]],
        sizes=np.diff(np.append(begins, len(line))) + 1,
        node_ids=nodes,
        degrees=plane.degrees(xy)[nodes % len(xy)],
        signal_ids=np.empty(0, dtype=np.int64),
        date=None,
    )


def _without_repeats(steps: pd.DataFrame, lines: Lines) -> pd.DataFrame:
    """Return each stretch once. A street with two names is often drawn twice."""
    way = np.array([{"yes": 1, "-1": -1}.get(tags["oneway"], 0) for tags in lines.tags])[
        steps["line"]
    ]
    speed = np.array([CLASS_KMH[tags["highway"]] for tags in lines.tags])[steps["line"]]
    keys = pd.DataFrame(
        {
            "low": steps[["tail", "head"]].min(axis=1),
            "high": steps[["tail", "head"]].max(axis=1),
            "way": way * np.sign(steps["head"] - steps["tail"]),
            "level": lines.level[steps["line"]],
        }
    )
    repeated = keys.iloc[np.argsort(-speed, kind="stable")].duplicated().sort_index()
    return steps[~repeated].reset_index(drop=True)


def _touch(steps: pd.DataFrame, xy: Array, kind: Array, level: Array) -> pd.DataFrame:
    """Return the steps with each loose end led through the line that it nearly touches."""
    line, tail, head = (steps[column].to_numpy() for column in ("line", "tail", "head"))
    ends = np.append(tail, head)
    uses = np.bincount(np.append(tail, head), minlength=len(xy))
    is_end = np.append(np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0)
    # Two streets may end at the same point beside a third that has no vertex there.
    loose = np.flatnonzero(
        is_end & (np.bincount(ends[is_end], minlength=len(xy)) == uses)[ends] & (uses[ends] <= 2)
    )
    segments = shapely.linestrings(np.stack([xy[tail], xy[head]], axis=1))
    points = shapely.points(xy[ends[loose]])
    end, step = shapely.STRtree(segments).query(points, "dwithin", TOUCH_M)
    vertex = ends[loose][end]
    loose_line = np.tile(line, 2)[loose][end]
    other = line[step]
    meeting = pd.MultiIndex.from_arrays([ends, np.tile(line, 2)])
    fits = ~pd.MultiIndex.from_arrays([vertex, other]).isin(meeting)
    fits &= (kind[other] != _MOTORWAY) | np.isin(kind[loose_line], (_MOTORWAY, _RAMP))
    metres = shapely.distance(points[end], segments[step])
    at_its_end = (
        np.minimum(*(np.hypot(*(xy[step_end[step]] - xy[vertex]).T) for step_end in (tail, head)))
        <= TOUCH_M
    )
    fits &= (level[loose_line] == level[other]) | (at_its_end & (uses[vertex] == 1))
    fits &= (uses[vertex] == 1) | (
        (metres < 10 * _SAME_M) & (kind[loose_line] != _MOTORWAY) & (kind[loose_line] != _RAMP)
    )
    touches = pd.DataFrame({"vertex": vertex, "step": step, "metres": metres})[fits]
    touches = touches.sort_values("metres", kind="stable").drop_duplicates("vertex")
    touches["along"] = shapely.line_locate_point(
        segments[touches["step"]], shapely.points(xy[touches["vertex"]])
    )
    stops = pd.concat(
        [pd.DataFrame({"vertex": head, "step": np.arange(len(head)), "along": np.inf}), touches]
    )
    stops = stops.sort_values(["step", "along"], kind="stable")
    step = stops["step"].to_numpy()
    head = stops["vertex"].to_numpy()
    tail = np.where(np.diff(step, prepend=-1) != 0, tail[step], np.roll(head, 1))
    return pd.DataFrame({"line": line[step], "tail": tail, "head": head})


def _nodes(steps: pd.DataFrame, lines: Lines, kind: Array, vertices: int) -> tuple[Array, Array]:
    """Return each step's two nodes: its vertices, plus a multiple of their number for each deck."""
    line = np.tile(steps["line"], 2)
    vertex = np.append(steps["tail"], steps["head"])
    first, last = (np.diff(steps["line"], **{side: -1}) != 0 for side in ("prepend", "append"))
    is_end = np.append(first, last)
    motorway = kind[line] == _MOTORWAY
    ramp = kind[line] == _RAMP

    def count(rows: Array) -> Array:
        return np.bincount(vertex[rows], minlength=vertices)[vertex]

    # A motorway that runs on through a vertex meets only ramps there. So does a ramp that runs
    # on across a street, without either of them ending.
    streets = count(~motorway & ~ramp)
    aloof = (motorway | ramp) & (count(motorway) >= 2)
    aloof |= ramp & ~is_end & (streets >= 2) & (count(ramp & is_end) == 0)
    level = lines.level[line]
    if lines.end_levels is not None:
        at_ends = np.append(lines.end_levels[steps["line"], 0], lines.end_levels[steps["line"], 1])
        lowest = np.full(vertices, np.iinfo(np.int64).max)
        np.minimum.at(lowest, vertex[is_end], at_ends[is_end])
        flat = lines.end_levels[line, 0] == lines.end_levels[line, 1]
        level = np.where(is_end | flat | (count(is_end) == 0), at_ends, lowest[vertex])
        aloof[:] = False  # the layer says for itself what meets what
    else:  # a level that only ends at a vertex, as a bridge does, comes down to the others there
        key = pd.factorize(vertex * 4096 + level % 4096)[0]
        runs_on = np.bincount(key)[key] >= 2
        nearest = np.full(vertices, np.iinfo(np.int64).max)
        np.minimum.at(nearest, vertex[runs_on], 2 * np.abs(level[runs_on]) + (level[runs_on] < 0))
        ground = np.where(
            count(runs_on) > 0, nearest[vertex] // 2 * (1 - 2 * (nearest[vertex] % 2)), 0
        )
        level = np.where(runs_on, level, ground)
    deck = pd.factorize(2 * level + aloof)[0]
    tail, head = np.split(vertex + deck.astype(np.int64) * vertices, 2)
    return tail, head
