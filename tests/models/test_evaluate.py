import pytest
from tests.support.cities import DONKOR, bundled, make

from stationplan.errors import InputError


@pytest.mark.parametrize(
    ("sites", "covered", "efficient", "effective"),
    [
        ([2, 4], 6, True, True),
        ([2, 3, 6], 6, False, True),
        ([2, 6], 4, True, False),
        ([1, 2, 5, 6], 5, False, False),
    ],
)
def test_donkors_plans(tmp_path, sites, covered, efficient, effective):
    row = make(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv", minutes=15).row(
        "evaluate", open=sites
    )
    assert (row["districts_covered"], row["efficient"], row["effective"]) == (
        covered,
        efficient,
        effective,
    )


def test_kumasi_today_and_with_all_sites():
    city = bundled("kumasi-2016")
    today = city.outcome.today.summary
    assert (today["districts_covered"], today["districts"]) == (5, 21)
    assert (today["weight_covered"], today["weight"], today["max_minutes"]) == (2399, 5024, 18)
    assert city.row("evaluate", open=["S7", "S8", "S9"])["districts_covered"] == 9


def test_unknown_site_is_named():
    with pytest.raises(InputError, match=r"run 'evaluate'.*`open` names S77.*Did you mean 'S7'"):
        bundled("kumasi-2016").row("evaluate", open=["S77"])
