"""From the user's edges to the problem's own, which reading may have split or merged."""

import numpy as np

from edgeloc.network.errors import InputError
from edgeloc.network.geometry import Streets
from edgeloc.network.problem import Problem, Site

_SLACK = 1e-9  # of a street's length, since its pieces need not add up to it exactly


def streets_of(problem: Problem) -> Streets:
    """Return the user's edges, also where they are the problem's own."""
    if problem.streets is not None:
        return problem.streets
    count, names = len(problem.length), problem.node_ids
    u, v = (tuple(names[node] for node in ends.tolist()) for ends in (problem.u, problem.v))
    return Streets(np.arange(count), np.zeros(count), u, v)


def site_on(problem: Problem, street: int, offset: float) -> Site:
    """Return the site that is `offset` from the `u` of the user's edge number `street`."""
    streets = problem.streets
    twin = next((t for t in streets.twins if t.street == street), None) if streets else None
    if streets is None:
        edges = np.array([street] if 0 <= street < len(problem.length) else [], np.int64)
        starts, last = np.zeros(len(edges)), len(problem.length) - 1
    else:
        edges = np.flatnonzero(streets.street == (twin.same_as if twin else street))
        starts, last = streets.start[edges], int(streets.street.max())
    if not len(edges):
        reason = "was left out on reading" if 0 <= street <= last else "does not exist"
        raise InputError(f"Edge {street} {reason}. Give one of the edges from 0 to {last}.")
    ends = starts + problem.length[edges]
    whole = float(ends.max())
    length = twin.length if twin else whole
    if not 0 <= offset <= length * (1 + _SLACK):
        raise InputError(
            f"The offset {offset:.15g} is not on edge {street}. Give one from 0 to {length:.15g}."
        )
    if twin:
        offset = whole * (1 - offset / length if twin.backwards else offset / length)
    outside = np.maximum(starts - offset, offset - ends)
    piece = int(np.argmin(outside))
    if outside[piece] > 2 * _SLACK * whole:
        raise InputError(f"Edge {street} was left out on reading at offset {offset:.15g}.")
    edge = int(edges[piece])
    along = problem.length[edge] if offset >= ends[piece] else max(offset - starts[piece], 0)
    return Site(edge, float(min(along, problem.length[edge])))
