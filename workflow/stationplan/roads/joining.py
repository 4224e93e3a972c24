"""Joins street centre lines into ways, at shared vertices and where an end nearly touches a line.

A "way" is a line through numbered nodes, and two ways meet where they share a node. A "step" is the
straight piece between two consecutive vertices of a line, from its "tail" to its "head". A "level"
tells a bridge or a tunnel from the street that it crosses. A "loose end" is the end of a line at a
vertex that no line passes through, and where at most one other line ends.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.config.speeds import CLASS_KMH
from stationplan.osm.ways import Ways
from stationplan.plane import Plane

TOUCH_M = 3  # a loose end is joined to a line within this distance
_SAME_M = 0.05  # vertices are rounded to this, and those that then agree are merged
_MOTORWAY = "motorway"
_RAMP = "motorway_link"


@dataclass
class Lines:
    shapes: Array  # (lines,) in degrees
    tags: list[dict[str, str]]
    level: Array  # (lines,) 0 on the ground, above 0 for a bridge, below 0 for a tunnel
    end_levels: Array | None  # (lines, 2) the levels of its two ends, if the layer gives them
    features: Array  # (lines,) the number of each line's feature in its file


def join(lines: Lines) -> Ways:
    """Return the `lines` as ways, which share a node wherever traffic can pass between them."""
    plane = Plane.about(lines.shapes)
    degrees, line = shapely.get_coordinates(lines.shapes, return_index=True)
    xy = plane.metres(*degrees.T)
    # Give one number to all vertices that round to the same position, and cut the lines into steps.
    cell = (xy / _SAME_M).round()
    vertex, _ = pd.factorize(cell[:, 0] + 1j * cell[:, 1])
    xy = xy[np.unique(vertex, return_index=True)[1]]
    at = np.flatnonzero((np.diff(line) == 0) & (np.diff(vertex) != 0))
    steps = pd.DataFrame({"line": line[at], "tail": vertex[at], "head": vertex[at + 1]})
    kind = np.array([tags["highway"] for tags in lines.tags])
    # Drop repeated steps, connect the loose ends, and decide which lines meet at each vertex.
    steps = _connect_loose_ends(_without_repeats(steps, lines), xy, kind, lines.level)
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
    """Drop repeated steps, keeping the fastest. A street with two names is often drawn twice."""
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


def _connect_loose_ends(steps: pd.DataFrame, xy: Array, kind: Array, level: Array) -> pd.DataFrame:
    """Return the steps, with each loose end inserted into the line that it nearly meets."""
    line, tail, head = (steps[column].to_numpy() for column in ("line", "tail", "head"))
    ends = np.append(tail, head)
    uses = np.bincount(np.append(tail, head), minlength=len(xy))
    is_end = np.append(np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0)
    # Two streets may end at the same point beside a third that has no vertex there.
    loose = np.flatnonzero(
        is_end & (np.bincount(ends[is_end], minlength=len(xy)) == uses)[ends] & (uses[ends] <= 2)
    )
    # Pair each loose end with every step near it.
    segments = shapely.linestrings(np.stack([xy[tail], xy[head]], axis=1))
    points = shapely.points(xy[ends[loose]])
    end, step = shapely.STRtree(segments).query(points, "dwithin", TOUCH_M)
    vertex = ends[loose][end]
    loose_line = np.tile(line, 2)[loose][end]
    other = line[step]
    # Reject a pair if the line has that vertex already, or if an ordinary street would join a
    # motorway.
    meeting = pd.MultiIndex.from_arrays([ends, np.tile(line, 2)])
    may_join = ~pd.MultiIndex.from_arrays([vertex, other]).isin(meeting)
    may_join &= (kind[other] != _MOTORWAY) | np.isin(kind[loose_line], (_MOTORWAY, _RAMP))
    metres = shapely.distance(points[end], segments[step])
    at_its_end = (
        np.minimum(*(np.hypot(*(xy[step_end[step]] - xy[vertex]).T) for step_end in (tail, head)))
        <= TOUCH_M
    )
    # A line joins another level only if it ends alone, close to an end of that step.
    may_join &= (level[loose_line] == level[other]) | (at_its_end & (uses[vertex] == 1))
    # Where two lines end together, they must be within half a metre, and not a motorway or a ramp.
    may_join &= (uses[vertex] == 1) | (
        (metres < 10 * _SAME_M) & (kind[loose_line] != _MOTORWAY) & (kind[loose_line] != _RAMP)
    )
    # Keep the nearest step for each loose end, and split that step at the end's vertex.
    touches = pd.DataFrame({"vertex": vertex, "step": step, "metres": metres})[may_join]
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
    """Return the node at each step's tail, and the node at its head. Both have shape (steps,).

    Lines that share a vertex meet only if they are in the same "deck" there. A deck is a group of
    lines on one level, with motorways and their ramps kept apart from streets. So a bridge does not
    meet the street below. A node's number is vertex + deck * `vertices`.
    """
    line = np.tile(steps["line"], 2)
    vertex = np.append(steps["tail"], steps["head"])
    first, last = (np.diff(steps["line"], **{side: -1}) != 0 for side in ("prepend", "append"))
    is_end = np.append(first, last)
    motorway = kind[line] == _MOTORWAY
    ramp = kind[line] == _RAMP

    def count(rows: Array) -> Array:
        return np.bincount(vertex[rows], minlength=vertices)[vertex]

    # A motorway that passes through a vertex meets only ramps there. A ramp that crosses a street,
    # where neither of them ends, does not meet that street.
    streets = count(~motorway & ~ramp)
    is_separated = (motorway | ramp) & (count(motorway) >= 2)
    is_separated |= ramp & ~is_end & (streets >= 2) & (count(ramp & is_end) == 0)
    level = lines.level[line]
    if lines.end_levels is not None:
        # The layer gives a level for each end of a line. Where a line between two levels passes
        # through a vertex at which other lines end, it takes the lowest of their levels.
        at_ends = np.append(lines.end_levels[steps["line"], 0], lines.end_levels[steps["line"], 1])
        lowest = np.full(vertices, np.iinfo(np.int64).max)
        np.minimum.at(lowest, vertex[is_end], at_ends[is_end])
        has_one_level = lines.end_levels[line, 0] == lines.end_levels[line, 1]
        level = np.where(is_end | has_one_level | (count(is_end) == 0), at_ends, lowest[vertex])
        is_separated[:] = False  # the layer's own levels decide which lines meet
    else:  # a line that ends alone on its level, as a bridge does, joins the other lines there
        # A level continues at a vertex if two or more steps on that level touch the vertex.
        key = pd.factorize(vertex * 4096 + level % 4096)[0]
        level_continues = np.bincount(key)[key] >= 2
        # Find the continuing level that is nearest to the ground. For the comparison, the levels 0,
        # 1, -1, 2, -2 are coded as 0, 2, 3, 4, 5, and the least code is then decoded.
        least_code = np.full(vertices, np.iinfo(np.int64).max)
        np.minimum.at(
            least_code,
            vertex[level_continues],
            2 * np.abs(level[level_continues]) + (level[level_continues] < 0),
        )
        level_to_join = np.where(
            count(level_continues) > 0,
            least_code[vertex] // 2 * (1 - 2 * (least_code[vertex] % 2)),
            0,
        )
        level = np.where(level_continues, level, level_to_join)
    deck = pd.factorize(2 * level + is_separated)[0]
    tail, head = np.split(vertex + deck.astype(np.int64) * vertices, 2)
    return tail, head
