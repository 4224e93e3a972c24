"""What only a real launch of Snakemake can show. `make test` runs these, so they are few."""

import os
import re
import shutil
import subprocess
import sys
import time
import zipfile

import pytest
from tests.support.cities import case
from tests.support.command import jobs_in, rows, snakemake, stationplan

from stationplan.installation import bundle

OWN_RULES = """
rule districts:
    input: "survey.csv"
    output: "districts.csv"
    shell: "cp {input} {output}"

rule brief:
    input: "results/{city}/summary.csv"
    output: "results/{city}/brief.html"
    shell: "echo mine > {output}"

rule picture:  # of a name whose job this city does not have
    output: "results/{city}/to_hospital.png"
    shell: "echo mine > {output}"
"""


def test_a_study_from_its_first_run_to_a_new_weight_and_snakemakes_report(tmp_path):
    case("workflow/own-files-lost-on-upgrade", tmp_path)
    results = tmp_path / "results" / "t"
    results.mkdir(parents=True)
    for name in ("brief.html", "summary.csv", "to_hospital.png"):
        (results / name).write_text("mine")
    # As from a zip file that was made in another time zone. Snakemake would call it a fault.
    os.utime(tmp_path / "stations.csv", (0, time.time() + 10**6))
    run = ["run", "city.yaml", "--config", "pairs_per_job=12"]
    said = stationplan(tmp_path, *run)
    assert any(job.startswith("matrix-") for job in jobs_in(said))
    kept = {path.name for path in results.glob("*.*") if path.read_bytes() == b"mine"}
    assert kept == {"brief.html.bak", "summary.csv.bak", "to_hospital.png"}
    assert all(name in said for name in kept)

    os.utime(tmp_path / "stations.csv")
    districts = tmp_path / "districts.csv"
    districts.write_text(districts.read_text().replace(",100", ",680"))
    said = stationplan(tmp_path, *run, "--dry-run", "--workflow-profile", "none")
    assert "[t places] is out of date, because districts.csv has changed." in said
    assert re.search(r"reason: Updated input files: .*\bdistricts\.csv", said)
    assert "rule roads" not in said and "ticket" not in said
    jobs = jobs_in(stationplan(tmp_path, *run))
    assert "places" in jobs and not [job for job in jobs if job.startswith(("matrix", "roads"))]
    assert rows(results / "summary.csv")[0]["weight"] == "1000"

    assert "Missing metadata" not in stationplan(tmp_path, *run, "--report", "study.zip")
    with zipfile.ZipFile(tmp_path / "study.zip") as packed:
        names = {name.rpartition("/")[2] for name in packed.namelist()}
    assert {"summary.csv", "results.xlsx", "sites.csv", "brief.html"} <= names


def test_own_rules_make_an_input_file_and_take_over_results(tmp_path):
    case("workflow/own-rule-makes-travel-times", tmp_path)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write(OWN_RULES)
    survey = (tmp_path / "districts.csv").rename(tmp_path / "survey.csv")
    results = tmp_path / "results" / "t"
    targets = ["mine", "results/t/brief.html", "results/t/to_hospital.png"]
    snakemake(tmp_path, *targets)
    assert rows(results / "summary.csv")[0]["weight"] == "420"
    survey.write_text(survey.read_text().replace(",100", ",680"))
    assert "matrix" not in jobs_in(snakemake(tmp_path, *targets))
    assert rows(results / "summary.csv")[0]["weight"] == "1000"
    assert "Nothing to be done" in snakemake(tmp_path, *targets)
    for name in ("travel_times.csv", "brief.html", "to_hospital.png"):
        assert (results / name).read_text() == "mine\n"

    # With no way to make the input, the old results must not pass for new ones.
    survey.unlink()
    (tmp_path / "districts.csv").unlink()
    assert "districts.csv, but the rule for that file has not made" in snakemake(
        tmp_path, "mine", fails=True
    )
    assert "This report is out of date" in (results / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.skipif(not (bundle() / "pyproject.toml").exists(), reason="not a checkout")
def test_an_edit_of_a_checkouts_style_and_a_broken_script(tmp_path):
    for name in ("workflow", "scripts", "profiles"):
        shutil.copytree(bundle() / name, tmp_path / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(bundle() / name, tmp_path)
    case("workflow/own-files-lost-on-upgrade", tmp_path)

    def run():
        return subprocess.run(
            [sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", "city.yaml"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path / "workflow")},
            capture_output=True,
            text=True,
        )

    assert run().returncode == 0
    with (tmp_path / "workflow/stationplan/report/page/assets/style.css").open("a") as style:
        style.write("h9 { color: red }")
    assert jobs_in(run().stderr) == {"report"}
    report = tmp_path / "results" / "t" / "report.html"
    assert "h9 { color: red }" in report.read_text("utf-8")
    (tmp_path / "scripts" / "solve.py").write_text("this is no Python")
    for _ in range(2):
        broken = run()
        assert broken.returncode and "SyntaxError" in broken.stderr
        assert "This report is out of date" in report.read_text("utf-8")
