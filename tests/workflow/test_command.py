import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time

import pandas as pd
import pytest
from tests.support import command
from tests.support.cities import DONKOR, write_city
from tests.support.command import COMMAND, csv_files, jobs_in, rows
from tests.support.server import reply
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.config.load import load_city
from stationplan.installation import bundle
from stationplan.runner.launch import snakemake_command

GATHER = {"pictures", "workbook", "report", "geopackage"}
TODAY = {"run-current", "maps-current"}
SUMMARY = (
    "run,model,centre,minutes,add,status,stations,new_stations,new_sites,cost,districts,"
    "districts_covered,districts_uncoverable,weight,weight_covered,share_covered,mean_minutes,"
    "p90_minutes,max_minutes,objective,bound,gap"
)


@pytest.mark.slow
def test_the_default_cities(tmp_path):
    assert "geopackage" in command.stationplan(tmp_path, "run", "--dry-run")
    output = command.stationplan(tmp_path, "run")
    said = " ".join(output.split())
    assert said.index("Central Helsinki") < said.index("Kumasi, as in") < said.index("Example Town")
    assert "By map times, the 6 existing stations cover 47.8% of demand within 4 minutes" in said
    assert "robably" not in said.partition("Example Town")[0]
    assert "Open results/helsinki/report.html" in output
    results = tmp_path / "results"
    assert "Central Helsinki" in (results / "index.html").read_text(encoding="utf-8")
    for name in ("report.html", "plan.gpkg", "results.xlsx", "runs/lscp/map.png"):
        assert (results / "helsinki" / name).stat().st_size > 5000
    kumasi = results / "kumasi-2016"
    assert (kumasi / "summary.csv").read_text(encoding="utf-8").startswith(SUMMARY)
    assert len(pd.read_parquet(kumasi / "travel_times.parquet")) == 3 * 189
    assert len(rows(kumasi / "runs" / "lscp" / "reliability.csv")) == 9
    assert (
        rows(results / "helsinki" / "runs" / "current" / "sites.csv")[0]["name"]
        == "Erottajan paloasema"
    )
    provenance = json.loads((kumasi / "provenance.json").read_text(encoding="utf-8"))
    assert len(provenance["inputs"]) == 6 and provenance["timings"]["run-lscp"] > 0
    assert "Nothing to be done" in command.stationplan(tmp_path, "run")


def test_a_change_remakes_only_what_follows_from_it(stationplan, tmp_path, server):
    server.replies["interpreter"] = [reply(Town().grid().overpass())]
    (tmp_path / "config.yaml").write_text(json.dumps(server.settings(tmp_path)))
    keys = {
        "area": {"bbox": [*degrees(0, 0), *degrees(2000, 2000)]},
        "stations": "s.csv",
        "minutes": 2,
    }
    keys["runs"] = [{"model": "mclp", "add": 1}]
    (tmp_path / "s.csv").write_text(table([("A", 0, 0)]))

    def after(**changes):
        keys.update(changes)
        return jobs_in(stationplan(tmp_path, "run", "--configfile", write_city(tmp_path, **keys)))

    assert {"download", "roads", "matrix"} < after()
    assert after() == set()
    assert after(runs=[{"model": "mclp", "add": 2}]) == {"run-mclp", "maps-mclp", *GATHER}
    assert after(runs=[], minutes=30) == TODAY | GATHER
    assert not (tmp_path / "results" / "town" / "runs" / "mclp").exists()
    assert after(speeds={"factor": 2}) == {"roads", "places", "matrix", "figures", *TODAY, *GATHER}
    (tmp_path / "s.csv").write_text(table([("B", 0, 0)]))
    os.utime(tmp_path / "s.csv", (0, 0))  # as when an older copy is put back
    assert "places" in after()
    assert len(server.requests) == 3  # roads, stations and water
    shutil.rmtree(tmp_path / "downloads")
    assert "download" in after() and len(server.requests) == 6


def test_a_scenario_shares_the_download_and_stands_beside_its_base(stationplan, tmp_path, server):
    server.replies["interpreter"] = [reply(Town().grid().overpass())]
    files = {"s.csv": table([("A", 0, 0)]), "flood.geojson": layer((box(700, -9, 800, 2009), {}))}
    write_city(
        tmp_path,
        files,
        area={"bbox": [*degrees(0, 0), *degrees(2000, 2000)]},
        stations="s.csv",
        runs=[],
    )
    (tmp_path / "flood.yaml").write_text(
        "name: flood\nextend: town.yaml\nroads: {closed: flood.geojson}\n"
    )
    settings = [f"{key}={value}" for key, value in server.settings(tmp_path).items()]
    stationplan(tmp_path, "run", "flood.yaml", "--config", *settings, "minutes=30")
    base, flood = (
        rows(tmp_path / "results" / name / "summary.csv")[0] for name in ("town", "flood")
    )
    assert (base["share_covered"], base["weight"], len(server.requests)) == (
        "1",
        flood["weight"],
        3,
    )
    assert 0.2 < float(flood["share_covered"]) < 0.5
    assert "a scenario of town" in (tmp_path / "results" / "index.html").read_text(encoding="utf-8")


