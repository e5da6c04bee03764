"""Pyomo's modelling layer, imported cheaply, and the quick way from arrays to its sums."""

import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from scipy import sparse

from edgeloc.network.arrays import Floats


def _import_pyomo() -> Any:
    """If Pyomo sees SciPy loaded, it imports scipy.stats, which takes four times as long as itself.

    Otherwise it puts that off until it needs SciPy, which it never does for these models.
    """
    if "pyomo" not in sys.modules:
        scipy = sys.modules.pop("scipy")
        try:
            import_module("pyomo")
        finally:
            sys.modules["scipy"] = scipy
    return import_module("pyomo.core")


pyo = _import_pyomo()
Model = Any  # a pyomo.environ.ConcreteModel


def weighted(weights: Floats, variables: Iterable[Any], *more: Any) -> Any:
    """Return Σ weight × variable, plus further terms, many times faster than `sum` does."""
    terms = map(pyo.expr.MonomialTermExpression, zip(weights.tolist(), variables, strict=True))
    return pyo.expr.LinearExpression([*terms, *more])


def row_sum(matrix: sparse.csr_array, row: int, variables: list[Any], *more: Any) -> Any:
    """Return one row of a matrix times the variables, plus further terms."""
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    chosen = map(variables.__getitem__, matrix.indices[entries].tolist())
    return weighted(matrix.data[entries], chosen, *more)
