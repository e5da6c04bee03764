"""The discrete p-median problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from edgeloc.models.algebra import Model, pyo, weighted
from edgeloc.models.inputs import Matrix, as_count, as_demand, as_numbers, check_shape
from edgeloc.network.errors import InputError


def build_p_median(demand: ArrayLike, distance: Matrix, p: int) -> Model:
    """Open `p` sites so that demand travels least (ReVelle and Swain, 1970).

    `distance[s, u]` is infinite where site s cannot serve user u. In a sparse matrix an absent
    entry says that, so a distance of 0 has to be stored. Users without demand are not served.

        min  Σ demand[u] distance[s, u] serves[s, u]       total_distance
             Σ over s of serves[s, u] = 1                  is_served[u]
             serves[s, u] ≤ is_open[s]                     needs_open_site[s, u]
             Σ is_open[s] = p                              open_p_sites
    """
    weights = as_demand(demand)
    table = distance if sparse.issparse(distance) else as_numbers(distance, "distance", 2)
    check_shape(table.shape, "distance", len(weights))
    p = as_count(p, "p", most=table.shape[0])
    if sparse.issparse(table):
        stored = sparse.coo_array(table, dtype=np.float64, copy=True)
        stored.sum_duplicates()
        site, user, length = stored.row, stored.col, stored.data
    else:
        (site, user), length = np.indices(table.shape).reshape(2, -1), table.ravel()
    if (bad := np.flatnonzero(~(length >= 0))).size:
        raise InputError(
            f"distance[{site[bad[0]]}, {user[bad[0]]}] is {length[bad[0]]}. "
            "Give a distance of at least 0, or infinity where there is no path."
        )
    usable = np.isfinite(length) & (weights[user] > 0)
    site, user, length = site[usable], user[usable], length[usable]
    if (lost := np.setdiff1d(np.flatnonzero(weights), user)).size:
        raise InputError(
            f"user {lost[0]} has demand {weights[lost[0]]:g}, but no site at a finite distance. "
            "Add a site that reaches it, or set its demand to 0."
        )

    model = pyo.ConcreteModel(name="p_median")
    model.sites = pyo.Set(initialize=range(table.shape[0]))
    model.users = pyo.Set(initialize=np.flatnonzero(weights).tolist())
    model.pairs = pyo.Set(dimen=2, initialize=list(zip(site.tolist(), user.tolist(), strict=True)))
    model.is_open = pyo.Var(model.sites, domain=pyo.Binary)
    model.serves = pyo.Var(model.pairs, domain=pyo.UnitInterval)
    servers: dict[int, list[Any]] = {u: [] for u in model.users}
    for (_, u), serves in model.serves.items():
        servers[u].append(serves)
    model.is_served = pyo.Constraint(model.users, rule=lambda _, u: pyo.quicksum(servers[u]) == 1)
    model.needs_open_site = pyo.Constraint(
        model.pairs, rule=lambda m, s, u: m.serves[s, u] <= m.is_open[s]
    )
    model.open_p_sites = pyo.Constraint(expr=pyo.quicksum(model.is_open.values()) == p)
    travel = weighted(weights[user] * length, model.serves.values())
    model.total_distance = pyo.Objective(expr=travel, sense=pyo.minimize)
    return model
