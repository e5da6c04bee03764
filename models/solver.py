"""The one door to MIP and LP solvers. Importing this does not import Pyomo."""

import math
import re
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import numpy as np

from edgeloc.models.program import Answer, Ending, Program
from edgeloc.network.errors import InputError

__all__ = ["DEFAULT_SOLVER", "Ending", "Outcome", "Solver", "check_available", "solve"]

DEFAULT_SOLVER = "highs"

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.5  # for a solver that keeps its own time limit to hand in what it has
# HiGHS cannot be cancelled in every phase, so larger programs run where they can be killed.
_EMBEDDED_MIP_ENTRIES = 50_000
_EMBEDDED_LP_ENTRIES = 1_000_000
_TOLERANCE = 1e-6

# Options that decide how a solver searches or when it stops, and leave its dual bound true.
_HARMLESS = re.compile(
    r"(?!.*(tol|obj|cutoff))"
    r"(ratio|allow(able(gap)?)?$|sec|tmlim|limits/|display/|max(n|so|it)|solver$|preprocess$"
    r"|.*(gap|time|node|_limit|thread|parallel|seed|random|presol|heur|cuts|separat|branch"
    r"|strategy|symmetry|log|output|improving_sols|focus))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Solver:
    """A solver's name as Pyomo knows it, and options that are passed to it as they are."""

    name: str = DEFAULT_SOLVER
    options: Mapping[str, str | int | float | bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """What a solve proved, what it found, and why it stopped."""

    bound: float  # no solution beats it, however the solve ended; it may be infinite
    objective: float | None  # of the solution that was loaded into the model, if there is one
    ending: Ending

    @property
    def loaded(self) -> bool:
        """Whether the model's variables now hold a feasible solution."""
        return self.objective is not None


def check_available(solver: Solver) -> None:
    """Raise InputError unless the solver runs here and accepts its options."""
    if solver.name != DEFAULT_SOLVER:
        if _run(Program.example(), solver, math.inf, None, None).ending is Ending.FAILED:
            raise InputError(
                f"the solver {solver.name} failed on a tiny model, with the options "
                f"{dict(solver.options)}. Check both, or use {DEFAULT_SOLVER}."
            )
    elif solver.options:
        from edgeloc.models.highs import configured

        configured(solver.options)


def solve(
    model: Any,
    solver: Solver | str = DEFAULT_SOLVER,
    *,
    seconds: float = math.inf,
    should_stop: Callable[[], bool] | None = None,
    gap: float | None = None,
) -> Outcome:
    """Solve a linear Pyomo model in silence, and load the best solution found into it.

    The solve ends after `seconds`, or once `should_stop()` is true. `gap` is the relative gap at
    which a MIP may stop, unless the solver's options set another.
    """
    deadline = time.perf_counter() + seconds
    from edgeloc.models.compiling import compile_model

    solver = Solver(solver) if isinstance(solver, str) else solver
    compiled = compile_model(model)
    program, nothing = compiled.program, np.zeros(0)
    if not len(program.cost):
        answer = Answer(Ending.SOLVED if program.is_feasible(nothing) else Ending.INFEASIBLE)
        answer = answer._replace(values=nothing)
    elif time.perf_counter() >= deadline or (should_stop and should_stop()):
        answer = Answer(Ending.STOPPED)
    else:
        answer = _run(program, solver, deadline, should_stop, gap)
    found = None
    if answer.values is not None and program.is_feasible(answer.values):
        compiled.load(answer.values)
        found = program.value(answer.values)
    bound = _proven_bound(program, solver, answer, math.inf if found is None else found)
    objective = None if found is None else found * compiled.unit
    return Outcome(bound * compiled.unit, objective, answer.ending)


def _proven_bound(program: Program, solver: Solver, answer: Answer, found: float) -> float:
    """Return the better of what duals prove here, and the solver's dual bound less a margin.

    The solver's word is not taken after a failure, or under an option that might bend it, such as
    a cutoff or a tolerance. The variables' own limits then still give a bound.
    """
    proven = program.bound_from(np.zeros(len(program.row_lower)))
    if answer.duals is not None:
        proven = max(proven, program.bound_from(answer.duals))
    if (
        answer.ending in (Ending.SOLVED, Ending.STOPPED)
        and math.isfinite(answer.bound)
        and all(map(_HARMLESS.match, solver.options))
    ):
        # Each reduced cost may be off by the tolerance, and so may the rows and the pruning.
        size = abs(answer.bound) + np.abs(program.cost).max() + len(program.cost)
        if (claim := answer.bound - _TOLERANCE * float(size)) <= found:
            proven = max(proven, claim)
    return proven


def _run(
    program: Program,
    solver: Solver,
    deadline: float,
    should_stop: Callable[[], bool] | None,
    gap: float | None,
) -> Answer:
    """Run the solver on another thread or process, while this one watches the limits."""
    seconds = max(deadline - time.perf_counter(), 1e-3)
    most = _EMBEDDED_MIP_ENTRIES if program.integer.any() else _EMBEDDED_LP_ENTRIES
    with ThreadPoolExecutor(1) as thread:
        if solver.name == DEFAULT_SOLVER and len(program.entries) <= most:
            from edgeloc.models import highs

            cancelled = Event()
            cancel, release = cancelled.set, lambda: None
            job = thread.submit(highs.run, program, solver.options, seconds, gap, cancelled.is_set)
        else:
            from edgeloc.models.worker import Worker

            worker = Worker.hire()
            cancel, release = worker.kill, worker.release
            job = thread.submit(worker.run, program, solver.name, solver.options, seconds, gap)
        try:
            while not wait([job], _POLL_SECONDS).done:
                if time.perf_counter() > deadline + _GRACE_SECONDS or (
                    should_stop and should_stop()
                ):
                    break
        finally:
            if cut_short := not job.done():
                cancel()
            release()
    answer = job.result()
    return Answer(Ending.STOPPED) if cut_short and answer.ending is Ending.FAILED else answer
