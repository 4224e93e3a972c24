"""How often the printed intervals hold the truth, over seeded services of both simulators.

No constant of the method was set on these seeds. Whoever changes the method by looking at them must
move on to other seeds.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from tests.benchmarks.harness import report
from tests.support.calibration import grid_trial, world_town, world_trial
from tests.support.world.profiles import PROFILES

SERVICES = [*product(PROFILES, range(1001, 1005)), *product(["grid"], range(1001, 1017))]
LEAST_HELD = 0.85
MOST_WITHHELD = 1 / 20
# With a log, an interval must not hold merely by being wide. These are the greatest median widths.
WIDEST = {"today's share": 0.041, "gains": 0.033}


def _trials(name, seed, folder):
    """Return the trial with a log, and the trial from two published figures."""
    folders = (folder / f"{name}-{seed}-log", folder / f"{name}-{seed}-figures")
    if name == "grid":
        return grid_trial(seed, folders[0], True), grid_trial(seed, folders[1], False)
    town = world_town(name, seed)
    return world_trial(town, folders[0], True), world_trial(town, folders[1], False)


def table(data, folder):
    with ProcessPoolExecutor(2) as pool:
        trials = list(pool.map(_trials, *zip(*SERVICES, strict=True), [folder] * len(SERVICES)))
    with_a_log, from_figures = zip(*trials, strict=True)
    for source, of_source in (("with a log", with_a_log), ("from two figures", from_figures)):
        advised = [trial for trial in of_source if not trial.doubts]
        claims_by_kind = {
            "today's share": [trial.today for trial in of_source],
            "gains": [claim for trial in advised for claim in trial.gains],
        }
        for (name, seed), trial in zip(SERVICES, of_source, strict=True):
            for claim in [trial.today, *trial.gains * (not trial.doubts)]:
                if not claim.holds:
                    report(f"{source}, {name} {seed} is outside", claim)
        for kind, claims in claims_by_kind.items():
            _report_claims(f"{kind}, {source}", claims, WIDEST[kind] if "log" in source else 1)

    moves_up = np.array([name in PROFILES and PROFILES[name].move_ups for name, _ in SERVICES])
    withheld = np.array([bool(trial.doubts) for trial in with_a_log])
    for label, of_kind, is_right in (
        ("sound advice", withheld[~moves_up], withheld[~moves_up].mean() <= MOST_WITHHELD),
        ("advice under move-ups", withheld[moves_up], withheld[moves_up].all()),
    ):
        report(f"{label} that is withheld", f"{of_kind.sum()} of {len(of_kind)}", is_right)


def _report_claims(label, claims, widest):
    held = sum(claim.holds for claim in claims)
    width = np.median([claim.high - claim.low for claim in claims])
    error = np.mean([abs(claim.forecast - claim.truth) for claim in claims])
    report(
        label,
        f"{held} of {len(claims)} hold ({held / len(claims):.0%}); the median width is "
        f"{100 * width:.1f} points, and the mean error {100 * error:.1f}",
        held >= LEAST_HELD * len(claims) and width <= widest,
    )
