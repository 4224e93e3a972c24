"""The printed maps: what they say, and that nothing on them hides anything else."""

import itertools

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from tests.support.cities import make
from tests.support.towns import Town, table

from stationplan.config.stage_keys import DrawingKeys
from stationplan.report.files import pictures
from stationplan.report.files.lettering import printable

SPOTS = [(x, y) for x in (0, 700, 1400, 2000) for y in (0, 1000, 2000)]


def town(folder, **keys):
    """Every district has a place name right on it, and every site stands on a district."""
    roads = Town().grid()
    for number, (x, y) in enumerate(SPOTS):
        roads.node(x + 1, y + 1, place="village", name=f"Village {number} قرية")
    files = {
        "d.csv": table([(f"D{i}", *spot) for i, spot in enumerate(SPOTS)]),
        "s.csv": table([("Old", "北京", *SPOTS[0])], "id,name"),
        "c.csv": table([(f"K{i}", "Yard", *SPOTS[i]) for i in (4, 8, 11)], "id,name"),
    }
    return make(
        folder, files, roads, districts="d.csv", stations="s.csv", candidates="c.csv", **keys
    )


def drawn(city, model, **keys):
    """Return the map's axes, and each of its texts with the box that it takes."""
    case = city.solve(model, **keys).cases[-1]
    figure = pictures.plan_map(DrawingKeys.of(city.city), case, city.places, city.network)
    FigureCanvasAgg(figure).draw()  # which warns of any letter that the font lacks
    (axes,) = figure.axes
    return axes, {text.get_text(): text.get_window_extent() for text in axes.texts}


def test_every_id_is_printed_and_no_place_name_hides_a_mark(tmp_path):
    city = town(tmp_path, minutes=1)
    axes, boxes = drawn(city, "mclp", add=2)
    words = {word for text in boxes for word in text.split()}
    assert {*city.places.sites.id, *city.places.districts.id, "Village"} <= words
    assert not {"1", "2"} & boxes.keys()
    for (first, a), (second, b) in itertools.combinations(boxes.items(), 2):
        assert not a.padded(-1).overlaps(b.padded(-1)), (first, second)
    (discs,) = axes.collections
    for at, area in zip(
        axes.transData.transform(discs.get_offsets()), discs.get_sizes(), strict=True
    ):
        disc = Bbox([at, at]).padded(area**0.5 / 2 * axes.figure.dpi / 72 - 1)
        assert not [text for text, box in boxes.items() if "Village" in text and box.overlaps(disc)]


def test_sites_are_numbered_where_there_is_a_building_order(tmp_path):
    _, boxes = drawn(town(tmp_path, minutes=1), "incremental", add=2)
    assert {"1", "2"} <= boxes.keys()


@pytest.mark.parametrize(
    ("name", "english", "printed"),
    [
        ("Moroni موروني", "", "Moroni"),
        ("موروني", "Moroni", "Moroni"),
        ("北京/Beijing", "", "Beijing"),
        ("北京 2", "", ""),
        ("Kadıköy", "Kadikoy", "Kadıköy"),
    ],
)
def test_a_name_is_printed_as_far_as_the_font_has_it(name, english, printed):
    assert printable(name, "italic", english) == printed
