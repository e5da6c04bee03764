"""What a problem's coordinates mean on the globe."""

from functools import lru_cache
from typing import Any

import numpy as np

from edgeloc.network.arrays import Floats


def to_lon_lat(xy: Floats, crs: str | None) -> Floats | None:
    """Return WGS 84 longitudes and latitudes, or None if the CRS does not place every point."""
    transformer = None if crs is None else _transformer(crs)
    if transformer is None:
        return None
    lon_lat = np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
    return lon_lat if (np.abs(lon_lat) <= (360, 90)).all() else None


def is_geographic(crs: str | None) -> bool:
    """Return whether x and y are degrees."""
    if crs is None:
        return False
    from pyproj import CRS

    return bool(CRS(crs).is_geographic)


def metres_per_x(xy: Floats, crs: str | None) -> float | None:
    """Return the length on the ground of a unit of x at a point, if the CRS tells it."""
    step = 1e-4 if is_geographic(crs) else 1.0
    ends = to_lon_lat(np.array([xy, np.add(xy, (step, 0))]), crs)
    if ends is None:
        return None
    from pyproj import Geod

    return Geod(ellps="WGS84").line_length(*ends.T) / step


@lru_cache(maxsize=8)
def _transformer(crs: str) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:  # a local grid, tied to no place on Earth
        return None
