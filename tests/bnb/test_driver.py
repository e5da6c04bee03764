"""The driver, on a function of one number that knows nothing of networks."""

import math

import pytest

from edgeloc.bnb.budget import Budget, Status
from edgeloc.bnb.driver import Search, Task

PEAK = 3 + 1 / 7


def climb(task, maximise=True, at_node=lambda: None):
    """Find the top of 10 − |x − PEAK| on [0, 8], or the bottom of its negative."""
    sign = 1 if maximise else -1
    search = Search(task, maximise=maximise, scale=10)

    def expand(region):
        at_node()
        lo, hi = region
        middle = (lo + hi) / 2
        value = 10 - abs(middle - PEAK)
        search.offer(sign * value, [(0, middle)])
        return [(sign * (value + (hi - lo) / 2), part) for part in ((lo, middle), (middle, hi))]

    search.offer(sign * (10 - PEAK), [(0, 0.0)])
    return search.run([(sign * 20.0, (0.0, 8.0))], expand)


@pytest.mark.parametrize("maximise", [True, False])
@pytest.mark.parametrize("gap", [0.1, 1e-9])
def test_the_bound_includes_regions_dropped_as_within_the_gap(maximise, gap):
    found = climb(Task(gap), maximise)
    assert found.status is Status.OPTIMAL
    assert abs(found.objective) < 10 <= abs(found.bound)
    assert found.gap == abs(found.bound - found.objective) / abs(found.objective) <= gap


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 3}, Status.NODE_LIMIT),
        ({"time_limit": 0}, Status.TIME_LIMIT),
        ({"memory_limit": 1}, Status.MEMORY_LIMIT),
    ],
)
def test_a_limit_is_named_and_leaves_a_valid_bound(limit, status):
    found = climb(Task(1e-9, Budget(**limit)))
    assert found.status is status
    assert found.objective < 10 < found.bound < math.inf


@pytest.mark.parametrize(
    ("error", "status"),
    [(KeyboardInterrupt, Status.INTERRUPTED), (MemoryError, Status.MEMORY_LIMIT)],
)
def test_a_region_that_is_cut_short_keeps_its_bound(error, status):
    def fail():
        raise error

    found = climb(Task(1e-9), at_node=fail)
    assert (found.status, found.bound) == (status, 20)


def test_the_history_only_improves():
    _, _, objectives, bounds, _ = zip(*climb(Task(1e-9)).history, strict=True)
    assert len(set(bounds)) > 10
    assert list(objectives) == sorted(objectives)
    assert list(bounds) == sorted(bounds, reverse=True)


def test_a_goal_ends_the_search_once_it_is_reached_or_ruled_out():
    reached, ruled_out = climb(Task(1e-9, goal=9.5)), climb(Task(1e-9, goal=10.5))
    assert 9.5 <= reached.objective < 9.99 < 10 <= reached.bound
    assert 10.01 < ruled_out.bound < 10.5