def test_a_failing_city_says_why_and_leaves_the_others_alone(stationplan, tmp_path):
    files = {"good.csv": DONKOR, "bad.csv": DONKOR.replace("35", "-35")}
    for name in ("good", "bad", "absent"):
        write_city(tmp_path, files, name=name, travel_times=f"{name}.csv", runs=[])
    output = stationplan(tmp_path, "run", "bad.yaml", "absent.yaml", "good.yaml", fails=True)
    ending = output.partition("Open results/good/report.html")[2]  # its findings come first
    assert "Snakemake" not in output and "Exception" not in output
    assert output.splitlines()[-1].startswith("ERROR in bad: ")
    assert "bad.csv, column '2', row 5 ('-35'): the value is negative" in ending
    assert "there is no file" in ending
    assert (tmp_path / "results" / "good" / "report.html").exists()
    assert "Did you mean 'kumasi'?" in stationplan(tmp_path, "run", "kumasy", fails=True)


@pytest.mark.slow
def test_killed_or_split_into_parts_it_gives_the_same_files(tmp_path):
    path = write_city(
        tmp_path, {"t.osm": Town().grid().xml()}, roads={"file": "t.osm"}, runs={"model": "lscp"}
    )
    for name in ("whole", "killed"):
        (tmp_path / name).mkdir()
    command.stationplan(tmp_path / "whole", "run", path)
    arguments = ["run", path, "--config", "pairs_per_job=700"]
    results = tmp_path / "killed" / "results" / "town"
    for moment in ("cache/sites.parquet", "runs/lscp/sites.csv", "summary.csv"):
        with subprocess.Popen(
            [*COMMAND, *arguments],
            cwd=tmp_path / "killed",
            start_new_session=True,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as running:
            while running.poll() is None and not (results / moment).exists():
                time.sleep(0.002)
            os.killpg(running.pid, signal.SIGKILL)
        assert (results / moment).exists()
    command.stationplan(tmp_path / "killed", *arguments)
    assert len(list(results.glob("logs/matrix-*"))) > 1
    assert csv_files(results) == csv_files(tmp_path / "whole" / "results" / "town") != {}


@pytest.mark.slow
def test_malta_from_its_name_and_roads_alone(tmp_path, data):
    command.stationplan(
        tmp_path,
        "run",
        write_city(tmp_path, name="malta", roads={"file": str(data / "osm" / "malta.osm.pbf")}),
    )
    results = tmp_path / "results" / "malta"
    assert rows(results / "summary.csv")[0]["stations"] == "7"  # of 8 on the map, two are Kordin's
    plan = pd.read_csv(results / "runs" / "lscp" / "districts.csv")
    plan = plan.merge(pd.read_csv(results / "all_districts.csv"), on="district_id")
    plan = plan.merge(pd.read_csv(results / "all_sites.csv"), on="site_id")
    gozo = plan.query("geographic_lat > 36.01 and geographic_lon < 14.318")
    assert len(gozo) > 500 and gozo.covered.equals(gozo.coverable) and gozo.covered.mean() > 0.95
    assert ((gozo.lat > 36.005) & (gozo.lon < 14.34)).all()


def test_init_writes_a_city_and_never_overwrites_one(stationplan, tmp_path):
    stationplan(tmp_path, "init", 'São "Tomé": #1, STP')
    city = load_city(tmp_path / "sao-tome-1.yaml").city
    assert (city.name, city.area.place, len(city.runs)) == ("sao-tome-1", 'São "Tomé": #1, STP', 4)
    assert city.runs[-1].model == "robust" and city.has_default_runs
    assert "File exists" in stationplan(tmp_path, "init", "Sao Tome 1", fails=True)


def test_cities_join_the_users_own_config():
    assert snakemake_command(["a b.yaml", "--config", "minutes=5", "-c1"])[-4:] == [
        "--config",
        'cities=["a b.yaml"]',
        "minutes=5",
        "-c1",
    ]


@pytest.mark.slow
def test_a_run_says_little_unless_asked(tmp_path):
    output = command.stationplan(tmp_path, "run", "helsinki", "--directory", "elsewhere")
    assert len(output.splitlines()) <= 105 and "Open results/helsinki/report.html" in output
    verbose = command.stationplan(tmp_path, "run", "helsinki", "--verbose", "--config", "minutes=2")
    assert "solved in" in verbose and "Job stats" in verbose and "solved in" not in output


@pytest.mark.slow
def test_a_result_file_can_be_named_as_the_target(tmp_path):
    path = write_city(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv", runs=[])
    target = ["run", "--configfile", path, "--cores", "1", "results/town/summary.csv"]
    needed = {"run-current", "pictures", "workbook", "report"}
    assert jobs_in(command.stationplan(tmp_path, *target)) == {"matrix", *needed}
    assert jobs_in(command.stationplan(tmp_path, *target, "--config", "minutes=5")) == needed
    assert rows(tmp_path / "results" / "town" / "summary.csv")[0]["minutes"] == "5"


@pytest.mark.slow
@pytest.mark.parametrize("whole_group", [True, False])
def test_ctrl_c_ends_in_a_plain_line_and_the_next_run_carries_on(tmp_path, whole_group):
    with subprocess.Popen(
        [*COMMAND, "run", "helsinki", "--config", "runs=[]"],
        cwd=tmp_path,
        start_new_session=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        while (
            running.poll() is None and not (tmp_path / "results/helsinki/logs/places.log").exists()
        ):
            time.sleep(0.002)
        (os.killpg if whole_group else os.kill)(running.pid, signal.SIGINT)
        output = running.stdout.read()
    assert running.returncode == 130 and "Traceback" not in output
    assert output.splitlines()[-1].startswith("Stopped.")
    again = jobs_in(command.stationplan(tmp_path, "run", "helsinki", "--config", "runs=[]"))
    assert "report" in again and "roads" not in again


@pytest.mark.slow
@pytest.mark.skipif(not (bundle() / "pyproject.toml").exists(), reason="not a checkout")
def test_the_wheel_runs_under_a_folder_with_a_space_and_a_turkish_letter(tmp_path):
    home = tmp_path / "İtfaiye Dairesi ı"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home / "venv"], check=True)
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=bundle(), check=True, capture_output=True)
    site = next((home / "venv").glob("lib/*/site-packages"))
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    words = [home / "venv" / "bin" / "python", *COMMAND[1:], "run", "helsinki", "kumasi-2016"]
    subprocess.run([*words, "--config", "runs=[]"], cwd=home, check=True, capture_output=True)
    assert rows(home / "results" / "helsinki" / "summary.csv")[0]["stations"] == "1"
    provenance = (home / "results" / "kumasi-2016" / "provenance.json").read_text(encoding="utf-8")
    assert str(site / "stationplan" / "bundle") in provenance


