"""Results as files and tables. GIS libraries are imported only for the formats that need them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from edgeloc.writers.atomic import PathName, check_writable, suffix_among, write_atomically

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from edgeloc.network.problem import Problem
    from edgeloc.result import Result

__all__ = ["check_output", "to_geodataframe", "write_result"]

_SUFFIXES = (".json", ".csv", ".geojson", ".gpkg")


def check_output(path: PathName, problem: Problem | None) -> None:
    """Raise InputError if a result of this problem could not be written there."""
    suffix = suffix_among(path, _SUFFIXES, "result")
    check_writable(path)
    if suffix in (".geojson", ".gpkg"):
        from edgeloc.writers import gis

        gis.check_coordinates(problem, lon_lat=suffix == ".geojson")
        if suffix == ".gpkg":
            gis.check_replaceable(path)


def write_result(result: Result, path: PathName) -> None:
    """Write a result as JSON, CSV, GeoJSON or GeoPackage, as the name's ending says."""
    check_output(path, result.problem)
    suffix = suffix_among(path, _SUFFIXES, "result")
    content: str | bytes
    if suffix == ".json":
        content = result.to_json() + "\n"
    elif suffix == ".csv":
        from edgeloc.writers.tables import facility_csv

        content = facility_csv(result)
    else:
        from edgeloc.writers import gis

        content = gis.geojson(result) if suffix == ".geojson" else gis.geopackage(result)
    write_atomically(path, content)


def to_geodataframe(result: Result, layer: str = "facilities") -> GeoDataFrame:
    """Return "facilities", "stretches", "existing" or "competitors", in the problem's CRS."""
    from edgeloc.writers import gis

    return gis.frame(result, layer)
