"""The objective of a placement that the user gives."""

from typing import Any

from edgeloc.catalogue import check_known, check_required, keywords_of, module_of
from edgeloc.network.errors import InputError
from edgeloc.network.problem import Problem
from edgeloc.placements import Placement, sites_of
from edgeloc.result import Evaluation, facility_at
from edgeloc.solving import check_is_problem, compiling_announced


def evaluate(model: str, problem: Problem, sites: Placement, **parameters: Any) -> Evaluation:
    """Score `sites` as the new facilities of a model, beside the problem's existing ones.

    `sites` is a list of (edge, offset) pairs or of Facilities, a Result, or a file. They may stand
    on closed edges. `parameters` are those that define the model's objective, such as `radius`.
    """
    with_defaults = settled_parameters(model, parameters)
    check_is_problem(problem)
    notes = list(problem.notes)
    placed = sites_of(problem, sites, "sites", notes)
    if not placed and not problem.existing:
        raise InputError("There are no sites, and no existing facilities. Give at least one site.")
    with compiling_announced():
        objective, details = module_of(model).evaluate(problem, placed, **parameters)
    return Evaluation(
        model=model,
        parameters=with_defaults,
        objective=objective,
        facilities=tuple(facility_at(problem, site) for site in placed),
        details=details,
        notes=tuple(notes),
    )


def settled_parameters(model: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters with their defaults, unless one is unknown or missing."""
    keywords = keywords_of(module_of(model).evaluate)
    check_known(parameters, keywords, f"Evaluating {model}")
    check_required(parameters, keywords, f"Evaluating {model}")
    return keywords | parameters
