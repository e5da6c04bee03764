"""The linear program that finds the best multipliers of covering's Lagrangian bound."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgeloc.models.algebra import Model, pyo, row_sum, weighted
from edgeloc.models.inputs import Matrix, as_demand, as_groups


def build_multiplier_lp(
    demand: ArrayLike, shadows: Sequence[Matrix], counts: Sequence[int]
) -> Model:
    """Find the least Lagrangian bound of a superset, with `counts[j]` facilities in group j.

    `shadows[j][c, b]` is the share of bin b that lies in the shadow of cell c of group j.

        min  Σ demand[b] (1 − multiplier[b]) + Σ counts[j] price[j]     coverage_bound
             price[j] ≥ Σ shadows[j][c, b] demand[b] multiplier[b]      price_covers_cell[j, c]

    A point that is covered n times counts min(1, n) ≤ (1 − λ) + λn for any λ in [0, 1], so every
    feasible solution is an upper bound. This is the dual of a relaxed MCLP bound. It is stated
    this way round because not every solver returns duals. Prices are in the units of demand.
    """
    weights = as_demand(demand)
    shares, facilities = as_groups(shadows, "shadows", counts, len(weights))
    for matrix in shares:
        matrix.data *= -weights[matrix.indices]
    total = float(weights.sum())
    cells = [(j, c) for j, matrix in enumerate(shares) for c in range(matrix.shape[0])]

    model = pyo.ConcreteModel(name="multiplier_lp")
    model.bins = pyo.Set(initialize=range(len(weights)))
    model.groups = pyo.Set(initialize=range(len(shares)))
    model.cells = pyo.Set(dimen=2, initialize=cells)
    model.multiplier = pyo.Var(model.bins, domain=pyo.UnitInterval)
    # No price needs to reach this cap. It tells `solver.solve` the unit to scale prices by.
    model.price = pyo.Var(model.groups, bounds=(0, 2 * total))
    multipliers = list(model.multiplier.values())

    def price_covers_cell(model: Model, j: int, cell: int) -> Any:
        return row_sum(shares[j], cell, multipliers, model.price[j]) >= 0

    model.price_covers_cell = pyo.Constraint(model.cells, rule=price_covers_cell)
    bound = weighted(np.r_[-weights, facilities], [*multipliers, *model.price.values()], total)
    model.coverage_bound = pyo.Objective(expr=bound, sense=pyo.minimize)
    return model
