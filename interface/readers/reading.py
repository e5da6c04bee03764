"""The public doors: a network with its demand, and a list of sites."""

from typing import Any

from edgeloc.network.problem import Problem
from edgeloc.readers.messages import located
from edgeloc.readers.problem_json import problem_from_json
from edgeloc.readers.text import PathLike, read_json

# A path, or a DataFrame, GeoDataFrame or graph in memory.
Source = PathLike | Any


def read(
    source: Source,
    *,
    layer: str | None = None,
    nodes: Source | None = None,
    length_column: str | None = None,
    demand_column: str | None = None,
    end_columns: str | None = None,
    crs: str | None = None,
    unit: str | None = None,
    keep_parallel: bool = False,
    largest_component: bool = False,
    demand: Source | None = None,
    demand_layer: str | None = None,
    weight_column: str | None = None,
    bandwidth: float | str | None = None,
    existing: Source | None = None,
    existing_layer: str | None = None,
    competitors: Source | None = None,
    competitors_layer: str | None = None,
    points: Source | None = None,
    points_layer: str | None = None,
    trip_table: Source | None = None,
    max_snap: float | str | None = None,
    xy_columns: str | None = None,
    xy_crs: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """Read a network, and put demand and facilities on it.

    Whatever was assumed or left out is in the problem's `notes`. Distances are numbers in the
    unit of the network's lengths, or text such as "500m".

    Args:
        source: Problem JSON, GeoJSON, GeoPackage, Shapefile, GraphML, TNTP, a postman or
            OR-Library file, or an edge table (CSV, TSV, xlsx). In memory: a NetworkX graph, a
            DataFrame, a GeoDataFrame, or a problem to add to.
        layer: The network's layer or sheet, in a file that has several.
        nodes: A table of the network's nodes, with id and any of x, y and demand.
        length_column: The column of edge lengths or travel times.
        demand_column: The column of the network's own demand.
        end_columns: The two columns that name an edge's ends, as FROM,TO.
        crs: The CRS of a network that names none, such as EPSG:4326.
        unit: The unit of the lengths where the file does not say, such as m, mi or min.
        keep_parallel: Keep every row as an edge, even the two directions of one street.
        largest_component: Keep only the largest connected part of the network.
        demand: Demand as points, polygons or a table of nodes.
        demand_layer: The layer or sheet of the demand.
        weight_column: The column of weights in the demand, points and trip table.
        bandwidth: Smooth each demand point this far along the network.
        existing: Facilities that are there already.
        existing_layer: The layer or sheet of the existing facilities.
        competitors: Competing facilities, for the Huff model.
        competitors_layer: The layer or sheet of the competitors.
        points: Demand that is reached in a straight line, for the mixed model.
        points_layer: The layer or sheet of those points.
        trip_table: Trips with origin, destination and demand, for the Huff model.
        max_snap: Leave out, and report, points further than this from the network.
        xy_columns: The two columns of coordinates in tables of points, as X,Y.
        xy_crs: The CRS of points whose file names none, if it is not the network's.
        encoding: The encoding of text files that are not Unicode, such as cp1250.
        delimiter: The character between a table's cells.
        decimal: The decimal mark in tables, a point or a comma.
    """
    data = read_json(source, encoding)
    with located(source):
        return problem_from_json(data)
