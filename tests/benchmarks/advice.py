"""How long advice takes, and how often its intervals hold the truth."""

import time

from tests.benchmarks.harness import report, report_time
from tests.support.cities import staged
from tests.support.grid_town import STATIONS, logged_town, town
from tests.support.logs import san_francisco
from tests.support.seeded_services import verdict

COSTS = {"station": 3, "unit": 2, "move": 0.8, "peak_unit": 1.1}
SITES = {f"{x}-{y}": (x, y) for x in (0.5, 4, 7.5) for y in (0.5, 4, 7.5)}


def improve(data, folder):
    city = staged(folder, costs=COSTS, **san_francisco(data))
    city.matrix.minutes.keys()  # routed before the clock starts
    began = time.monotonic()
    row = city.row("improve", share=0.9, time_limit_seconds=300)
    seconds = time.monotonic() - began
    steps = f"{row['steps']} steps for {row['cost']:.1f}"
    report_time("San Francisco, improve to 90%", seconds, 50, steps)


def intervals(data, folder):
    held = []
    for rate in (0.5, 3):
        truths = {None: town.truth(STATIONS, rate=rate)}
        for seed in range(15):
            log = town.simulate(STATIONS, 800, seed, rate=rate)
            city = logged_town(folder, log, STATIONS, SITES, costs={"station": 3, "unit": 3})
            (step,) = city.solve("improve", budget=3).tables["steps"]
            if (site := step["site_id"]) not in truths:
                truths[site] = town.truth(STATIONS | {"new": (STATIONS | SITES)[site]}, rate=rate)
            held.append(step["gain_low"] <= truths[site] - truths[None] <= step["gain_high"])
    report("made-up towns' gains", f"{sum(held)} of {len(held)} hold", sum(held) >= 0.8 * len(held))


def services(data, folder):
    """The advice for 30 seeded services, against their own simulator."""
    verdicts = [verdict(seed, folder / str(seed)) for seed in range(30)]
    for seed, judged in enumerate(verdicts):
        report(f"service {seed}", f"{'right' if judged.is_right else 'wrong'}: {judged.account}")
    misses = sum(not judged.is_right for judged in verdicts)
    report("services whose advice missed", f"{misses} of 30", misses <= 3)
    sound = [judged for judged in verdicts if not judged.fault]
    withheld = sum(bool(judged.doubts) for judged in sound)
    report("sound services that got no advice", f"{withheld} of {len(sound)}", withheld <= 1)
