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


@lru_cache(maxsize=8)
def _transformer(crs: str) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:  # a local grid, tied to no place on Earth
        return None
