"""Runs the commands in this process. All of the runner is real, and only Snakemake is left out.

In place of Snakemake, a loop does the jobs that the rules' inputs mark as to do, in the table's
order. That takes a fraction of the time of a real launch, and prints the same lines.
"""

import io
import os
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from unittest.mock import patch

import yaml

from snakemake_logger_plugin_stationplan import Heard
from stationplan import cli
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.runner import job_code
from stationplan.runner.in_process import main_of
from stationplan.runner.job import do_job
from stationplan.runner.session import Session


@contextmanager
def quick_figures():
    """Every figure is still built, but only its caption is saved, which takes far less time.

    tests/report/ and the real launches of Snakemake draw the figures in full.
    """

    def encoded(figure, with_pdf):
        words = "\n".join(text.get_text() for text in figure.texts).encode()
        return b"\x89PNG" + words, b"%PDF" + words if with_pdf else None

    with patch("stationplan.report.files.paper._encoded", encoded):
        yield


@dataclass
class StandInInvocation:
    """What runner/snakemake_internals.py would read from Snakemake."""

    config_files: list
    keys: dict
    dry_run: bool = False
    own_rules: list = field(default_factory=list)  # of RuleOutput
    forced_files: list = field(default_factory=list)
    results: Path = Path("results")
    is_main = runs_jobs = True
    verbose = packs_a_report = deletes_results = False

    def config_sources(self):
        return self.config_files, self.keys

    def outputs_of_other_rules(self, commands):
        return self.own_rules


def stationplan(folder, *arguments, fails=False, **invocation):
    """Return what the command printed, having checked how it ended.

    Of Snakemake's flags, `run` takes only --cores, --dry-run, --configfile and --config here.
    """
    arguments = list(map(str, arguments))
    printed = io.StringIO()
    with (
        chdir(folder),
        redirect_stdout(printed),
        redirect_stderr(printed),
        patch.dict(os.environ),
        patch("stationplan.runner.job.collect_garbage_seldom"),
        quick_figures(),
    ):
        try:
            if arguments[0] == "run":
                has_failed = not _run(_invocation(arguments[1:], **invocation))
            else:
                has_failed = cli.main(arguments) is not None
        except InputError as error:
            print(f"ERROR: {error}")
            has_failed = True
        except SystemExit as ending:
            print(ending.code)
            has_failed = bool(ending.code)
    output = printed.getvalue()
    assert has_failed == fails, output
    assert "a fault in stationplan itself" not in output, _logs(folder)
    return output


def _logs(folder):
    logs = (path.read_text() for path in Path(folder).glob("results/*/logs/*.log"))
    return "\n".join(text for text in logs if "Traceback" in text)


def _invocation(arguments, **more):
    def values_after(position):
        return list(takewhile(lambda word: not word.startswith("-"), arguments[position:]))

    flags = {word: values_after(i + 1) for i, word in enumerate(arguments) if word.startswith("-")}
    assert flags.keys() <= {"--cores", "--dry-run", "--configfile", "--config"}
    pairs = (setting.split("=", 1) for setting in flags.get("--config", []))
    keys = {key: yaml.load(value, yaml.BaseLoader) for key, value in pairs}
    if cities := values_after(0):
        keys["cities"] = cities
    files = [Path(file).absolute() for file in flags.get("--configfile", [])]
    return StandInInvocation(files, keys, "--dry-run" in flags, **more)


def _run(invocation):
    """Do all that is to do, and return whether the run ended well."""
    heard = Heard(started=True)
    session = Session(invocation, {})
    failures = []
    try:
        cities = session.cities.values()
        session.warn_of_namesakes()
        for city in cities:
            failed = set()
            for job in city.ledger.jobs.values():
                if failed.intersection(job.after):
                    failed.add(job.name)
                elif city.is_to_do(job) and not invocation.dry_run:
                    heard.has_jobs = True
                    if not _do(city.ledger.job_config, job):
                        failed.add(job.name)
            failures += failed
    finally:
        for handler in log.handlers:
            handler.close()
        log.handlers = []
        with patch("stationplan.runner.ending.HEARD", heard):
            is_sound = session.close()
    return is_sound and not (failures or session.study.refused)


def _do(job_config, job):
    folder = job_config.folder
    strips = []
    if job.kind.may_be_skipped and job_config.sizing().parts > 1:
        strips = [path.stem for path in folder.strips(job_config.sizing())]
    return all(do_job(folder.path, job.name, main_of(job.kind), 1, s) for s in [*strips, None])


def as_if_edited(monkeypatch, path):
    """Have the ledger see an edit to one of stationplan's own files, which stays as it is."""
    read = job_code._content
    monkeypatch.setattr(job_code, "_content", lambda file: read(file) + b"\n" * (file == path))
