"""A toy problem on which a single-facility model loads or compiles its kernels."""

from collections.abc import Callable

import numpy as np

from edgeloc.bnb.driver import Task
from edgeloc.bnb.segments import Model, place_one
from edgeloc.network.problem import Problem, Store


def rehearse(build: Callable[[Problem], Model], *, edge_demand: float = 0.0) -> None:
    """Solve a small ring. Its one existing facility brings in the kernels that only those need."""
    model = build(
        Problem(
            node_ids=(0, 1, 2, 3),
            u=np.array([0, 1, 2, 3]),
            v=np.array([1, 2, 3, 0]),
            length=np.array([3, 4, 3, 4]),
            node_demand=np.array([1, 2, 3, 4]),
            edge_demand=np.full(4, edge_demand),
            xy=np.array([(0, 0), (3, 0), (3, 4), (0, 4)]),
            existing=(Store(0, 1.0),),
            competitors=(Store(2, 1.0),),
            point_xy=np.array([(1, 2)]),
            point_demand=np.array([1]),
        )
    )
    model.bound(1, 0.0, 1.0)  # the search may settle the ring without it
    place_one(model, Task(gap=0.1))
