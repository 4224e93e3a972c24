"""The manual's pages, followed word for word."""

import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
import yaml
from tests.support.cities import write_city
from tests.support.command import rows, stationplan

from stationplan.config.load import load_city
from stationplan.installation import bundle

pytestmark = pytest.mark.slow


def blocks(page):
    """Yield each block of code as its language, its text, and the paragraph before it."""
    text = (bundle() / page).read_text(encoding="utf-8")
    for found in re.finditer(r"```(\w+)\n(.*?)```", text, re.S):
        yield found[1], found[2], text[: found.start()].rstrip().rpartition("\n\n")[2]


def shell(commands, folder):
    environment = os.environ | {"COLUMNS": "200"}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-ec", commands], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def follow(page, folder):
    """Save and run what a page says to; return how many of its printouts were seen."""
    shown = 0
    for language, text, before in blocks(page):
        if language == "sh":
            printed = shell(text, folder)
        elif language == "text":
            assert [line for line in text.splitlines() if line not in printed] == []
            shown += 1
        elif name := re.search(r"[Ss]ave this as `(.+?)`", before):
            (folder / name[1]).write_text(text, encoding="utf-8")
    return shown


def test_the_second_tutorial(tmp_path):
    assert follow("docs/tutorial-log.md", tmp_path) == 3


def test_the_page_on_what_ifs(tmp_path):
    assert follow("docs/how-to/what-if.md", tmp_path) == 2


def test_the_page_on_a_plot(tmp_path):
    assert follow("docs/how-to/try-a-plot.md", tmp_path) == 1


def test_the_page_on_matrices(tmp_path):
    assert follow("docs/reference/matrices.md", tmp_path) == 1


def test_the_page_on_a_wet_season(tmp_path):
    assert follow("docs/how-to/wet-season.md", tmp_path) == 1
    page = (bundle() / "docs/how-to/wet-season.md").read_text(encoding="utf-8")
    for city in ("dry", "wet", "bridge"):
        today = rows(tmp_path / "results" / city / "summary.csv")[0]
        assert f"| `{city}` | {float(today['share_covered']):.0%} |" in page


def test_the_page_on_a_firm_plan(tmp_path):
    assert follow("docs/how-to/firm-plan.md", tmp_path) == 2
    page = " ".join((bundle() / "docs/how-to/firm-plan.md").read_text(encoding="utf-8").split())
    quoted = re.search('they say: "(.*?)"', page)[1]
    assert quoted in (tmp_path / "results/firm/brief.html").read_text(encoding="utf-8")


def test_the_first_tutorial(tmp_path):
    assert follow("docs/tutorial.md", tmp_path) == 3
    page = (bundle() / "docs/tutorial.md").read_text(encoding="utf-8")
    files = re.findall(r"^\| `(\S+)` \|", page, re.M)
    assert len(files) == 8 and all(
        (tmp_path / "results/helsinki-study" / f).exists() for f in files
    )


def test_the_page_on_a_thesis_names_only_files_and_sheets_that_are_made(tmp_path):
    follow("docs/how-to/thesis.md", tmp_path)
    page = (bundle() / "docs/how-to/thesis.md").read_text(encoding="utf-8")
    parts = re.split(r"^## ", page, flags=re.M)[1:]
    seen = 0
    for part, city in zip(parts, ["kuma", "kuma", "fleet", "fleet", "sen"], strict=True):
        results = tmp_path / "results" / city
        sheets = openpyxl.load_workbook(results / "results.xlsx", read_only=False).sheetnames
        for here in re.findall(r"^\|.*\|(.*)\|$", part, re.M):
            files = re.findall(r"`([\w/-]+\.(?:png|csv|lp|gpkg))`", here)
            files += [file.replace(".png", ".pdf") for file in files]
            assert [file for file in files if not (results / file).exists()] == []
            named = re.findall(
                r"`([^`]+)`", "".join(re.findall(r"sheets? (`.*?`(?:(?:, | and )`.*?`)*)", here))
            )
            assert set(named) <= set(sheets)
            seen += len({*files, *named})
    assert seen > 50


def test_the_page_on_the_matrix(tmp_path):
    stationplan(tmp_path, "run", "helsinki")
    code = {language: text for language, text, _ in blocks("docs/how-to/check-a-time.md")}
    (tmp_path / "second.py").write_text(code["python"], encoding="utf-8")
    assert f"Total: {float(shell('python second.py', tmp_path)):.2f} min" in shell(
        code["sh"], tmp_path
    )

    results = tmp_path / "results" / "helsinki"
    routed = load_city(bundle() / "resources/cities/helsinki/config.yaml").city
    path = write_city(
        tmp_path,
        {"my_times.csv": (results / "travel_times.csv").read_bytes()},
        candidates=str(results / "all_sites.csv"),
        districts=str(results / "all_districts.csv"),
        minutes=routed.minutes,
        runs=[run.model_dump(exclude_defaults=True) for run in routed.runs],
        **yaml.safe_load(code["yaml"]),
    )
    stationplan(tmp_path, "run", path)
    plans = [
        [
            (row["new_sites"], round(float(row["share_covered"]), 9))
            for row in rows(folder / "summary.csv")
        ]
        for folder in (results, tmp_path / "results" / "town")
    ]
    assert plans[0] == plans[1]


def test_the_readmes_city_file_is_one_of_ten_lines(tmp_path):
    (text,) = (text for language, text, _ in blocks("README.md") if language == "yaml")
    for name, content in (("moroni.yaml", text), ("districts.csv", "id"), ("sites.csv", "id")):
        (tmp_path / name).write_text(content, encoding="utf-8")
    assert len(text.splitlines()) == 10 and len(load_city(tmp_path / "moroni.yaml").city.runs) == 3
