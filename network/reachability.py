"""Whether facilities can reach all demand by road, on a network that may fall into components."""

from collections.abc import Sequence

import numpy as np

from edgeloc.network.arrays import Floats, Ints
from edgeloc.network.errors import InputError
from edgeloc.network.problem import Problem, Site

_LARGEST = "keep only the largest component with --largest-component (largest_component=True)"
_MOST_NAMED = 3


def unserved_components(problem: Problem, sites: Sequence[Site] = ()) -> Ints:
    """Return the components with demand but no existing facility or site, most demand first."""
    demand = _component_demand(problem)
    for edge, _ in (*problem.existing_sites, *sites):
        demand[problem.component[problem.u[edge]]] = 0
    return np.argsort(-demand, kind="stable")[: np.count_nonzero(demand)]


def check_reachable(problem: Problem, p: int = 1) -> Ints:
    """Refuse demand that `p` new facilities cannot reach. Return the components that need one."""
    needy = unserved_components(problem)
    is_open = np.isin(needy, problem.component[problem.u[problem.candidate]])
    if not is_open.all():
        raise InputError(
            f"No candidate edge or existing facility can reach {_share(problem, needy[~is_open])}. "
            f"Connect that demand, make an edge there a candidate, or {_LARGEST}."
        )
    if len(needy) > p:
        facilities = "one new facility" if p == 1 else f"{p} new facilities"
        raise InputError(
            f"Demand lies in {len(needy):,} components of the network that have no facility, so "
            f"{facilities} cannot reach {_share(problem, needy[p:])}. "
            f"Connect the components, or {_LARGEST}."
        )
    return needy


def check_reached(problem: Problem, sites: Sequence[Site]) -> None:
    """Refuse a placement that leaves some demand with no road to a facility."""
    if len(needy := unserved_components(problem, sites)):
        raise InputError(
            f"These sites cannot reach {_share(problem, needy)}. Add a site there, or {_LARGEST}."
        )


def serving_edges(problem: Problem) -> Ints:
    """Return the candidate edges from which one new facility leaves no demand unreached."""
    needy = check_reachable(problem)
    inside = problem.component[problem.u] == needy[0] if len(needy) else True
    return np.flatnonzero(problem.candidate & inside)


def _component_demand(problem: Problem) -> Floats:
    component = np.concatenate((problem.component, problem.component[problem.u]))
    demand = np.concatenate((problem.node_demand, problem.edge_demand))
    return np.bincount(component, demand).astype(np.float64)


def _share(problem: Problem, components: Ints) -> str:
    """Say how much demand some components hold, and name each by one of its nodes."""
    demand, named = _component_demand(problem), []
    for component in components[:_MOST_NAMED]:
        nodes = np.flatnonzero(problem.component == component)
        size = f"{len(nodes):,} node{'s' * (len(nodes) > 1)}"
        name = problem.node_ids[nodes[0]]
        named.append(f"{demand[component]:.6g} in the component of node {name!r} ({size})")
    if len(rest := components[_MOST_NAMED:]):
        named.append(f"{demand[rest].sum():.6g} in {len(rest):,} more")
    lost = demand[components].sum()
    percent = 100 * lost / problem.total_demand
    return f"a demand of {lost:.6g} ({percent:.3g}% of all): {', '.join(named)}"
