import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationplan.inputs.values.durations import parse_minutes
from stationplan.inputs.values.numbers import AmbiguousNumberError, parse_degrees, parse_number

NOISE = st.text() | st.text("0123456789.,-+eE °'\"NSEW:")
NO_ROUTE = ("inf", "infinity", "∞")  # as a matrix may say it


@given(
    st.integers(-(10**12), 10**12),
    st.sampled_from([",.", ".,", " ,", " .", "'."]),
    st.integers(0, 4),
)
def test_a_number_reads_back_in_any_locale(whole, marks, places):
    value = whole / 10**places
    text = f"{value:,.{places}f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == pytest.approx(value)
    with suppress(AmbiguousNumberError):  # with no hint it is right or refused, never misread
        assert parse_number(text, None) == pytest.approx(value)


@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from("NSEW"),
    st.sampled_from(["{}°{}'{}\"{}", "{}° {}′ {}″ {}", "{} {} {} {}", "{3}{0}:{1}:{2}"]),
)
def test_degrees_minutes_and_seconds_read_back(degrees, minutes, tenths, side, form):
    expected = (degrees + minutes / 60 + tenths / 36000) * (-1 if side in "SW" else 1)
    text = form.format(degrees, minutes, tenths / 10, side)
    assert parse_degrees(text, "lat" if side in "NS" else "lon") == pytest.approx(expected)


@given(NOISE.filter(lambda text: text.casefold() not in NO_ROUTE))
def test_any_text_is_a_finite_number_or_refused(text):
    for parse in (
        lambda: parse_minutes(text, ".", "minutes", "hours"),
        lambda: parse_degrees(text, "lat"),
    ):
        with suppress(ValueError):
            assert math.isfinite(parse())


@pytest.mark.parametrize(
    "text", ["1,2,3", "12,34.5", "1e999", "nan", "4:75", "5%", "1 2", "--1", "12 km"]
)
def test_not_numbers(text):
    with pytest.raises(ValueError, match=text):
        parse_minutes(text, ".", "minutes", "hours")


@pytest.mark.parametrize("text", ["6°61'", "1.62 W", "-6 N", "N6S", "6.5°30'", "6.5.5"])
def test_not_latitudes(text):
    with pytest.raises(ValueError, match="6"):
        parse_degrees(text, "lat")


@pytest.mark.parametrize("text", NO_ROUTE)
def test_a_word_for_no_route_is_an_endless_time(text):
    assert parse_minutes(text.upper(), ".", "minutes", "hours") == math.inf
