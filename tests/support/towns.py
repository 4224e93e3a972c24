"""Small made-up maps, laid out in metres east and north of one point."""

import json
from xml.sax.saxutils import quoteattr

import pyproj

_TO_DEGREES = pyproj.Proj(proj="tmerc", lon_0=-1.6, lat_0=6.7, ellps="WGS84")


def degrees(x, y):
    return tuple(round(value, 7) for value in _TO_DEGREES(x, y, inverse=True))


def table(rows, header="id"):
    """Return a CSV table of rows that end in x and y."""
    lines = [",".join(map(str, (*row[:-2], *degrees(*row[-2:])))) for row in rows]
    return "\n".join([f"{header},lon,lat", *lines]) + "\n"


def box(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return {"type": "Polygon", "coordinates": [[degrees(*corner) for corner in corners]]}


def layer(*features):
    """Return GeoJSON of (geometry, properties) pairs."""
    items = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features]
    return json.dumps({"type": "FeatureCollection", "features": items})


class Town:
    def __init__(self):
        self.nodes, self.ways, self.tags = {}, [], {}

    def node(self, x, y, **tags):
        number = self.nodes.setdefault((x, y), len(self.nodes) + 1)
        self.tags.setdefault(number, {}).update(tags)
        return number

    def way(self, *points, **tags):
        """Add a way; a point that is None is a node that the file lacks."""
        self.ways.append(([self.node(*point) if point else 999_999 for point in points], tags))
        return self

    def road(self, *points, highway="residential", **tags):
        return self.way(*points, highway=highway, **tags)

    def grid(self, blocks=4, step=500, east=0, main="primary"):
        lines = [i * step for i in range(blocks + 1)]
        for at in lines:
            kind = main if at == lines[blocks // 2] else "residential"
            self.road(*((east + x, at) for x in lines), highway=kind, name=f"Street {at}")
            self.road(*((east + at, y) for y in lines), highway=kind, name=f"Avenue {at}")
        return self

    def overpass(self):
        nodes = [
            {
                "type": "node",
                "id": i,
                **dict(zip(("lon", "lat"), degrees(*at), strict=True)),
                "tags": self.tags[i],
            }
            for at, i in self.nodes.items()
        ]
        ways = [
            {"type": "way", "id": i, "nodes": refs, "tags": tags}
            for i, (refs, tags) in enumerate(self.ways, 1)
        ]
        return {"osm3s": {"timestamp_osm_base": "2026-01-02T03:04:05Z"}, "elements": nodes + ways}

    def xml(self, nodes_last=False):
        lines = []
        for item in self.overpass()["elements"][:: -1 if nodes_last else 1]:
            where = f' lon="{item["lon"]}" lat="{item["lat"]}"' if "lon" in item else ""
            inner = [f'<nd ref="{ref}"/>' for ref in item.get("nodes", [])]
            inner += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in item["tags"].items()]
            lines.append(
                f'<{item["type"]} id="{item["id"]}"{where}>{"".join(inner)}</{item["type"]}>'
            )
        return (
            '<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">'
            + "\n".join(lines)
            + "</osm>"
        )
