"""The linear relaxation of a covering problem, solved well enough for a bound in a few seconds.

    maximise  sum_i weight_i * f(the units in reach of i) - sum_j cost_j x_j,   sum_j x_j <= count

f rises by ever smaller `steps`. At any multipliers for the districts, no plan is worth more than
what each district gains above its multiplier, plus the most that a plan's sites can earn at them.
So the bound holds however rough the multipliers are. They come from primal-dual steps (Chambolle
and Pock), anchored and restarted, which need only products with the matrix: HiGHS's first LP takes
minutes.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits

_ROUNDS = 40
_STEPS = 120
_SETTLED = 1e-4  # the share by which the bound may exceed the relaxation's own worth
_LEAST_STEP = 1e-4  # of f, as a share of the first; smaller ones count only in the bound


@dataclass(frozen=True)
class Relaxed:
    bound: float
    multipliers: Array  # by district
    scores: Array  # by site: what it earns at those multipliers, less its cost
    fraction: Array  # by site: the units that the relaxation puts there

    def favoured_sites(self, count: int) -> Array:
        """Return the sites that the relaxation uses, and the next best up to `count` in all."""
        used = self.fraction > 1e-3
        order = np.lexsort((-self.scores, ~used))
        return np.sort(order[: max(count, int(used.sum()))])


@dataclass(frozen=True)
class Relaxation:
    cover: sparse.csr_array  # a row a site
    weight: Array
    count: float = np.inf
    steps: Array = field(default_factory=lambda: np.ones(1))
    cost: Array | float = 0
    per_site: int = 1
    required: Array | float = 0  # by site, its fewest units

    def bound_at(self, multipliers: Array) -> tuple[float, Array]:
        """Return the bound that these multipliers prove, and the sites' scores."""
        scores = self.cover @ multipliers - self.cost
        least = np.broadcast_to(self.required, len(scores)).astype(float)
        order = np.argsort(-scores, kind="stable")
        room = (self.per_site - least[order]) * (scores[order] > 0)
        taken = np.diff(np.minimum(np.cumsum(room), self.count - least.sum()), prepend=0)
        kept = sum(np.maximum(self.weight * step - multipliers, 0).sum() for step in self.steps)
        return float(kept + scores @ least + scores[order] @ taken), scores

    def possible(self, relaxed: Relaxed, objective: float) -> Array:
        """Return the sites that a plan of this worth or more may hold."""
        least = np.broadcast_to(self.required, len(relaxed.scores))
        order = np.argsort(-relaxed.scores, kind="stable")
        last = np.searchsorted(np.cumsum(self.per_site - least[order]), self.count - least.sum())
        displaced = max(relaxed.scores[order[last]], 0) if last < len(order) else 0
        most = relaxed.bound + np.minimum(relaxed.scores - displaced, 0)
        return np.flatnonzero((most >= objective - 1e-9 * abs(objective)) | (least > 0))

    def objective(self, units: Array) -> float:
        levels = np.append(0, np.cumsum(self.steps))
        yields = np.interp(self.cover.T @ units, np.arange(len(levels)), levels)
        return float(self.weight @ yields - np.sum(self.cost * units))

    def solve(self, start: Array, solve_limits: SolveLimits, enough: float = -np.inf) -> Relaxed:
        """Return the best bound found from a plan (a site for each unit); stop at `enough`."""
        units = np.bincount(start, minlength=self.cover.shape[0]).astype(float)
        in_reach = np.minimum(self.cover.T @ units, len(self.steps)).astype(int)
        steps = np.concatenate([self.steps[:1], self.steps, [0]])
        multipliers = self.weight * (steps[in_reach] + steps[in_reach + 1]) / 2
        bound, scores = self.bound_at(multipliers)
        best = Relaxed(bound, multipliers, scores, units)
        pace = 1.0
        for number in range(_ROUNDS):
            if best.bound <= enough or not solve_limits.seconds_left or not self.cover.nnz:
                break
            # Sites that are unused and earn little sit a round out, which makes it far quicker.
            used = units > 0
            rivals = np.argsort(np.where(used, np.inf, -scores))[: max(int(used.sum()), 200)]
            sites = np.union1d(np.flatnonzero(used), rivals) if number else np.arange(len(units))
            units = units.copy()
            units[sites], multipliers, pace = self._round(sites, units[sites], multipliers, pace)
            bound, scores = self.bound_at(multipliers)
            if bound < best.bound:
                best = Relaxed(bound, multipliers, scores, units)
            objective = self.objective(units)
            if best.bound - objective <= _SETTLED * min(
                abs(objective), self.weight.sum() - objective + 1e-9
            ):
                break
        return best

    def _round(
        self, sites: Array, units: Array, multipliers: Array, pace: float
    ) -> tuple[Array, Array, float]:
        cover = self.cover[sites]
        by_district = cover.T
        cost = np.broadcast_to(self.cost, self.cover.shape[0])[sites]
        least = np.broadcast_to(self.required, self.cover.shape[0])[sites]
        weight = np.maximum(self.weight, 1e-300)
        multiplier_step = pace * weight / np.maximum(by_district @ np.ones(len(sites)), 1)
        unit_step = 1 / np.maximum(pace * (cover @ weight), 1e-200)
        kinks = [
            (weight * step, multiplier_step * depth)
            for depth, (step, after) in enumerate(
                zip(self.steps, [*self.steps[1:], 0], strict=True), 1
            )
            if step > after and step >= _LEAST_STEP * self.steps[0]
        ]
        first_units = units
        first_multipliers = multipliers
        unit_cost = 0.0
        for step in range(1, _STEPS + 1):
            wanted = units + unit_step * (cover @ multipliers - cost)
            new_units, unit_cost = self._allowed(wanted, unit_step, least, unit_cost)
            ahead = 2 * new_units - units
            lowest = multipliers - multiplier_step * (by_district @ ahead)
            new_multipliers = np.maximum(lowest, 0)
            for top, lift in kinks:
                np.maximum(new_multipliers, np.minimum(top, lowest + lift), out=new_multipliers)
            pull = 1 / (step + 1)
            units = (1 - pull) * ahead + pull * first_units
            multipliers = (1 - pull) * (
                2 * new_multipliers - multipliers
            ) + pull * first_multipliers
        # The side that has moved less, for the length of its steps, gets shorter ones.
        moved = (
            ((new_multipliers - first_multipliers) ** 2 / multiplier_step).sum(),
            ((new_units - first_units) ** 2 / unit_step).sum(),
        )
        if min(moved) > 0:
            pace *= float(np.clip((moved[0] / moved[1]) ** 0.25, 0.3, 3))
        return new_units, new_multipliers, pace

    def _allowed(
        self, wanted: Array, step: Array, least: Array, unit_cost: float
    ) -> tuple[Array, float]:
        """Return the nearest units within the limits, and the unit cost that keeps their count."""
        low = 0.0
        high = np.inf
        for _ in range(30):
            units = np.minimum(np.maximum(wanted - unit_cost * step, least), self.per_site)
            excess = units.sum() - self.count
            if abs(excess) < 1e-7 or (excess < 0 and unit_cost == 0):
                break
            low, high = (unit_cost, high) if excess > 0 else (low, unit_cost)
            slope = step @ ((units > least) & (units < self.per_site))
            unit_cost = max(unit_cost + excess / slope, 0) if slope else -1
            if not low <= unit_cost < high or (unit_cost == low and low > 0):
                unit_cost = (low + min(high, (wanted / step).max())) / 2
        return units, unit_cost
