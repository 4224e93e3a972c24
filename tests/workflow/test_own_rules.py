"""A user's Snakefile, built on ours in each of the two ways that Snakemake has."""

import re
import shutil

import pytest
from tests.support.cities import case
from tests.support.command import jobs_in, rows, snakemake

from stationplan import SNAKEFILE
from stationplan.installation import bundle

pytestmark = pytest.mark.slow

WAYS = {
    "include": f"include: {SNAKEFILE!r}\n",
    "module": f"module plan:\n    snakefile: {SNAKEFILE!r}\nuse rule * from plan as plan_*\n",
}
COPY = """
rule {name}:
    input: "{source}"
    output: "{name}.csv"
    shell: "cp {{input}} {{output}}"
"""
RULES = COPY.format(name="mine", source="results/t/summary.csv") + COPY.format(
    name="others", source="results/t/runs/lscp/alternatives.csv"
)


@pytest.fixture(params=WAYS)
def folder(request, tmp_path):
    case("workflow/own-rule-reads-old-results", tmp_path)
    handlers = "onstart: pass\nonsuccess: pass\nonerror: pass\n"  # which take the place of ours
    (tmp_path / "Snakefile").write_text(WAYS[request.param] + RULES + handlers)
    return tmp_path


def ask(folder, *arguments, fails=False):
    return snakemake(folder, *arguments, "--config", "cities=city.yaml", fails=fails)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_rules_named_figures_and_maps_keep_their_names_and_their_folder(tmp_path):
    case("workflow/own-rule-reads-old-results", tmp_path)
    own = """
rule figures:
    input: "results/{city}/summary.csv"
    output: directory("results/{city}/figures")
    shell: "mkdir {output} && cp {input} {output}/mine.csv"
"""
    maps = COPY.format(name="maps", source="results/t/summary.csv")
    (tmp_path / "Snakefile").write_text(WAYS["include"] + own + maps)
    ask(tmp_path, "results/t/figures", "maps.csv")
    assert [path.name for path in (tmp_path / "results/t/figures").glob("[!.]*")] == ["mine.csv"]
    assert "Nothing to be done" in ask(tmp_path, "results/t/figures", "maps.csv")


def test_a_figure_can_be_a_target(folder):
    ask(folder, "results/t/figures/coverage_by_minutes.pdf")
    assert (folder / "results/t/figures/coverage_by_minutes.pdf").read_bytes().startswith(b"%PDF")


def test_a_rule_gets_the_figures_of_today(folder):
    def minutes():
        return {
            row["minutes"] for name in ("mine", "others") for row in rows(folder / f"{name}.csv")
        }

    (folder / "m.csv").write_text("district,A,B,C\nd1,2,7,3\nd2,6,3,7\n")
    ask(folder, "mine.csv", "others.csv")
    assert minutes() == {"4"}
    assert "Nothing to be done" in ask(folder, "mine.csv", "others.csv")
    edit(folder / "city.yaml", "minutes: 4", "minutes: 8")
    shutil.rmtree(folder / ".snakemake")
    ask(folder, "mine.csv", "others.csv")
    assert minutes() == {"8"}


def test_a_failure_marks_the_report_and_leaves_the_old_results(folder):
    ask(folder, "mine.csv")
    edit(folder / "city.yaml", "model: lscp", "model: lscp, forbid: nowhere")
    output = ask(folder, "mine.csv", fails=True)
    assert "`forbid` names nowhere" in output.splitlines()[-1]
    results = folder / "results" / "t"
    assert "This report is out of date" in (results / "report.html").read_text("utf-8")
    assert len(rows(results / "runs" / "lscp" / "sites.csv")) == 2


def test_snakemakes_flags(folder):
    results = folder / "results" / "t"

    def files():
        found = (path.relative_to(folder) for path in results.rglob("*.*"))
        return {path.as_posix() for path in found if path.parts[2] not in ("cache", "logs")}

    everything = "plan_all" if "module" in (folder / "Snakefile").read_text() else "all"
    ask(folder, everything)
    made = files()
    assert {"results/t/summary.csv", "results/t/runs/current/reach.csv"} < made
    listed = dict(
        re.findall(r"^(results/\S+)\t.*\t(.*)$", ask(folder, everything, "--summary"), re.M)
    )
    assert made < listed.keys() and set(listed.values()) == {"no update"}
    assert jobs_in(ask(folder, "-f", "results/t/report.html")) == {"report"}
    assert jobs_in(ask(folder, "-f", "results/t/brief.html")) == {"report"}
    for mistyped in ("results/t/sumary.csv", "results/t/runs/lcsp/sites.csv"):
        assert mistyped in ask(folder, mistyped, fails=True)
    assert "is not made for this city" in ask(folder, "results/t/zones.csv", fails=True)
    (results / "notes.txt").write_text("my own")
    for name in ("summary.csv", "ladder.csv"):
        (results / name).write_text("my edit")
    said = ask(folder, "mine.csv", "results/t/plan.gpkg", "--delete-all-output")
    assert files() == {
        f"results/t/{name}" for name in ("notes.txt", "summary.csv.bak", "ladder.csv")
    }
    assert "summary.csv is now summary.csv.bak" in said


def test_a_module_with_a_prefix_and_a_changed_rule(tmp_path):
    case("workflow/own-rule-reads-old-results", tmp_path)
    (tmp_path / "Snakefile").write_text(
        f"module plan:\n    snakefile: {SNAKEFILE!r}\n    prefix: 'study'\n"
        "use rule * from plan\nuse rule solve from plan with:\n    threads: 2\n"
        "rule times:\n    input: 'given.csv'\n    output: 'm.csv'\n"
        "    shell: 'cp {input} {output}'\n"
        + COPY.format(name="mine", source="study/results/t/summary.csv")
    )
    (tmp_path / "m.csv").rename(tmp_path / "given.csv")
    for minutes in ("4", "8"):
        edit(tmp_path / "city.yaml", "minutes: 4", f"minutes: {minutes}")
        ask(tmp_path, "mine.csv")
        assert rows(tmp_path / "mine.csv")[0]["minutes"] == minutes
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("way", WAYS)
def test_the_example_in_the_docs(tmp_path, way):
    page = (bundle() / "docs/how-to/own-rules.md").read_text("utf-8")
    example, own_input, module = re.findall(r"```python\n(.*?)```", page, re.S)
    if way == "module":
        example = re.sub(r"config\[.*include: SNAKEFILE\n", module, example, flags=re.S)
    (tmp_path / "Snakefile").write_text(example + own_input)
    found = []
    for command in re.findall(r"^snakemake ([^#\n]*)", page, re.M):
        snakemake(tmp_path, *command.split())
        found.append({row["minutes"] for row in rows(tmp_path / "shortlist.csv")})
    assert found == [{"4"}, {"8"}, {"4"}]
    districts = rows(tmp_path / "results/kumasi-2016/runs/mclp/districts.csv")
    assert sum(float(row["weight"]) for row in districts[:21]) == 5324
