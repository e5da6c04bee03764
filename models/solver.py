"""The choice of a MIP solver. Importing this does not import Pyomo."""

from collections.abc import Mapping
from dataclasses import dataclass, field

DEFAULT_SOLVER = "highs"


@dataclass(frozen=True)
class Solver:
    """A solver's name as Pyomo knows it, and options that are passed to it as they are."""

    name: str = DEFAULT_SOLVER
    options: Mapping[str, str | int | float | bool] = field(default_factory=dict)
