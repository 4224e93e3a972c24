"""Adds the car ferries to a network, or records them as `idle_ferries` if they are not used.

Each crossing between two landings becomes one link, so the wait is counted once for each boarding,
however many ways the route is drawn with.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from stationplan import warn
from stationplan.config.city import Vehicle
from stationplan.config.speeds import CLASS_KMH, FERRY_KMH
from stationplan.config.stage_keys import RoadKeys
from stationplan.osm.ferries import Ferry
from stationplan.roads.access import Tags
from stationplan.roads.editing import Spots, cut_links, joined, with_lines
from stationplan.roads.ferry_crossings import LANDING_M, Crossing, find_crossings, landing_spots
from stationplan.roads.islands import strong_parts
from stationplan.roads.network import CLASSES, Network
from stationplan.roads.obstacles import LORRY_T, way_obstacle
from stationplan.words import amount, listed

_NO_CARS = {"no", "bus", "psv"}


def carries(tags: Tags, vehicle: Vehicle | None) -> bool | None:
    """Return whether a ferry takes the vehicle, or None if its tags do not say."""
    is_lorry = vehicle and vehicle.weight_t > LORRY_T
    keys = ["hgv"] * bool(is_lorry) + ["motorcar", "motor_vehicle", "vehicle"]
    values = next((tags[key] for key in keys if tags.get(key)), None)
    if tags.get("emergency") == "no" or (values and set(values.split(";")) <= _NO_CARS):
        return False
    if vehicle and way_obstacle({**tags, "bridge": "yes"}, vehicle, "forward"):
        return False  # a ferry's weight limit is physical, like a bridge's
    if values or tags.get("hgv", "no") != "no":
        return True
    if tags.get("access") == "no" or tags.get("ferry") in ("footway", "path", "cycleway"):
        return False
    # The key `ferry` gives the class of the road that the ferry stands for.
    return True if CLASS_KMH.keys() & {tags.get("ferry"), tags.get("highway")} else None


def with_ferries(network: Network, city: RoadKeys, ferries: list[Ferry], barriers: Any) -> Network:
    """Return the network with the crossings that the city uses, or with `idle_ferries`.

    Args:
        network: the roads.
        city: whose keys say whether ferries are used, and for which vehicle.
        ferries: those of the map that no scenario has closed.
        barriers: the points, in metres, that the vehicle can't pass.
    """
    is_used = city.roads.ferries == "use"
    # Find the crossings of the nearby ferries that take the vehicle.
    bounds = shapely.box(*network.bounds)
    ferries = [ferry for ferry in ferries if bounds.intersects(ferry.line)]
    takes_vehicle = [carries(ferry.tags, city.roads.vehicle) for ferry in ferries]
    usable = [ferry for ferry, verdict in zip(ferries, takes_vehicle, strict=True) if verdict]
    kmh = city.speeds.ferry_kmh or FERRY_KMH
    crossings = find_crossings(network, usable, kmh, barriers) if usable else []
    if is_used:
        _report_the_ferries(city, crossings, ferries, takes_vehicle)
    if not crossings:
        return network
    if not is_used:
        network, junctions = cut_links(network, _landings(network, crossings))
        idle = [
            {"name": each.name, "start": int(start), "end": int(end), "seconds": each.seconds}
            for each, start, end in zip(crossings, *np.split(junctions, 2), strict=True)
        ]
        return replace(network, idle_ferries=idle)
    network = _with_links(network, crossings)
    wait_seconds = 60 * (city.speeds.ferry_wait_minutes or 0)
    return replace(_with_small_islands(network), ferry_wait_seconds=wait_seconds)


def _landings(network: Network, crossings: list[Crossing]) -> Spots:
    """Return the spots on the roads: first where each crossing starts, then where each ends."""
    starts = [each.vertices[0] for each in crossings]
    ends = [each.vertices[-1] for each in crossings]
    return landing_spots(network, shapely.points(starts + ends))[0]


def _with_links(network: Network, crossings: list[Crossing]) -> Network:
    """Return the network with a link for each crossing, or one for both of its directions."""
    # Where a crossing is also sailed in reverse, keep one of the two, and note the time back.
    seconds_back = {(each.route, each.vertices[::-1]): each.seconds for each in crossings}
    crossings = [
        each
        for each in crossings
        if (each.route, each.vertices) not in seconds_back or each.vertices < each.vertices[::-1]
    ]
    back = [seconds_back.get((each.route, each.vertices), np.inf) for each in crossings]
    # Draw each crossing from road to road, with the speeds that give its duration, and join it on.
    landings = _landings(network, crossings)
    starts, ends = np.split(shapely.get_coordinates(landings.points(network)), 2)
    lines = np.array(
        [
            shapely.linestrings([start, *each.vertices, end])
            for start, each, end in zip(starts, crossings, ends, strict=True)
        ]
    )
    length_m = shapely.length(lines)
    first_link = len(network.start)
    network = with_lines(
        network,
        lines,
        [each.name for each in crossings],
        kind=np.full(len(lines), list(CLASSES).index("ferry")),
        forward_kmh=3.6 * length_m / [each.seconds for each in crossings],
        backward_kmh=3.6 * length_m / back,
    )
    own = Spots(np.tile(first_link + np.arange(len(lines)), 2), np.append(0 * length_m, length_m))
    return joined(network, own, landings)


def _with_small_islands(network: Network) -> Network:
    """Let places be snapped to the few roads of a small island that a ferry now serves."""
    part, _ = strong_parts(network)
    is_reached = network.mapped & (network.island < 0) & np.isin(part, part[network.island >= 0])
    island = np.where(is_reached, network.island.max() + 1, network.island)
    return replace(network, island=island, cut_off=network.cut_off & ~is_reached)


def _report_the_ferries(
    city: RoadKeys, crossings: list[Crossing], ferries: list[Ferry], verdicts: list[bool | None]
) -> None:
    def names(verdict: bool | None) -> list[str]:
        of_kind = (ferry for ferry, its in zip(ferries, verdicts, strict=True) if its is verdict)
        return list(dict.fromkeys(ferry.name for ferry in of_kind))

    longest = {each.name: each.seconds for each in sorted(crossings, key=lambda c: c.seconds)}
    sailed = {id(ferry) for each in crossings for ferry in each.ways}
    names_with_no_crossing = [
        ferry.name
        for ferry, verdict in zip(ferries, verdicts, strict=True)
        if verdict and id(ferry) not in sailed and ferry.name not in longest
    ]
    if longest:
        timed = listed(
            (f"{name} ({amount(s / 60)} minutes)" for name, s in longest.items()), 8, "; "
        )
        warn.note(f"These ferries are used, and are assumed to run at every hour: {timed}.")
    else:
        warn.alarm("`roads.ferries: use` has no effect: no car ferry on the map joins two roads.")
    if longest and city.speeds.ferry_wait_minutes is None:
        warn.alarm(
            "Each ferry is assumed to leave at once, so the travel times of trips by ferry are "
            "too short. Give the usual wait as `speeds.ferry_wait_minutes`, or 0 if the ferry "
            "waits for the crew."
        )
    if untimed := list(dict.fromkeys(each.name for each in crossings if not each.is_timed)):
        warn.alarm_or_note(
            city.speeds.ferry_kmh is None,
            f"The map gives no usable `duration` for {listed(untimed, 8, '; ')}. Such a crossing "
            f"is timed at {city.speeds.ferry_kmh or FERRY_KMH:g} km/h. For another speed, set "
            "`speeds.ferry_kmh`.",
        )
    if twice := list(dict.fromkeys(each.name for each in crossings if each.repeats_a_duration)):
        warn.alarm(
            f"The ferry {listed(twice, 8, '; ')} is drawn on the map as several pieces that have "
            "the same `duration`, and those durations are added up. If each duration is the time "
            "of the whole crossing, the crossing's time is too long. In that case, correct the "
            "tags in your copy of the map."
        )
    for left_out, why in (
        (names(None), "its tags do not say that it carries motor vehicles"),
        (names(False), "its tags show that it does not take the vehicle of `roads.vehicle`"),
        (
            names_with_no_crossing,
            f"it does not end within {LANDING_M} m of a road of the study on both sides, or if a "
            "barrier closes its landing",
        ),
    ):
        if left_out:
            warn.note(
                f"A ferry is left out if {why}. That applies to: {listed(left_out, 8, '; ')}."
            )
