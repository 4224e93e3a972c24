"""Each assumption about Snakemake, by name, so that a new release tells which one it broke."""

import json
import re
from collections import ChainMap
from types import SimpleNamespace

import pytest
from tests.support.command import snakemake

from stationplan.errors import InputError
from stationplan.runner.session import open_session
from stationplan.runner.snakemake_internals import OPENING_LINES, Invocation

PROBE = """
import json, os
from stationplan.runner.snakemake_internals import Invocation
seen = Invocation(workflow)
files, keys = seen.config_sources()

def tell(wildcards=None, **more):
    told = json.dumps(more | {
        "is_main_process": seen.is_main,
        "configfiles": [file.name for file in files],
        "config_settings.config": keys,
        "output_settings.dryrun": seen.dry_run,
        "output_settings.verbose": seen.verbose,
        "execution_settings": seen.runs_jobs,
        "modifier.modify_path": str(seen.results),
        "dag_settings": [file.name for file in seen.forced_files],
        "rules": [
            [output.rule, output.pattern, bool(output.regex.fullmatch(output.pattern))]
            for output in seen.outputs_of_other_rules({"our command"})
        ],
    })
    # In one write, or Snakemake's logging thread may put a line of its own in the middle.
    os.write(1, f"SEEN {told}\\n".encode())
    return []

rule probe:
    input: tell
    output: touch("made")

rule ours:
    output: "not listed"
    shell: "our command"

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
    "dag_settings": [],
    "rules": [["probe", "made", True]],
}
OTHER = USUAL | {
    "configfiles": ["c.yaml"],
    "config_settings.config": {"key": 2},
    "output_settings.dryrun": True,
    "output_settings.verbose": True,
    "execution_settings": False,
    "non_local_exec": None,
    "modifier.modify_path": "study/results",
    "dag_settings": ["probe", "made"],
    "rules": [["probe", "study/made", True]],
}


def test_each_attribute_of_the_workflow_and_the_lines_that_come_before_it_starts(tmp_path):
    (tmp_path / "Snakefile").write_text(PROBE)
    (tmp_path / "c.yaml").write_text("a: 1")
    (tmp_path / "outer.smk").write_text(
        "module inner:\n    snakefile: 'Snakefile'\n    prefix: 'study'\nuse rule * from inner\n"
    )
    (tmp_path / "profiles" / "default").mkdir(parents=True)
    (tmp_path / "profiles" / "default" / "config.yaml").write_text("logger: stationplan")
    other = "study/made -f -R probe -s outer.smk --summary -n --verbose"
    other += " --configfile c.yaml --config key=2"
    outputs = snakemake(tmp_path), snakemake(tmp_path, *other.split())
    for output, expected in zip(outputs, (USUAL, OTHER), strict=True):
        seen = ChainMap(*map(json.loads, re.findall("SEEN ({.*})", output)))
        assert {name: seen.get(name) for name in expected} == expected

    opening = outputs[0].partition("\nSNAKEMAKE")[0].splitlines()
    said = [line for line in opening if line and not line.startswith("SEEN")]
    assert said and all(map(OPENING_LINES.match, said)), said


@pytest.mark.slow
def test_the_schedulers_timer_is_not_waited_for_but_a_users_own_is(tmp_path):
    (tmp_path / "Snakefile").write_text(TIMERS)
    output = snakemake(tmp_path, "--max-jobs-per-timespan", "100/1h")  # so the timer is for an hour
    assert "the user's timer rang" in output


def a_workflow():
    """Return a stand-in that has every attribute which is read."""
    file = SimpleNamespace(regex=lambda: re.compile("x"))
    return SimpleNamespace(
        is_main_process=True,
        configfiles=[],
        config_settings=SimpleNamespace(config={}),
        output_settings=SimpleNamespace(dryrun=True, verbose=False),
        execution_settings=None,
        non_local_exec=False,
        modifier=SimpleNamespace(modify_path=lambda path, kind: path),
        dag_settings=SimpleNamespace(forcerun=[], forcetargets=True, targets=[]),
        rules=[SimpleNamespace(name="a", shellcmd=None, output=[file])],
    )


def read_all_of(workflow):
    seen = Invocation(workflow)
    of_rules = seen.outputs_of_other_rules(set())
    return seen.config_sources(), seen.runs_jobs, seen.on_cluster, seen.forced_files, of_rules


def attributes_of(owner, path=()):
    """Yield the path to each attribute of the stand-in."""
    for name, value in vars(owner).items():
        yield (*path, name)
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, SimpleNamespace):
            yield from attributes_of(inner, (*path, name))


@pytest.mark.parametrize("path", list(attributes_of(a_workflow())), ids=".".join)
def test_a_missing_attribute_is_refused_and_never_guessed(path):
    workflow = owner = a_workflow()
    read_all_of(workflow)
    for name in path[:-1]:
        owner = getattr(owner, name)
        owner = owner[0] if isinstance(owner, list) else owner
    delattr(owner, path[-1])
    with pytest.raises(InputError, match=rf"has no attribute `.*{path[-1]}.*constraints\.txt"):
        read_all_of(workflow)


def test_the_refusal_is_one_plain_line_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workflow = a_workflow()
    del workflow.output_settings.dryrun
    with pytest.raises(SystemExit, match=r"^ERROR: .*`output_settings\.dryrun`"):
        open_session(workflow, {})
    assert not list(tmp_path.iterdir())
