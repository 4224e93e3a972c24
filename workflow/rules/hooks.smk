# What happens before the first job and after the last.

import json
import time
from urllib.parse import quote

from stationplan.jobs import failures

STARTED = time.time()
LOCKS = []


def say(text):
    print(text, file=sys.stderr, flush=True)


if workflow.is_main_process:
    for message in STUDY.refused:
        say(f"ERROR: {message}")
    # Deleting a snapshot is how users ask for a fresh one.
    for pointer in (Path(CACHE.format(city=name), "osm.json") for name in CITIES):
        if pointer.exists() and not all(map(Path.exists, snapshot_files(pointer))):
            pointer.unlink()


# Lets the other cities finish, and then fails the workflow.
rule refused:
    output:
        "results/.refused",
    localrule: True
    shell:
        "exit 1"


onstart:
    from filelock import FileLock, Timeout

    for name in CITIES:
        Path(CACHE.format(city=name)).mkdir(parents=True, exist_ok=True)
        LOCKS.append(FileLock(CACHE.format(city=name) + "lock"))
        try:
            LOCKS[-1].acquire(blocking=False)
        except Timeout:
            sys.exit(
                f"ERROR: another run is working on results/{name}. Wait for it, or stop it."
            )
    # The page of all cities must not outlive the figures of one of them.
    index = Path("results/index.html")
    if (
        len(CITIES) == 1
        and index.exists()
        and f'"{quote(name)}/report.html"' in index.read_text("utf-8")
    ):
        index.unlink()


onsuccess:
    for name in CITIES:
        digest = Path(CACHE.format(city=name), "digest.json")
        if digest.exists():
            print("\n" + json.loads(digest.read_text("utf-8"))["findings"], end="")
            print(
                f"  Open results/{name}/report.html; the tables and maps lie beside it.",
                flush=True,
            )
    if len(CITIES) > 1:
        print("\nresults/index.html sets the cities side by side.", flush=True)


onerror:
    for message in STUDY.refused:
        say(f"\nERROR: {message}")
    for name in CITIES:
        errors = failures(Path(LOGS.format(city=name)), STARTED)
        for message in errors:
            say(f"\nERROR in {name}: {message}")
        if errors and Path(f"results/{name}/report.html").exists():
            say(f"The report and summary in results/{name} are from an earlier run.")
