"""The best package of stations, units and moves for a budget, or the cheapest for a share.

    maximise  the expected share in time   so that   the steps' costs <= budget

Packages are screened by the quick estimate, and chosen by the replay on draws of its own. With
nothing but stations on offer and no crew busy, it is `expected` with a budget, and is proved.
"""

from dataclasses import replace

import numpy as np

from stationplan.config.runs import Improve
from stationplan.errors import InputError
from stationplan.planning.packages import ROUNDING, Package, Packages
from stationplan.planning.search import steps_of
from stationplan.planning.steps import GROWTH, Step, plan_of
from stationplan.simulation.units import Units
from stationplan.solvers.median.expected_coverage import most_expected_coverage
from stationplan.solvers.problem import Plan, Problem
from stationplan.words import amount, counted, listed, percent

_FINALISTS = 6
_AS_GOOD = 2e-4  # of the share: a dearer package must gain more


def solve(
    problem: Problem, run: Improve, budget: float | None = None, share: float | None = None
) -> Plan:
    search = _Search(problem.judged)
    if budget is not None and search.owed_cost > budget + ROUNDING:
        raise InputError(
            f"`require` names {counted(len(search.owed), 'new station')}, which cost more than "
            f"the budget of {budget:g}. Raise it, or require fewer."
        )
    if search.is_exact:
        found = search.exactly(budget, share)
    else:
        found = search.within(budget) if budget is not None else search.reaching(share or 1)
    if isinstance(found, str):
        why = f"No package was found that reaches {percent(share)} in time: {found}."
        return replace(Plan.infeasible(problem, why), tables={"steps": []})
    return search.plan(found, by_share=budget is None)


