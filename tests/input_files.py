"""Small input files and frames, made by the tests that read them."""

import json

import geopandas
import numpy as np
import pytest
from shapely import LineString, Point

from edgeloc.network.errors import InputError
from edgeloc.readers import read

UTM = "EPSG:32633"
ORIGIN = np.array([500_000.0, 5_000_000.0])


def save(folder, name, content, encoding="utf-8"):
    path = folder / name
    if isinstance(content, dict | list):
        content = json.dumps(content)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def refusal(source, **keywords):
    """Return the message with which reading is refused."""
    with pytest.raises(InputError) as caught:
        read(source, **keywords)
    return str(caught.value)


def notes_of(problem):
    return "\n".join(problem.notes)


def rows_of(problem):
    """Return (u, v, length, demand) for each of the problem's own edges."""
    u, v = ([problem.node_ids[node] for node in ends] for ends in (problem.u, problem.v))
    return list(zip(u, v, problem.length.tolist(), problem.edge_demand.tolist(), strict=True))


def layer(shapes, **columns):
    """Return shapes, which are given in metres from `ORIGIN`, as a GeoDataFrame."""
    frame = geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)
    return frame.set_geometry(frame.translate(*ORIGIN))


def streets(*lines, **columns):
    return layer(map(LineString, lines), **columns)


def points(*spots, **columns):
    return layer(map(Point, spots), **columns)


def town():
    """A block of 100 m by 100 m, with a bent lane of 200 m that leaves its north-east corner."""
    return streets(
        [(0, 0), (100, 0)],
        [(100, 0), (100, 100)],
        [(100, 100), (0, 100)],
        [(0, 100), (0, 0)],
        [(100, 100), (200, 100), (200, 200)],
    )
