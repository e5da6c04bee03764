"""How edges are drawn, and how they relate to the edges that the user gave."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeloc.network.arrays import Floats, Ints, frozen


@dataclass(frozen=True, eq=False)
class Lines:
    """One polyline an edge, from its `u` to its `v`: `xy[first[e]:first[e + 1]]`."""

    first: Ints
    xy: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "first", frozen(self.first, np.int64))
        object.__setattr__(self, "xy", frozen(self.xy))

    def __getitem__(self, edge: int) -> Floats:
        return self.xy[self.first[edge] : self.first[edge + 1]]


def point_along(line: Floats, share: float) -> tuple[float, float]:
    """Return the point at a share of a polyline's drawn length."""
    run = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
    x, y = (float(np.interp(share * run[-1], run, line[:, axis])) for axis in (0, 1))
    return x, y


class Twin(NamedTuple):
    """A user's edge that repeats another, as the second direction of a street does."""

    street: int
    length: float
    same_as: int
    backwards: bool


@dataclass(frozen=True, eq=False)
class Streets:
    """The user's edges. Edge e lies on street `street[e]`, the same way round, from `start[e]`."""

    street: Ints
    start: Floats
    u: tuple[Hashable, ...]  # for each edge, the names of its street's ends
    v: tuple[Hashable, ...]
    twins: tuple[Twin, ...] = ()
    source: "Streets | None" = None  # in a converted problem, the edges of the file before it

    def __post_init__(self) -> None:
        object.__setattr__(self, "street", frozen(self.street, np.int64))
        object.__setattr__(self, "start", frozen(self.start))
