"""Maximal covering: p facilities that have the most demand within a radius."""

from collections.abc import Iterable
from functools import cache

from edgeloc.bnb.cover_cells import CoverCells
from edgeloc.bnb.cover_incumbent import offer_first
from edgeloc.bnb.cover_lagrangian import LagrangianMethod, Relaxation
from edgeloc.bnb.driver import Certificate, Search, Task
from edgeloc.network.density import Beta
from edgeloc.network.problem import Problem


def solve(problem: Problem, task: Task, p: int, radius: float) -> Certificate:
    """Place p facilities, with the Lagrangian bound."""
    search = Search(task, maximise=True, scale=problem.total_demand)
    offer_first(problem, search, p, radius)
    method: LagrangianMethod

    def expand(node: Relaxation | None) -> Iterable[tuple[float, Relaxation | None]]:
        nonlocal method
        if node is not None:
            return method.expand(node)
        method = LagrangianMethod(CoverCells(problem, radius, task.budget), search, p)
        return method.root()

    return search.run([(problem.total_demand, None)], expand)


@cache
def warm_up() -> None:
    """Run every kernel once."""
    toy = Problem(node_ids=(0, 1), u=[0, 1], v=[1, 0], length=[4, 5], edge_demand=[1, 2], densities=[Beta(2, 3)] * 2)
    task = Task(1e-4)
    solve(toy, task, 2, 1.0)
    search = Search(task, maximise=True, scale=1)
    offer_first(toy, search, 2, 1.0)
    placer = LagrangianMethod(CoverCells(toy, 1.0, task.budget), search, 2).placer
    placer.anneal(placer.best, 1, 1)
