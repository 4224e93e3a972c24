"""Converts Overpass's JSON reply to an ordinary OSM file."""

import re
from pathlib import Path
from typing import Any

import osmium

from stationplan.errors import InputError
from stationplan.store import atomic

DATE = "osmosis_replication_timestamp"
_FIRST_MADE_UP_ID = 10**14  # the first id that is made up for points that have only coordinates


def as_date(stamp: object) -> str | None:
    """Return the day of a timestamp. Some mirrors give a sequence number in its place."""
    match = re.match(r"(19|20)\d\d-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])", str(stamp))
    return match[0] if match else None


def write_reply(reply: dict[str, Any], path: Path, origin: object) -> None:
    """Write a reply's elements. `origin` names where it came from, for an error."""
    if "remark" in reply and "error" in reply["remark"]:
        raise InputError(
            f"{origin}: Overpass gave up part way ('{reply['remark']}'). Download the data again."
        )
    header = osmium.io.Header()
    if date := as_date(reply.get("osm3s", {}).get("timestamp_osm_base")):
        header.set(DATE, f"{date}T00:00:00Z")  # osmium aborts on any other form
    try:
        nodes, ways, relations = _objects(reply["elements"])
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{origin}: an element lacks {error}. End the query with `(._;>;);out;` or `out geom;`."
        ) from None
    with atomic(path) as part, osmium.SimpleWriter(part, header=header) as writer:
        for objects in (nodes, ways, relations):
            for number in sorted(objects):
                writer.add(objects[number])


def _objects(elements: list[dict[str, Any]]) -> list[dict[int, Any]]:
    """Return the nodes, the ways and the relations of a reply as osmium's objects, each by id.

    A reply may list an object twice, and the copy with tags is then kept.
    """
    make = osmium.osm.mutable
    nodes: dict[int, Any] = {}
    ways = {}
    relations = {}
    made_up_ids: dict[tuple[float, float], int] = {}
    for item in elements:
        shared = {"id": item["id"], "tags": item.get("tags", {})}
        if item["type"] == "node" and (shared["tags"] or item["id"] not in nodes):
            nodes[item["id"]] = make.Node(location=(item["lon"], item["lat"]), **shared)
        elif item["type"] == "way" and (shared["tags"] or item["id"] not in ways):
            places = [point and (point["lon"], point["lat"]) for point in item.get("geometry", [])]
            refs = item.get("nodes") or [
                made_up_ids.setdefault(position, _FIRST_MADE_UP_ID + len(made_up_ids))
                for position in places
            ]
            for ref, place in zip(refs, places, strict=False):
                if place and ref not in nodes:
                    nodes[ref] = make.Node(id=ref, location=place)
            ways[item["id"]] = make.Way(nodes=refs, **shared)
        elif item["type"] == "relation":
            members = [(m["type"][0], m["ref"], m.get("role", "")) for m in item["members"]]
            relations[item["id"]] = make.Relation(members=members, **shared)
    return [nodes, ways, relations]
