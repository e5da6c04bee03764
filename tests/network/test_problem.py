"""A problem is checked once, and never changes."""

import math
import pickle
from dataclasses import replace

import pytest
from networks import awkward_problem, ring

from edgeloc import InputError


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"length": [1, math.nan, 1, 1]}, r"Edge 1 \(1 to 2\) has length nan"),
        ({"length": [1, 1, 0, 1]}, "Edge 2 .* length 0"),
        ({"length": [math.inf, 1, 1, 1]}, "Edge 0 .* length inf"),
        ({"edge_demand": [1, 1, 1, -2]}, "Edge 3 .* demand -2"),
        ({"node_demand": [0, -1, 0, 0]}, "Node 1 has demand -1"),
        ({"existing": [(0, 3.0)]}, r"existing\[0\] has offset 3"),
        ({"existing": [(9, 0.0)]}, r"existing\[0\] has edge 9"),
        ({"node_ids": "abca"}, "'a' is listed twice"),
        ({"u": [0, 1, 2, 7]}, "u holds 7"),
    ],
)
def test_a_fault_is_named_with_its_place_and_value(change, words):
    with pytest.raises(InputError, match=words):
        replace(ring(), **change)


def test_arrays_are_read_only_even_after_pickling():
    problem = pickle.loads(pickle.dumps(awkward_problem(1)))
    assert problem.total_demand == awkward_problem(1).total_demand
    with pytest.raises(ValueError, match="read-only"):
        problem.length[0] = 1