@pytest.mark.slow
@pytest.mark.parametrize(
    "door",
    [
        [*COMMAND, "run", "town.yaml"],
        [
            sys.executable,
            "-m",
            "snakemake",
            "-c1",
            "-s",
            bundle() / "Snakefile",
            "--configfile",
            "town.yaml",
        ],
    ],
)
def test_output_that_is_redirected_as_cp1252(tmp_path, door):
    write_city(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv", title="Gżira é", runs=[])
    done = subprocess.run(
        door, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert done.returncode == 0 and "G?ira é".encode("cp1252") in done.stdout


@pytest.mark.slow
def test_init_with_roads_then_check_then_correct_the_maps_stations(tmp_path):
    town = Town().grid()
    town.node(10, 10, amenity="fire_station", name="Gżira")
    town.node(1990, 1990, amenity="fire_station", name="Power Co")
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "My Town.osm").write_text(town.xml(), encoding="utf-8")
    command.stationplan(tmp_path, "init", "--roads", "maps/My Town.osm")
    told = command.stationplan(tmp_path, "check", "my-town.yaml")
    assert "Roads: 20 km" in told and "2 stations" in told
    assert "WARNING: Demand is estimated" in told
    assert not (tmp_path / "results").exists()
    command.stationplan(tmp_path, "run", "my-town.yaml", "--config", "runs=[]")
    listed = tmp_path / "results" / "my-town" / "stations_from_osm.csv"
    listed.write_bytes(corrected := b"\n".join(listed.read_bytes().splitlines()[:2]))
    assert "was edited, but the edits are not used" in command.stationplan(
        tmp_path, "run", "my-town.yaml", "--forceall", "--config", "runs=[]"
    )
    told = command.stationplan(tmp_path, "check", "my-town.yaml", "--config", f"stations={listed}")
    assert "1 row\n  read: lat; lon; id; name" in told and listed.read_bytes() == corrected


def test_check_downloads_nothing_and_names_a_bad_file(stationplan, tmp_path, server):
    (tmp_path / "config.yaml").write_text(json.dumps(server.settings(tmp_path)))
    files = {"i.csv": "Latitude,Longitude,count,kind\n6.7,-1.6,40,a\n,,2,b\n"}
    write_city(tmp_path, files, area={"place": "Testville"}, demand="i.csv")
    told = stationplan(tmp_path, "check", "town.yaml", "kumasi-2016")
    assert (
        "count as weight\n  not used: kind\n  in all: 42 incidents" in told and not server.requests
    )
    assert (
        "not downloaded yet" in told and "WARNING: i.csv: 1 of 2 incidents has no position" in told
    )
    assert "9 sites (S1, S2, S3, S4 and 5 more) by 21 districts" in told
    (tmp_path / "i.csv").write_text(files["i.csv"].replace("40", "-4"))
    assert "row 2 ('-4'): the value is negative" in stationplan(
        tmp_path, "check", "town.yaml", fails=True
    )
