"""What a solve returns."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from edgeloc.bnb.budget import Status
from edgeloc.bnb.driver import Progress
from edgeloc.display import Summary, counts_open, percentage, shown
from edgeloc.frozen import freeze, plain
from edgeloc.network.geometry import point_along
from edgeloc.network.problem import Problem, Site
from edgeloc.readers.ground import is_lon_lat

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

FORMAT = "edgeloc-result/1"
EVALUATION_FORMAT = "edgeloc-evaluation/1"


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


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation:
    """A placement with its true objective."""

    model: str
    parameters: Mapping[str, Any]
    objective: float
    facilities: tuple[Facility, ...]
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("parameters", "facilities", "details", "notes"):
            object.__setattr__(self, name, freeze(getattr(self, name)))
        object.__setattr__(self, "objective", float(self.objective))

    def __repr__(self) -> str:
        figures = ", ".join(f"{name} {value}" for name, value in self._figures().items())
        return f"<{type(self).__name__} of {self.model}: {figures}>"

    def __str__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def to_dict(self) -> dict[str, Any]:
        """Return what `to_json` writes, as dicts and lists that are the caller's own."""
        return plain(
            {"format": EVALUATION_FORMAT, "model": self.model, "parameters": self.parameters}
            | {"facilities": [vars(facility) for facility in self.facilities]}
            | {"details": self.details, "notes": self.notes, "objective": self.objective}
        )

    def to_json(self) -> str:
        """Return strict JSON, in which a number that is not finite is null."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def _figures(self) -> dict[str, str]:
        return {"objective": shown(self.objective)}

    def _summary(self) -> Summary:
        given = (f"{k}={shown(v)}" for k, v in self.parameters.items() if v is not None)
        figures = self._figures() | dict(self.details)
        sites = [{"facility": i} | vars(each) for i, each in enumerate(self.facilities, 1)]
        for site, alone in zip(sites, figures.pop("alone", ()), strict=False):
            site["alone"] = shown(alone)
        if "fewest" in figures:
            figures["new_facilities_needed"] = _needed(*figures.pop("fewest"))
        return Summary(f"{self.model}({', '.join(given)})", figures, sites, self.notes)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Evaluation):
    """A placement with its certificate: no placement at all does better than `bound`."""

    status: Status
    bound: float
    gap: float
    stats: Stats
    options: Mapping[str, Any] = field(default_factory=dict)  # the limits and solver asked for
    history: tuple[Progress, ...] = ()
    problem: Problem | None = field(default=None, compare=False)
    sites: tuple[Site, ...] = field(default=(), compare=False)  # on the edges of `problem`

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "options", freeze(self.options))
        for name in ("history", "sites"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    def to_dict(self) -> dict[str, Any]:
        """Return what `to_json` writes, as dicts and lists that are the caller's own."""
        certificate = {"status": str(self.status), "bound": self.bound, "gap": self.gap}
        history = [moment._asdict() for moment in self.history]
        search = {"stats": asdict(self.stats), "options": self.options, "history": history}
        return super().to_dict() | plain({"format": FORMAT} | certificate | search)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .json file, which `load` reads, or a .csv, .geojson or .gpkg file."""
        from edgeloc.writers import write_result

        write_result(self, path)

    def save_map(self, path: str | PathLike[str]) -> None:
        """Write a map as a .png, .svg or .pdf picture, or as an interactive .html page."""
        from edgeloc.maps import write_map

        write_map(self, path)

    @staticmethod
    def load(path: str | PathLike[str], problem: Problem | None = None) -> Result:
        """Read a result's JSON. Maps need the `problem` that it solved, which the file lacks."""
        from edgeloc.placements import sites_of
        from edgeloc.result_file import read_result

        result = read_result(path)
        if problem is None:
            return result
        return replace(result, problem=problem, sites=sites_of(problem, result, str(path)))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, its demand and the facilities."""
        from edgeloc.maps import plot

        return plot(self, ax=ax)

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Draw the objective and the bound against time."""
        from edgeloc.maps import plot_history

        return plot_history(self, ax=ax)

    def to_geodataframe(self, layer: str = "facilities") -> GeoDataFrame:
        """Return one layer of what a GeoPackage of this result holds."""
        from edgeloc.writers import to_geodataframe

        return to_geodataframe(self, layer=layer)

    def _figures(self) -> dict[str, str]:
        return {
            "status": str(self.status),
            "objective": shown(self.objective),
            "bound": shown(self.bound),
            "gap": percentage(self.gap),
            "seconds": f"{self.stats.seconds:.2f}",
        }


def _needed(least: int, enough: int | None) -> str:
    if enough is None:
        reason = "the search stopped before any count reached the share"
    elif least < enough:
        reason = "the search stopped before it settled which"
    else:
        reason = "fewer cannot reach the share" if enough else "the existing ones reach the share"
    return f"{counts_open(least, enough)}: {reason}"


def facility_at(problem: Problem, site: Site) -> Facility:
    """Describe a site in terms of the user's edges and node names."""
    edge, offset = site
    line = problem.line(edge)
    bent_on_globe = len(line) > 2 and is_lon_lat(problem.crs)  # a straight line needs no pyproj
    x, y = point_along(line, offset / problem.length[edge], bent_on_globe)
    xy = (None, None) if math.isnan(x) else (x, y)
    if (streets := problem.streets) is not None:
        along = float(streets.start[edge] + offset)
        return Facility(int(streets.street[edge]), along, streets.u[edge], streets.v[edge], *xy)
    u, v = (problem.node_ids[end[edge]] for end in (problem.u, problem.v))
    return Facility(int(edge), float(offset), u, v, *xy)
