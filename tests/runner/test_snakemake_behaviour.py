"""How Snakemake behaves beyond its documentation, by the file of ours that relies on it.

Each test runs a small workflow of its own. If one fails after an upgrade of Snakemake, read the
file that its name gives.
"""

import json
import os
import re

import pytest
from tests.support.command import LOCAL_CLUSTER, make_local_cluster, snakemake

from stationplan.runner.ending import REFUSAL_OF_THE_SYSTEM

pytestmark = pytest.mark.slow

TELL_WHAT_WAS_HEARD = """
import atexit, json
from snakemake_logger_plugin_stationplan import HEARD, TERMINAL
TERMINAL.hold_errors = True
atexit.register(lambda: print("HEARD", json.dumps(vars(HEARD) | {"idle": HEARD.idle})))
"""


def heard(folder, *arguments, fails=False):
    said = snakemake(folder, *arguments, "--logger", "stationplan", fails=fails)
    return json.loads(re.search("^HEARD (.*)", said, re.M)[1])


def test_kept_results_a_failed_job_keeps_an_update_locally_and_loses_it_on_a_cluster(tmp_path):
    """Once a cluster's job keeps it too, runner/kept_results.py can go."""
    (tmp_path / "Snakefile").write_text(
        'rule fails:\n    output: update("result")\n    shell: "echo half > result; exit 1"\n'
    )
    result = tmp_path / "result"
    result.write_text("old")
    snakemake(tmp_path, "--force", fails=True)
    assert result.read_text() == "old"
    make_local_cluster(tmp_path)
    snakemake(tmp_path, "--force", *LOCAL_CLUSTER, fails=True)
    assert not result.exists()


def test_ending_a_result_that_cannot_be_backed_up_is_logged_with_its_errno(tmp_path):
    (tmp_path / "Snakefile").write_text(
        TELL_WHAT_WAS_HEARD
        + "import errno, shutil\n"
        + "def no_room(source, target, **_):\n"
        + "    raise OSError(errno.ENOSPC, 'No space left on device', str(target))\n"
        + "shutil.copyfile = no_room\n"
        + 'rule a:\n    output: update("result")\n    shell: "touch result"\n'
    )
    (tmp_path / "result").touch()
    found = heard(tmp_path, "--force", fails=True)
    refusal = REFUSAL_OF_THE_SYSTEM.search("\n".join(found["held_back"]))
    assert found["has_error"] and refusal.groups()[:2] == ("28", "No space left on device")


def test_the_logger_plugin_hears_of_work_of_none_and_of_a_failed_job(tmp_path):
    (tmp_path / "Snakefile").write_text(
        TELL_WHAT_WAS_HEARD
        + 'rule good:\n    output: touch("made")\n'
        + 'rule bad:\n    output: "never"\n    log: "bad.log"\n    shell: "exit 1"\n'
    )
    worked = heard(tmp_path, "made")
    assert worked["started"] and worked["has_jobs"] and not (worked["idle"] or worked["has_error"])
    assert heard(tmp_path, "made")["idle"]
    failed = heard(tmp_path, "never", fails=True)
    assert failed["has_error"] and failed["failed_jobs"][0] == ["never", "bad.log"]
    assert not heard(tmp_path, "made", "--summary")["started"]


def test_session_a_module_is_read_for_each_use_and_asks_for_inputs_once_all_rules_are_read(
    tmp_path,
):
    (tmp_path / "inner.smk").write_text(
        "import atexit, os, sys\n"
        "print('READ')\n"
        "atexit.register(lambda: print('LEFT IN', os.getcwd()))\n"
        "def inputs(wildcards):\n"
        "    sys.exit('RULES ' + ' '.join(rule.name for rule in workflow.rules))\n"
        'rule a:\n    input: inputs\n    output: touch("made")\n'
    )
    (tmp_path / "Snakefile").write_text(
        "module inner:\n    snakefile: 'inner.smk'\n"
        "use rule * from inner\nuse rule a from inner with:\n    threads: 2\n"
        'rule later:\n    output: touch("other")\n'
    )
    said = snakemake(tmp_path, "made", "--directory", "elsewhere", fails=True).splitlines()
    assert said.count("READ") == 2 and "RULES a later" in said
    assert f"LEFT IN {tmp_path}" in said  # so the session must go back to its own folder


def test_common_smk_an_input_decides_by_being_ancient_also_after_a_checkpoint(tmp_path):
    (tmp_path / "Snakefile").write_text(
        "def inputs(wildcards):\n"
        "    checkpoints.places.get()\n"
        "    files = ['places', 'why']\n"
        "    return files if config['to_do'] else [ancient(file) for file in files]\n"
        'rule matrix:\n    input: inputs\n    output: "matrix"\n'
        '    shell: "touch matrix; echo >> times_routed"\n'
        'checkpoint places:\n    output: "places"\n    shell: "date +%N > places"\n'
    )

    def times_routed(number, to_do, *flags):
        (tmp_path / "why").write_text(f"run {number}")
        snakemake(tmp_path, *flags, "--config", f"to_do={to_do}")
        os.utime(tmp_path / "matrix", (1, 1))
        return len((tmp_path / "times_routed").read_text())

    assert times_routed(1, True) == 1
    assert times_routed(2, False) == 1
    assert times_routed(3, False, "--forcerun", "places") == 1
    assert times_routed(4, True) == 2


def test_common_smk_a_local_input_gets_no_prefix_and_a_rule_that_lacks_its_input_gives_way(
    tmp_path,
):
    (tmp_path / "inner.smk").write_text(
        'rule ours:\n    input: "no such file"\n    output: "{name}.csv"\n    shell: "exit 1"\n'
        'rule copy:\n    input: lambda wildcards: local("own.txt"), "a.csv"\n    output: "b"\n'
        '    shell: "cat {input} > {output}"\n'
    )
    (tmp_path / "Snakefile").write_text(
        "module inner:\n    snakefile: 'inner.smk'\n    prefix: 'study'\nuse rule * from inner\n"
        'rule theirs:\n    output: "{folder}/a.csv"\n    shell: "echo theirs > {output}"\n'
    )
    (tmp_path / "own.txt").write_text("own\n")
    snakemake(tmp_path, "study/b")
    assert (tmp_path / "study" / "b").read_text() == "own\ntheirs\n"
