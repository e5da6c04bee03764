"""The p-median: p facilities with the least total distance to demand on nodes and along edges."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from edgeloc.bnb.driver import Certificate, Search, Task
from edgeloc.bnb.p_median_incumbent import offer_first
from edgeloc.bnb.p_median_lagrangian import LagrangianMethod
from edgeloc.bnb.p_median_relaxation import Relaxation
from edgeloc.network.arrays import frozen
from edgeloc.network.problem import Problem
from edgeloc.network.reachability import check_reachable


def solve(problem: Problem, task: Task, p: int) -> Certificate:
    """Place p facilities, with the Lagrangian bound."""
    needy = check_reachable(problem, p)
    scale = problem.total_demand * float(np.median(problem.length))
    search = Search(task, maximise=False, scale=scale)
    offer_first(problem, search, p)
    method: LagrangianMethod

    def expand(node: Relaxation | None) -> Iterable[tuple[float, Relaxation | None]]:
        nonlocal method
        if node is not None:
            return method.expand(node)
        method = LagrangianMethod(problem, search, p)
        return method.expand(method.root(needy))

    return search.run([(0.0, None)], expand)


@cache
def warm_up() -> None:
    """Run every kernel once."""
    u, v = frozen([0, 1], np.int64), frozen([1, 0], np.int64)
    toy = Problem(node_ids=(0, 1), u=u, v=v, length=frozen([4, 5]), edge_demand=frozen([1, 2]))
    solve(toy, Task(0.5), 2)
