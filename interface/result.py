"""What a solve returns."""

import json
import math
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from edgeloc.bnb.budget import Status
from edgeloc.bnb.driver import Progress
from edgeloc.network.geometry import point_along
from edgeloc.network.problem import Problem, Site

FORMAT = "edgeloc-result/1"


@dataclass(frozen=True)
class Facility:
    """A new facility, `offset` from the end `u` of the user's edge number `edge`."""

    edge: int
    offset: float
    u: Hashable
    v: Hashable
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Stats:
    """What a solve cost."""

    seconds: float  # from the loaded problem to the answer
    nodes: int
    startup_seconds: float = 0.0  # loading or compiling kernels, once in a process


@dataclass(frozen=True, kw_only=True)
class Result:
    """A placement with its certificate: no placement at all does better than `bound`."""

    model: str
    parameters: Mapping[str, Any]
    status: Status
    objective: float
    bound: float
    gap: float
    facilities: tuple[Facility, ...]
    stats: Stats
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    history: tuple[Progress, ...] = field(default=(), repr=False)
    problem: Problem | None = field(default=None, repr=False, compare=False)
    sites: tuple[Site, ...] = field(default=(), repr=False, compare=False)  # on `problem`'s edges

    def to_json(self) -> str:
        names = ("model", "parameters", "status", "objective", "bound", "gap", "details", "notes")
        data = {"format": FORMAT} | {name: getattr(self, name) for name in names}
        facilities = [asdict(facility) for facility in self.facilities]
        return json.dumps(data | {"facilities": facilities, "stats": asdict(self.stats)})


def facility_at(problem: Problem, site: Site) -> Facility:
    """Describe a site in terms of the user's edges and node names."""
    edge, offset = site
    x, y = point_along(problem.line(edge), offset / problem.length[edge])
    xy = (None, None) if math.isnan(x) else (x, y)
    if (streets := problem.streets) is not None:
        along = float(streets.start[edge] + offset)
        return Facility(int(streets.street[edge]), along, streets.u[edge], streets.v[edge], *xy)
    u, v = (problem.node_ids[end[edge]] for end in (problem.u, problem.v))
    return Facility(edge, offset, u, v, *xy)