class _Search:
    def __init__(self, problem: Problem) -> None:
        assert problem.forecast
        self.problem = problem
        self.steps = steps_of(problem)
        self.start = problem.todays_units.only(problem.kept[problem.todays_units.site])
        self.owed = [Step("station", int(site)) for site in np.flatnonzero(problem.required)]
        if self.owed and "station" not in problem.prices:
            raise InputError("`require` names a new station, and `costs` has none. Add `station`.")
        self.owed_cost = len(self.owed) * problem.prices.get("station", 0)
        kinds = {kind for kind in problem.prices if not self.steps.lacking(kind)}
        is_plain = not (problem.forecast.crews or problem.aim or self.start.part_time.any())
        self.is_exact = kinds == {"station"} and is_plain and problem.elsewhere is None
        self.proof: tuple[float, bool] | None = None  # the bound, and whether it is met
        self.notes: list[str] = []
        # The cases of one run share their search and their replays.
        key = ("improve", problem.times, problem.minutes)
        self.chooser, self.winners = problem.memo.setdefault(
            key, (replace(problem, forecast=problem.forecast.redrawn()), [])
        )

    def share(self, package: Package, problem: Problem | None = None) -> float:
        """Return a package's share by the replay: on the draws that choose, or on the problem's."""
        return (problem or self.chooser).score(package.units)

    def packages(self) -> Packages:
        key = ("packages", self.problem.times, self.problem.minutes)
        packages = self.problem.memo.get(key) or Packages(self.steps, self.start, self.owed)
        self.problem.memo[key] = packages
        packages.steps = self.steps  # whose time is this case's
        return packages

    def within(self, budget: float) -> Package:
        packages = self.packages()
        packages.grow(budget)
        self._note_if_cut_short(packages)
        rivals = [packages.found[0], *packages.best_within(budget, _FINALISTS)]
        best = packages.found[0]
        for rival in sorted(rivals, key=lambda package: package.cost):
            if self.share(rival) > self.share(best) + _AS_GOOD * (rival.cost > best.cost):
                best = rival
        # The luck of the draws must not make more money seem to buy less.
        cheaper = [
            won for won in (packages.found[0], *self.winners) if won.cost <= budget + ROUNDING
        ]
        best = max([best, *cheaper], key=lambda package: self.share(package, self.problem))
        self.winners.append(best)
        return best

    def reaching(self, share: float) -> Package | str:
        problem = self.problem
        packages = self.packages()
        ceiling = problem.expected_weight(np.flatnonzero(~problem.forbidden)) / problem.weight.sum()
        if ceiling < share and not problem.aim:
            return f"a free unit at every allowed site would reach only {percent(ceiling)}"
        nearest = packages.found[0]
        for _ in range(8):
            # The quick estimate is off by about as much as it was for the last package replayed.
            aim = share - (self.share(nearest, problem) - nearest.share)
            packages.grow(share=aim + 0.001)
            rivals = packages.cheapest_from(aim - 0.001)[:_FINALISTS]
            if not rivals:
                break
            reaching = (p for p in rivals if min(self.share(p), self.share(p, problem)) >= share)
            best = next(reaching, None)
            if best and (best is not rivals[0] or best is nearest):
                return best
            if (following := best or rivals[-1]) is nearest:
                break
            nearest = following
        self._note_if_cut_short(packages)
        most = max(packages.found, key=lambda package: package.share)
        if enough := [p for p in (nearest, most) if self.share(p, problem) >= share]:
            return enough[0]
        why = "the time limit came first" if packages.is_cut_short else "no further step helps"
        return f"for {amount(most.cost)} it reaches {percent(self.share(most, problem))}, and {why}"

    def _note_if_cut_short(self, packages: Packages) -> None:
        if packages.is_cut_short:
            self.notes.append(
                "The search ran out of time, so more may be had: raise `time_limit_seconds`."
            )

    def exactly(self, budget: float | None, share: float | None) -> Package | str:
        problem = self.problem
        price = self.problem.prices["station"]
        total = problem.weight.sum()
        free = int(problem.free.sum())

        def best(count: int) -> tuple[Package, float, bool]:
            choice = most_expected_coverage(problem, count)
            steps = (*self.owed, *(Step("station", int(site)) for site in choice.sites))
            sites = problem.with_fixed(choice.sites)
            units = Units.at(problem.posts(sites), self.start)
            package = Package(
                price * len(steps), problem.expected_weight(sites) / total, steps, units
            )
            return package, choice.bound, choice.proved

        if budget is not None:
            found, *proof = best(min(int((budget - self.owed_cost) / price + ROUNDING), free))
            self.proof = proof[0], bool(proof[1])
            return found
        assert share
        ceiling = problem.expected_weight(np.flatnonzero(~problem.forbidden)) / total
        if ceiling < share:
            return f"a station at every allowed site would reach only {percent(ceiling)}"
        low = -1
        high = 0
        ruled_out = -1  # too few, enough, and the most that are proved too few
        while (found := best(high)[0]).share < share - ROUNDING and high < free:
            low = high
            high = min(2 * high + 1, free)
        if found.share < share - ROUNDING:
            return "the time limit came first"
        while high - low > 1:
            middle = (low + high) // 2
            if (fewer := best(middle)[0]).share >= share - ROUNDING:
                found = fewer
                high = middle
            else:
                low = middle
        if low >= 0 and best(low)[1] < share * total:
            ruled_out = low
        self.proof = self.owed_cost + price * (ruled_out + 1), ruled_out == low
        return found

    def plan(self, package: Package, by_share: bool) -> Plan:
        problem = self.problem
        steps = self._in_order(package)
        objective = (
            package.cost if by_share else self.share(package, problem) * problem.weight.sum()
        )
        plan = replace(plan_of(package.units), objective=objective, notes=self.notes)
        if self.proof:
            solved = Plan.solved(plan.sites, objective, *self.proof)
            plan = replace(plan, status=solved.status, bound=solved.bound)
        plan.order = [step.site for step in steps if step.opens_a_site]
        plan.summary |= {"cost": package.cost, "steps": len(steps)} | self._with_growth(package)
        if problem.aim:
            shares = (problem.score(units) for units in (package.units, problem.todays_units))
            plan.summary |= {"target": problem.aim.name}
            plan.summary |= zip(("share_of_target", "share_of_target_today"), shares, strict=True)
        before = self.start
        plan.tables["steps"] = []
        for order, step in enumerate(steps, 1):
            row = self.steps.row(step, self.steps.gain(after := step.taken(before), before, step))
            plan.tables["steps"].append({"order": order} | row)
            before = after
        if unjudged := [
            f"{kind} ({lack})" for kind in problem.prices if (lack := self.steps.lacking(kind))
        ]:
            plan.notes.append(f"Left out, for want of data: {listed(unjudged, 4, '; ')}.")
        return plan

    def _in_order(self, package: Package) -> list[Step]:
        """Return its steps, each the best for its cost once those before it are taken."""
        left = list(package.steps)
        units = self.start
        ordered = []
        estimate = self.steps.estimate
        prices = self.problem.prices
        while len(left) > 1 and len(package.steps) <= 30:  # more are in that order, near enough
            before = estimate(units)
            unopened = {step.site for step in left if step.opens_a_site}
            possible = [step for step in left if step.opens_a_site or step.site not in unopened]
            step = max(possible, key=lambda s: (estimate(s.taken(units)) - before) / prices[s.kind])
            left.remove(step)
            ordered.append(step)
            units = step.taken(units)
        return ordered + left

    def _with_growth(self, package: Package) -> dict[str, float | bool]:
        """Return its share with a fifth more calls, and whether any as cheap then beats it."""
        forecast = self.problem.forecast
        if not (forecast and forecast.crews and package.steps):
            return {}
        busier = replace(self.problem, forecast=forecast.grown(GROWTH))
        # Busier crews favour units over stations, so the rivals are the best of each mix of kinds.
        mixes: dict[tuple[str, ...], Package] = {}
        for rival in self.packages().best_within(package.cost, 200):
            mixes.setdefault(tuple(sorted(step.kind for step in rival.steps)), rival)
        share = self.share(package, busier)
        today = busier.score(busier.todays_units)
        most = max(self.share(rival, busier) for rival in [package, *list(mixes.values())[:4]])
        return {
            "share_with_growth": share,
            "holds_with_growth": share - today >= 0.9 * (most - today),
        }
