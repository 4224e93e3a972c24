"""The random-key genetic algorithm of Amponsah, Amoako, Darkwah and Agyeman (2011)."""

from collections.abc import Callable

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits

RUNS = 30
GENERATIONS = 100
POPULATION = 100
SELECTED = 0.75
CROSSOVER = 0.7
MUTATION = 0.03


def decode(keys: Array, room: Array, units: int) -> Array:
    """Return the units at each site, for each row of keys.

    Each site has a key for each binary digit of its number of units. Digits are set in the order
    of their keys, passing over any that would overrun the fleet or the site's room.
    """
    digits = keys.shape[1] // len(room)
    counts = np.zeros((len(keys), len(room)), dtype=np.int64)
    left = np.full(len(keys), units)
    rows = np.arange(len(keys))
    for position in np.argsort(-keys, axis=1, kind="stable").T:
        if not left.any():
            break
        site = position // digits
        size = 2 ** (digits - 1 - position % digits)
        size = size * ((size <= left) & (counts[rows, site] + size <= room[site]))
        counts[rows, site] += size
        left -= size
    return counts


def cross(mothers: Array, fathers: Array) -> Array:
    """Return both children of each pair, cut at the paper's one fixed point."""
    cut = int(np.ceil(CROSSOVER * mothers.shape[1]))
    pairs = ((mothers, fathers), (fathers, mothers))
    return np.vstack([np.hstack([head[:, :cut], tail[:, cut:]]) for head, tail in pairs])


def evolve(
    fitness: Callable[[Array], Array], room: Array, units: int, seed: int, solve_limits: SolveLimits
) -> Array:
    """Return (sites,) the units at each, in the fittest placement of all runs.

    Args:
        fitness: gives (placements,) scores for (placements, sites) units.
        room: (sites,) the most units that each may have.
        units: to place.
        seed: of the random keys.
        solve_limits: when to stop.
    """
    random = np.random.default_rng(seed)
    digits = max(int(room.max()), 1).bit_length()
    objective = np.tile(2.0 ** np.arange(digits)[::-1], len(room))

    def normalised(keys: Array) -> Array:
        # So that no parent's keys outrank another's merely by being larger throughout.
        return keys * (objective.sum() / 2 / (keys @ objective))[:, None]

    best = np.zeros(len(room), dtype=np.int64)
    best_score = -np.inf
    for _ in range(RUNS):
        keys = normalised(random.random((POPULATION, len(objective))))
        scores = fitness(decode(keys, room, units))
        for _ in range(GENERATIONS):
            if not solve_limits.seconds_left:
                break
            parents = keys[
                np.argsort(-scores, kind="stable")[: int(SELECTED * POPULATION) // 2 * 2]
            ]
            children = cross(parents[::2], parents[1::2])
            mutated = random.random(children.shape) < MUTATION
            children[mutated] = random.random(mutated.sum()) * children.max()
            children = normalised(children)
            keys = np.vstack([children, keys])
            scores = np.append(fitness(decode(children, room, units)), scores)
            survivors = np.argsort(-scores, kind="stable")[:POPULATION]
            keys = keys[survivors]
            scores = scores[survivors]
        if scores.max() > best_score:
            best = decode(keys[[scores.argmax()]], room, units)[0]
            best_score = scores.max()
        if not solve_limits.seconds_left:
            break
    return best
