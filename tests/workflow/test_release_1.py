"""What release 1 stored must still open, and give the answers that it gave."""

import shutil

import pytest
from tests.support.command import rows, stationplan


def test_stored_files_give_the_released_answers(tmp_path, data):
    stored = data.parent / "release-1"
    if not stored.is_dir():
        pytest.skip("no release-1 folder lies beside the test data")
    folder = tmp_path / "copy"
    shutil.copytree(stored, folder, copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*/")):
        path.chmod(0o755)
    stationplan(folder, "run", "paola.yaml", "every-model.yaml", "stored-matrix.yaml")
    files = sorted((folder / "expected").rglob("*.csv"))
    assert len(files) > 100
    for file in files:
        name = file.relative_to(folder / "expected")
        expected = [{key: row[key] for key in row if key != "note"} for row in rows(file)]
        found = rows(folder / "results" / name)
        assert [{key: row[key] for key in expected[0]} for row in found] == expected, name
