"""A job reads the city file's own values, and never a default in their place."""

import pytest
from tests.support.cities import case, write_city
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.logs import made_up_log, town_with


@pytest.mark.parametrize("command", ["check", "run"])
def test_the_unit_of_a_matrix_is_doubted_beside_the_citys_own_standard(tmp_path, command):
    case("workflow/job-reads-a-default-standard", tmp_path)
    assert "look like hours" in " ".join(stationplan(tmp_path, command, "city.yaml").split())
    text = (tmp_path / "city.yaml").read_text()
    far = text.replace("hours.csv", "far.csv").replace("minutes: 9", "minutes: 60")
    (tmp_path / "city.yaml").write_text(far)
    assert "look like" not in " ".join(stationplan(tmp_path, command, "city.yaml").split())


@pytest.mark.slow
def test_beside_a_log_the_split_of_calls_by_type_is_not_needed(tmp_path):
    keys = town_with(made_up_log(0, calls=200)) | {"dispatch": {"types": {"ENGINE": 1}}}
    stationplan(tmp_path, "run", write_city(tmp_path, candidates="none", runs=[], **keys))
    assert rows(tmp_path / "results" / "town" / "summary.csv")[0]["share_expected"]
