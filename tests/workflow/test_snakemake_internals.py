"""Each assumption about Snakemake, by name, so that a new release tells which one it broke."""

import json
import re
from collections import ChainMap
from types import SimpleNamespace

import pytest
from tests.support.command import snakemake

from stationplan.errors import InputError
from stationplan.runner.snakemake_internals import ASSUMED, OPENING_LINES, Invocation

PROBE = """
import json, os
from stationplan.runner.snakemake_internals import Invocation
seen = Invocation(workflow)
files, keys = seen.config_sources(config)

def tell(wildcards=None, **more):
    told = json.dumps(more | {
        "is_main_process": seen.is_main,
        "configfiles": [file.name for file in files],
        "config_settings.config": keys,
        "output_settings.dryrun": seen.dry_run,
        "output_settings.verbose": seen.verbose,
        "execution_settings": seen.runs_jobs,
        "modifier.modify_path": str(seen.results),
    })
    # In one write, or Snakemake's logging thread may put a line of its own in the middle.
    os.write(1, f"SEEN {told}\\n".encode())
    return []

rule probe:
    input: tell
    output: touch("made")

onstart:
    tell(non_local_exec=seen.on_cluster)
"""
TIMERS = """
import os, threading
from stationplan.runner.snakemake_internals import skip_the_last_pause
skip_the_last_pause()

rule only:
    output: touch("made")

onsuccess:
    threading.Timer(0.5, lambda: print("the user's timer rang")).start()
    watchdog = threading.Timer(60, lambda: os._exit(1))
    watchdog.daemon = True
    watchdog.start()
"""
USUAL = {
    "is_main_process": True,
    "configfiles": [],
    "config_settings.config": {},
    "output_settings.dryrun": False,
    "output_settings.verbose": False,
    "execution_settings": True,
    "non_local_exec": False,
    "modifier.modify_path": "results",
}
OTHER = USUAL | {
    "configfiles": ["c.yaml"],
    "config_settings.config": {"key": 2},
    "output_settings.dryrun": True,
    "output_settings.verbose": True,
    "execution_settings": False,
    "non_local_exec": None,
    "modifier.modify_path": "study/results",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("probe")
    (folder / "Snakefile").write_text(PROBE)
    (folder / "c.yaml").write_text("a: 1")
    (folder / "outer.smk").write_text(
        "module inner:\n    snakefile: 'Snakefile'\n    prefix: 'study'\nuse rule * from inner\n"
    )
    (folder / "profiles" / "default").mkdir(parents=True)
    (folder / "profiles" / "default" / "config.yaml").write_text("logger: stationplan")
    other = "-s outer.smk --summary -n --verbose --configfile c.yaml --config key=2"
    return snakemake(folder), snakemake(folder, *other.split())


@pytest.mark.parametrize("name", ASSUMED)
def test_an_attribute_of_the_workflow(outputs, name):
    for output, expected in zip(outputs, (USUAL, OTHER), strict=True):
        assert f"has no `workflow.{name}`" not in output
        seen = ChainMap(*map(json.loads, re.findall("SEEN ({.*})", output)))
        assert seen.get(name) == expected[name]


def test_the_lines_that_come_before_a_workflow_starts(outputs):
    opening = outputs[0].partition("\nSNAKEMAKE")[0].splitlines()
    said = [line for line in opening if line and not line.startswith("SEEN")]
    assert said and all(map(OPENING_LINES.match, said)), said


def test_the_schedulers_timer_is_not_waited_for_but_a_users_own_is(tmp_path):
    (tmp_path / "Snakefile").write_text(TIMERS)
    output = snakemake(tmp_path, "--max-jobs-per-timespan", "100/1h")  # so the timer is for an hour
    assert "the user's timer rang" in output


def test_without_them_a_run_goes_on_unless_its_city_is_in_doubt(capsys):
    bare = Invocation(SimpleNamespace())
    assert bare.is_main and bare.runs_jobs and not bare.dry_run and str(bare.results) == "results"
    assert bare.config_sources({}) == ([], {})
    assert "has no `workflow.output_settings.dryrun`" in capsys.readouterr().err
    with pytest.raises(InputError, match="where its config came from"):
        bare.config_sources({"minutes": 5})
