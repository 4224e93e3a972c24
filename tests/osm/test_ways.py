"""Ways read as text, against stepping through them with osmium."""

import errno
import resource
import signal
import subprocess
import sys

import numpy as np
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stationplan.errors import InputError
from stationplan.osm.ways import read_ways

TEXT = st.text(st.sampled_from("an xy,=%@20\n\tş😀"), max_size=7)
PLACE = st.tuples(st.floats(-180, 180), st.floats(-90, 90))


def every_way(tags):
    return "residential"


def write(path, nodes, ways):
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for node, place in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=node, location=place))
        for number, (tags, own) in enumerate(ways, 1):
            tags = {"highway": "road"} | tags
            writer.add_way(osmium.osm.mutable.Way(id=number, tags=tags, nodes=own))
    return path


IDS = st.sampled_from([-7, -1, 1, 2, 3, 2**53 + 1])


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.dictionaries(IDS, PLACE),
    st.lists(st.tuples(st.dictionaries(TEXT, TEXT, max_size=3), st.lists(IDS)), max_size=5),
)
def test_tags_nodes_and_places_are_osmiums(tmp_path_factory, nodes, ways):
    path = write(tmp_path_factory.mktemp("osm") / "r.osm.pbf", nodes, ways)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stationplan.osm.opl._BATCH_WAYS", 2)
        found = read_ways(path, every_way)
    places = {node.id: (node.lon, node.lat) for node in osmium.FileProcessor(path, osmium.osm.NODE)}
    ids = [node for _, own in ways for node in own]
    assert found.tags == [dict(way.tags) for way in osmium.FileProcessor(path, osmium.osm.WAY)]
    assert list(found.sizes) == [len(own) for _, own in ways]
    assert list(found.node_ids) == ids
    expected = np.reshape([places.get(node, (np.nan, np.nan)) for node in ids], (-1, 2))
    np.testing.assert_array_equal(found.degrees, expected)


def test_a_node_off_the_globe_counts_as_missing(tmp_path):
    nodes = {3: (2, 3), 1: (2, 95), 2: (2, 1), -1: (2, 99)}
    found = read_ways(write(tmp_path / "r.osm", nodes, [({}, [1, 2, 3, -1])]), every_way)
    np.testing.assert_array_equal(found.degrees[:, 1], [np.nan, 1, 3, np.nan])


def test_a_name_that_is_not_text_is_refused(tmp_path):
    file = osmium.io.File(str(tmp_path / "r.osm.pbf"), "pbf,pbf_compression=none")
    write(file, {1: (2, 1), 2: (2, 2)}, [({"name": "Main"}, [1, 2])])
    path = tmp_path / "r.osm.pbf"
    path.write_bytes(path.read_bytes().replace(b"Main", b"Ma\xff\xff"))
    with pytest.raises(InputError, match=r"r\.osm\.pbf: the file can't be read as OSM data"):
        read_ways(path, every_way)


def test_a_full_disk_is_not_blamed_on_the_file(tmp_path):
    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    path = write(tmp_path / "r.osm.pbf", {1: (2, 1), 2: (2, 2)}, [({}, [1, 2] * 50)])
    script = (
        "import sys, pathlib; from stationplan.osm.ways import read_ways\n"
        "try: read_ways(pathlib.Path(sys.argv[1]), str)\n"
        "except OSError as error: sys.exit(error.errno)"
    )
    done = subprocess.run([sys.executable, "-B", "-c", script, path], preexec_fn=no_room)
    assert done.returncode == errno.ENOSPC
