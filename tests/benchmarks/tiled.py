"""A larger city, made of copies of a real one that are joined by roads."""

import numpy as np
import osmium

_STEP = 10**10  # between the ids of one copy and the next
_JOINS = 8  # roads between two neighbouring copies


def tile(source, target, columns=5, rows=2):
    nodes = {
        node.id: (node.lon, node.lat, dict(node.tags))
        for node in osmium.FileProcessor(source, osmium.osm.NODE)
    }
    ways = [
        (way.id, [node.ref for node in way.nodes], dict(way.tags))
        for way in osmium.FileProcessor(source, osmium.osm.WAY)
    ]
    main = np.array(
        sorted(
            {
                ref
                for _, refs, tags in ways
                if tags.get("highway") in ("primary", "secondary")
                for ref in refs
            }
        )
    )
    every = np.array([node[:2] for node in nodes.values()])
    low, size = every.min(axis=0), np.ptp(every, axis=0)
    share = (np.array([nodes[ref][:2] for ref in main]) - low) / size
    copies = [(column, row) for column in range(columns) for row in range(rows)]

    def gate(axis, side, along):
        """Return the main-road node nearest to a point on one side of the city."""
        point = (side, along) if axis == 0 else (along, side)
        return int(main[np.linalg.norm(share - point, axis=1).argmin()])

    make = osmium.osm.mutable
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        for number, copy in enumerate(copies):
            east, north = size * copy
            for ref, (lon, lat, tags) in nodes.items():
                writer.add_node(
                    make.Node(
                        id=number * _STEP + ref, location=(lon + east, lat + north), tags=tags
                    )
                )
        joins = []
        for number, (column, row) in enumerate(copies):
            for way, refs, tags in ways:
                writer.add_way(
                    make.Way(
                        id=number * _STEP + way,
                        nodes=[number * _STEP + ref for ref in refs],
                        tags=tags,
                    )
                )
            for axis, neighbour in enumerate([(column + 1, row), (column, row + 1)]):
                for along in np.linspace(0.1, 0.9, _JOINS) if neighbour in copies else []:
                    joins.append(
                        [
                            number * _STEP + gate(axis, 1, along),
                            copies.index(neighbour) * _STEP + gate(axis, 0, along),
                        ]
                    )
        for number, refs in enumerate(joins):
            writer.add_way(
                make.Way(id=len(copies) * _STEP + number, nodes=refs, tags={"highway": "primary"})
            )
