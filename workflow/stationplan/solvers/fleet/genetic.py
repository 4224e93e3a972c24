"""Implements the random-key genetic algorithm of Amponsah, Amoako, Darkwah and Agyeman (2011).

An individual is a vector of random numbers, its *keys*, which `decode` turns into a placement.

A *placement* gives the number of units at each site. An individual's *fitness* is the objective of
its placement.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits

TRIALS = 30
GENERATIONS = 100
POPULATION = 100
SELECTED = 0.75  # the share of the population, the fittest, that become parents
CROSSOVER = 0.7  # the fixed cut point, as a share of the keys
MUTATION = 0.03  # the chance that a child's key is redrawn


class GeneticTrial(NamedTuple):
    """One search from a random population. The paper calls it a run."""

    best: Array  # (sites,) the units at each site, in the fittest placement
    scores: Array  # (placements,) the fitness of every placement that was tried
    generations: int


def decode(keys: Array, room: Array, units: int) -> Array:
    """Return the units at each site, for each row of `keys`. The shape is (individuals, sites).

    Each site has one key for each binary digit of its number of units. The digits are set to 1 in
    order of falling key. A digit is skipped if it would exceed the fleet's `units` or the site's
    `room`.
    """
    digits = keys.shape[1] // len(room)
    counts = np.zeros((len(keys), len(room)), dtype=np.int64)
    units_left = np.full(len(keys), units)
    rows = np.arange(len(keys))
    # Decode all individuals at once: first each one's largest key, then its next largest, and so
    # on.
    for position in np.argsort(-keys, axis=1, kind="stable").T:
        if not units_left.any():
            break
        site = position // digits
        digit_value = 2 ** (digits - 1 - position % digits)
        digit_value = digit_value * (
            (digit_value <= units_left) & (counts[rows, site] + digit_value <= room[site])
        )
        counts[rows, site] += digit_value
        units_left -= digit_value
    return counts


def cross(mothers: Array, fathers: Array) -> Array:
    """Return both children of each pair of parents, as (2 × pairs, keys).

    A child has one parent's keys up to a fixed cut point, and the other parent's keys after it.
    """
    cut = int(np.ceil(CROSSOVER * mothers.shape[1]))
    pairs = ((mothers, fathers), (fathers, mothers))
    return np.vstack([np.hstack([head[:, :cut], tail[:, cut:]]) for head, tail in pairs])


def evolve(
    fitness: Callable[[Array], Array], room: Array, units: int, seed: int, solve_limits: SolveLimits
) -> list[GeneticTrial]:
    """Return the trials of the search. The time limit may end them early, but at least one is run.

    Args:
        fitness: A function from (placements, sites) units to (placements,) scores.
        room: (sites,) the most units that each site may have.
        units: The number of units to place.
        seed: The seed of the random keys.
        solve_limits: Gives the deadline.
    """
    random = np.random.default_rng(seed)
    digits = max(int(room.max()), 1).bit_length()
    # For each key, this is the number of units that its binary digit stands for.
    digit_values = np.tile(2.0 ** np.arange(digits)[::-1], len(room))

    def normalised(keys: Array) -> Array:
        # Scale each individual's keys to the same weighted sum, so that a parent's keys do not
        # outrank the other parent's keys in a child merely by being larger throughout.
        return keys * (digit_values.sum() / 2 / (keys @ digit_values))[:, None]

    def trial() -> GeneticTrial:
        keys = normalised(random.random((POPULATION, len(digit_values))))
        scores = fitness(decode(keys, room, units))
        tried = [scores]
        for _ in range(GENERATIONS):
            if not solve_limits.seconds_left:
                break
            # The fittest individuals are paired in order of fitness, and have two children a pair.
            parents = keys[
                np.argsort(-scores, kind="stable")[: int(SELECTED * POPULATION) // 2 * 2]
            ]
            children = cross(parents[::2], parents[1::2])
            mutated = random.random(children.shape) < MUTATION
            children[mutated] = random.random(mutated.sum()) * children.max()
            children = normalised(children)
            tried.append(fitness(decode(children, room, units)))
            # The fittest of the children and of the old population form the next generation.
            keys = np.vstack([children, keys])
            scores = np.append(tried[-1], scores)
            survivors = np.argsort(-scores, kind="stable")[:POPULATION]
            keys = keys[survivors]
            scores = scores[survivors]
        best = decode(keys[[scores.argmax()]], room, units)[0]
        return GeneticTrial(best, np.concatenate(tried), generations=len(tried) - 1)

    trials = [trial()]
    while len(trials) < TRIALS and solve_limits.seconds_left:
        trials.append(trial())
    return trials
