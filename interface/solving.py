"""What every public model function does around its search."""

import logging
import time
from collections.abc import Callable, Mapping
from typing import Any

from edgeloc.bnb.budget import Budget
from edgeloc.bnb.driver import Certificate, Task
from edgeloc.network.checks import check_solvable
from edgeloc.network.problem import Problem
from edgeloc.result import Result, Stats, facility_at

log = logging.getLogger("edgeloc")


def solve(
    model: str,
    problem: Problem,
    parameters: Mapping[str, Any],
    options: Mapping[str, Any],
    *,
    default_gap: float,
    search: Callable[[Problem, Task], Certificate],
    warm_up: Callable[[], object],
) -> Result:
    """Apply the options, run `search` on the clock, and describe its certificate.

    `parameters` are the model's own, checked already. `warm_up` runs the model's kernels once on
    a toy problem, so that compiling them is not charged to the time limit.
    """
    check_solvable(problem)
    began = time.perf_counter()
    warm_up()
    startup = time.perf_counter() - began
    limits = ("time_limit", "node_limit", "memory_limit", "threads")
    budget = Budget(**{name: options[name] for name in limits if options.get(name) is not None})
    task = Task(options.get("gap") or default_gap, budget, progress=options.get("progress"))
    found = search(problem, task)
    return Result(
        model=model,
        parameters={**parameters, "gap": task.gap},
        status=found.status,
        objective=found.objective,
        bound=found.bound,
        gap=found.gap,
        facilities=tuple(facility_at(problem, site) for site in found.sites),
        stats=Stats(budget.seconds, budget.nodes, startup),
        details=found.details,
        notes=problem.notes,
        history=found.history,
        problem=problem,
        sites=found.sites,
    )
