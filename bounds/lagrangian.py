"""The Lagrangian bound of covering, and the search for a multiplier that makes it low.

A point that n facilities cover counts min(1, n) ≤ (1 − λ) + λn, for any λ from 0 to 1. Facilities
in one cell cover no more than its shadow between them, so n may count occupied cells. Hence

    covered demand ≤ ∫ (1 − λ) dμ + Σ over occupied cells c of ∫ over shadow(c) of λ dμ,

and the heaviest cells that a superset can occupy give its bound. Any multiplier λ is valid, so an
inexact one weakens the bound and never breaks it.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeloc.bounds.multiplier import Multiplier
from edgeloc.bounds.shadow import Shadows
from edgeloc.network.arrays import Floats, Ints, kernel

LEAST_OCCUPANCY = 1e-7  # a multiplicative step could never bring a cell back from 0


def heaviest_choice(weights: Floats, group: Ints, groups: int, spare: int) -> tuple[float, Floats]:
    """Return the most that occupied cells can weigh, and each cell's price.

    Each group but group 0 has an occupied cell, and at most `spare` others are occupied. Forcing a
    lighter cell in pushes out a cell as heavy as its price, so the total falls by the difference.
    """
    order = np.argsort(weights, kind="stable")
    leader = np.zeros(groups, np.int64)
    leader[group[order]] = order  # the last, and so the heaviest, of each group stays
    free = np.ones(len(weights), np.bool_)
    free[leader[1:]] = False
    others = weights[order[free[order]]][::-1][:spare]
    price = weights[leader]
    price[0] = math.inf
    if spare:
        price = np.minimum(price, others[-1] if len(others) == spare else 0.0)
    return float(weights[leader[1:]].sum() + others.sum()), price[group]


def fractional_cover(shadows: Shadows, occupancy: Floats) -> float:
    """Return what a fractional placement covers. No multiplier gives a bound below this."""
    change = occupancy.repeat(np.diff(shadows.first))
    change[1::2] *= -1
    order = np.argsort(shadows.ends)
    return float(np.minimum(change[order].cumsum()[:-1], 1) @ np.diff(shadows.ends[order]))


class Descent(NamedTuple):
    """The mean of some steps: a multiplier, and a fractional placement with what it covers."""

    multiplier: Multiplier
    occupancy: Floats
    covered: float
    work: int


def descend(
    shadows: Shadows,
    group: Ints,
    spare: int,
    multiplier: Multiplier,
    occupancy: Floats,
    steps: int,
    pace: float,
) -> Descent:
    """Take primal-dual steps towards the best multiplier on the same bins.

    The multiplier falls where a fractional placement covers more than once and rises where it covers
    less; the placement grows, by factors, in heavy cells. `pace` trades the two step sizes.
    """
    mass = np.diff(multiplier.breaks)
    bins, shares = multiplier.locate(shadows.ends)
    sizes = shadows.sizes()
    typical = max(sizes @ occupancy / max(occupancy.sum(), 1e-9), 1e-3 * sizes.max(), 1e-300)
    growth = pace / np.maximum(sizes, typical * MINSIZE)
    means = np.zeros(len(mass)), np.zeros(len(occupancy)), np.zeros(len(mass))
    state = multiplier.values.copy(), occupancy.copy()
    work = _descend(shadows.first, bins, shares, mass, group, group.max() + 1, spare, *state, steps, growth, STEP / pace, SEED, SLEEP / pace, NAP, *means)
    values, occupancy, cover = means
    values = np.clip(values, 0, 1)
    return Descent(Multiplier(multiplier.breaks, values), occupancy, mass @ np.minimum(cover, 1), work)

STEP = 0.5
SEED = 0.4
SLEEP = 300.0
NAP = 16
MINSIZE = 0.5

@kernel
def _descend(
    first: Ints, bins: Ints, shares: Floats, mass: Floats, group: Ints, groups: int, spare: int,
    values: Floats, occupancy: Floats, steps: int, growth: Floats, step: float, seed: float, sleep: float, nap: int,
    mean_values: Floats, mean_occupancy: Floats, mean_cover: Floats,
) -> int:  # fmt: skip
    integral, change = np.zeros(len(mass) + 1), np.zeros(len(mass) + 1)
    level, rate, wake = np.zeros(len(group)), np.zeros(len(group)), np.zeros(len(group))
    price, held, give = np.zeros(groups), np.zeros(groups), np.zeros(groups)
    awake = np.empty(len(group), np.int64)
    one = np.uint32(1)
    for b in range(len(mass)):
        integral[b + 1] = integral[b] + values[b] * mass[b]
    holders = len(group)
    skipped, work = steps // 2, steps * len(mass)
    for iteration in range(steps):
        count, least = 0, seed * (spare + groups - 1) / (holders + 8 * (spare + groups))
        for c in range(len(group)):
            if wake[c] > iteration:
                continue
            weight = 0.0
            for i in range(np.uint64(first[c]), np.uint64(first[c + 1])):
                below = integral[bins[i]]
                weight = below + shares[i] * (integral[bins[i] + one] - below) - weight
            work += first[c + 1] - first[c]
            rate[c] = growth[c] * (occupancy[c] + least)
            level[c] = weight + occupancy[c] / rate[c]
            awake[count] = c
            count += 1
        # At a price, a cell holds rate × (level − price) or nothing. Raise prices until p are held.
        price[:] = -math.inf
        holders = count + 1
        while True:
            held[:], give[:], before, holders = 0.0, 0.0, holders, 0
            for k in range(count):
                c = awake[k]
                if level[c] >= price[group[c]]:
                    held[group[c]] += rate[c] * level[c]
                    give[group[c]] += rate[c]
                    holders += 1
            if holders >= before:
                break
            common = -math.inf
            while True:
                over, slope = held[0] - spare, give[0]
                for j in range(1, groups):
                    if held[j] - common * give[j] > 1:
                        over, slope = over + held[j] - 1, slope + give[j]
                if not (slope > 0 and over / slope > common):
                    break
                common = over / slope
            price[0] = common
            for j in range(1, groups):
                price[j] = min(common, (held[j] - 1) / give[j])
        part = 1 / (steps - skipped) if iteration >= skipped else 0.0
        for k in range(count):
            c = awake[k]
            surplus = level[c] - price[group[c]]
            new = rate[c] * max(surplus, 0.0)
            ahead = 2 * new - occupancy[c]
            occupancy[c] = new
            mean_occupancy[c] += part * new
            if ahead == 0:
                wake[c] = iteration + min(-surplus * growth[c] * sleep, nap)
                continue
            for i in range(np.uint64(first[c]), np.uint64(first[c + 1])):
                later = ahead * shares[i]
                change[bins[i]] += ahead - later
                change[bins[i] + one] += later
                ahead = -ahead
            work += first[c + 1] - first[c]
        cover = run = 0.0
        for b in range(len(mass)):
            cover += change[b]
            change[b] = 0.0
            value = min(max(values[b] + step * (1 - cover), 0.0), 1.0)
            values[b] = value
            run += value * mass[b]
            integral[b + 1] = run
            mean_values[b] += part * value
            mean_cover[b] += part * cover
    return work
