"""Chooses the inputs of each Snakemake rule, so that Snakemake runs exactly the outdated jobs.

A rule names the user's files and the earlier jobs' files that its job reads. Snakemake would judge
those by their dates, and knows nothing of keys or code. So each rule also names its own file under
cache/why/, which every run writes anew. For a job that the ledger finds outdated, that new file
makes Snakemake run the job. For a job that is done, Snakemake is told to ignore the date of that
file, and the dates of the user's files.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from stationplan.runner.city_jobs import Job, is_result, maker_of
from stationplan.runner.ledger import Ledger
from stationplan.runner.own_files import OwnFiles
from stationplan.runner.ownership import Ownership
from stationplan.runner.reasons import as_shown


class Input(NamedTuple):
    path: str
    date_counts: bool = True  # if false, the file is `ancient`: Snakemake ignores its date
    is_of_the_workflow: bool = True  # if true, a module's `prefix` goes before the path


@dataclass(frozen=True)
class RuleInputs:
    """The inputs of the rules of one city.

    Attributes:
        ledger: the city's ledger.
        to_do: the jobs that were to do as the run started, each with its reasons.
        own_files: the files that the user's own rules make.
        stand_in: a new file to name in place of the files under cache/why/. A dry run needs it
            if another run holds the folder, since the dry run must then write nothing there.
    """

    ledger: Ledger
    to_do: dict[str, list[str]]
    own_files: OwnFiles
    stand_in: Path | None = None

    def inputs_of(self, name: str) -> dict[str, list[Input]]:
        """Return a job's inputs, under the names that its rule gives them."""
        if name not in self.ledger.jobs:
            return {"earlier_results": [self._missing_file(f"has no job named {name}")]}
        job = self.ledger.jobs[name]
        is_to_do = self.is_to_do(job)
        return {
            "earlier_results": self.earlier_results(job),
            "users_files": self._users_files(job, is_to_do),
            "why": self._why(job, is_to_do),
        }

    def earlier_results(self, job: Job) -> list[Input]:
        """Return the files of earlier jobs that a job reads.

        The first output of a rule stands for the files that the rule does not declare.
        """
        jobs = self.ledger.jobs
        files = (
            file if file in jobs[maker].outputs else jobs[maker].outputs[0]
            for file, maker in job.reads.items()
        )
        date_counts = not job.kind.may_be_skipped or self.is_to_do(job)
        return [self.in_folder(file, date_counts) for file in dict.fromkeys(files)]

    def input_for_a_further_result(self, file: str, runs_jobs: bool) -> Input:
        """Return the input of a rule of further_results.smk, which checks that a file is there.

        That input is the first output of the job that writes the file.
        For a file of the user's, this is a path that does not exist. Snakemake then drops our rule,
        and uses the user's rule or the existing file.
        """
        job = maker_of(self.ledger.jobs, file)
        will_be_ours = runs_jobs and job is not None and self.is_to_do(job)
        is_users = not will_be_ours and Ownership(self.ledger.folder.path).is_users(file)
        is_taken = self.own_files.rule_for(self.ledger.folder.path / file)
        if is_users or is_taken or file in self.ledger.job_config.taken_names:
            return self._missing_file(f"leaves {file} to you")
        # A city that lacks the file's job is told so once its report is made.
        return self.in_folder((job or self.ledger.jobs["report"]).outputs[0])

    def further_results(self) -> list[Input]:
        """Return the results that lie in the folder, and that no job's rule declares."""
        folder = self.ledger.folder.path
        ownership = Ownership(folder)
        return [
            self.in_folder(file)
            for job in self.ledger.jobs.values()
            for file in filter(is_result, job.further)
            if (folder / file).exists()
            and not (ownership.is_users(file) or file in self.ledger.job_config.taken_names)
        ]

    def in_folder(self, file: str, date_counts: bool = True) -> Input:
        return Input(f"results/{self.ledger.job_config.city.name}/{file}", date_counts)

    def is_to_do(self, job: Job) -> bool:
        """Return whether a job must run. Snakemake asks again once the places are made."""
        # A job that had no reason of its own was only waiting for an earlier job.
        had_a_reason = bool(self.to_do.get(job.name))
        must_follow = job.name in self.to_do and not job.kind.may_be_skipped
        return had_a_reason or must_follow or bool(self.ledger.reasons(job))

    def _users_files(self, job: Job, is_to_do: bool) -> list[Input]:
        """Return the user's files that a job's rule names.

        A file's date counts only if the file has changed, or if a rule makes it. A file that is
        dated in the future is left out, since Snakemake would fail the job for it. The ledger still
        judges such a file by its content.
        """
        job_config = self.ledger.job_config
        changed = self.ledger.changed_files(job) if is_to_do else []
        # A job that is done must name the files that it named last time, or Snakemake redoes it.
        left_out = job_config.dated_ahead if is_to_do else self.ledger.files_dated_ahead(job)
        date_counts = {
            as_shown(file): file in changed
            for file in job.users_files
            if file not in self.own_files.made_by_rules and str(file) not in left_out
        }
        # A job that only checks a file must wait for the file's rule, but need not run again.
        awaited = job_config.city.files() if job.kind.checks_users_files else job.users_files
        for file in awaited:
            if spelling := self.own_files.made_by_rules.get(file):
                date_counts[spelling] = file in job.users_files
        return [
            Input(path, date_counts=counts, is_of_the_workflow=False)
            for path, counts in date_counts.items()
            if "{" not in path  # Snakemake would read a brace as a wildcard
        ]

    def _why(self, job: Job, is_to_do: bool) -> list[Input]:
        """Return the file under cache/why/ whose date makes Snakemake run an outdated job."""
        folder = self.ledger.folder
        if is_to_do and self.stand_in:
            return [Input(str(self.stand_in), is_of_the_workflow=False)]
        if not folder.why(job.name).exists():  # as in the dry run of a new city
            return []
        return [self.in_folder(folder.why(job.name).relative_to(folder.path).as_posix(), is_to_do)]

    def _missing_file(self, fault: str) -> Input:
        """Return a path that does not exist. Snakemake names it if nothing else makes the file."""
        return Input(f"{self.ledger.job_config.city.name} {fault}", is_of_the_workflow=False)
