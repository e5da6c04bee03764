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

from edgeloc.bounds.multiplier import Multiplier, locate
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


class Descent(NamedTuple):
    """The mean of some steps: a multiplier, and a fractional placement with what it covers."""

    multiplier: Multiplier
    occupancy: Floats
    covered: float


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
    bins, shares = locate(shadows.ends, multiplier.breaks)
    largest = np.abs(np.add.reduceat(np.append(shadows.ends[1::2] - shadows.ends[::2], 0), shadows.first[:-1] // 2)).max()
    means = np.zeros(len(mass)), np.zeros(len(occupancy)), np.zeros(len(mass))
    state = multiplier.values.copy(), occupancy.copy()
    rates = pace / largest, STEP / pace
    _descend(shadows.first, bins, shares, mass, group, group.max() + 1, spare, *state, steps, *rates, *means)
    values, occupancy, cover = means
    values = np.clip(values, 0, 1)
    return Descent(Multiplier(multiplier.breaks, values), occupancy, mass @ np.minimum(cover, 1))

STEP = 1.0

@kernel
def _descend(
    first: Ints, bins: Ints, shares: Floats, mass: Floats, group: Ints, groups: int, spare: int,
    values: Floats, occupancy: Floats, steps: int, growth: float, step: float,
    mean_values: Floats, mean_occupancy: Floats, mean_cover: Floats,
) -> None:  # fmt: skip
    integral, change = np.zeros(len(mass) + 1), np.zeros(len(mass) + 1)
    grown, held = np.zeros(len(group)), np.zeros(groups)
    one = np.uint32(1)
    for b in range(len(mass)):
        integral[b + 1] = integral[b] + values[b] * mass[b]
    skipped = steps // 2
    for iteration in range(steps):
        for j in range(groups):
            held[j] = 0.0
        for c in range(len(group)):
            weight = 0.0
            for i in range(np.uint64(first[c]), np.uint64(first[c + 1])):
                below = integral[bins[i]]
                weight = below + shares[i] * (integral[bins[i] + one] - below) - weight
            grown[c] = max(occupancy[c], LEAST_OCCUPANCY) * math.exp(growth * weight)
            held[group[c]] += grown[c]
        # Scale all groups alike, but for those that would then hold less than their one facility.
        scale = math.inf
        while True:
            room, loose = spare + 0.0, held[0]
            for j in range(1, groups):
                if scale * held[j] > 1:
                    room, loose = room + 1, loose + held[j]
            lower = room / loose if room else 0.0
            if not lower < scale:
                break
            scale = lower
        part = 1 / (steps - skipped) if iteration >= skipped else 0.0
        for c in range(len(group)):
            new = grown[c] * (max(scale, 1 / held[group[c]]) if group[c] else scale)
            ahead = 2 * new - occupancy[c]
            occupancy[c] = new
            mean_occupancy[c] += part * new
            if abs(ahead) > 10 * LEAST_OCCUPANCY:
                for i in range(np.uint64(first[c]), np.uint64(first[c + 1])):
                    later = ahead * shares[i]
                    change[bins[i]] += ahead - later
                    change[bins[i] + one] += later
                    ahead = -ahead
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
