"""Step functions on the demand line, and the weight that they give to shadows."""

import numpy as np
from numpy.typing import NDArray

from edgeloc.bounds.shadow import Shadows
from edgeloc.network.arrays import Floats, Ints, inner_kernel, lean_kernel


class Multiplier:
    """The function that is `values[b]`, from 0 to 1, between `breaks[b]` and `breaks[b + 1]`."""

    def __init__(self, breaks: Floats, values: Floats) -> None:
        self.breaks, self.values = breaks, values

    @classmethod
    def outside(cls, ends: Floats, total: float) -> "Multiplier":
        """Return 0 on some disjoint intervals, and 1 on the rest of a line of length `total`."""
        values = np.ones(len(ends) + 1)
        values[1::2] = 0
        return cls(np.concatenate(((0.0,), ends, (total,))), values)

    def integral(self) -> Floats:
        """Return the integral from 0 up to each break."""
        integral = np.zeros(len(self.breaks))
        np.cumsum(self.values * (self.breaks[1:] - self.breaks[:-1]), out=integral[1:])
        return integral

    def on(self, breaks: Floats) -> "Multiplier":
        """Return the mean on each of other bins, which have positive widths."""
        rise = np.diff(np.interp(breaks, self.breaks, self.integral()))
        return Multiplier(breaks, np.clip(rise / np.diff(breaks), 0, 1))

    def compact(self) -> "Multiplier":
        """Return the same function without the breaks at which it does not change."""
        keep = np.ones(len(self.breaks), np.bool_)
        keep[1:-1] = self.values[1:] != self.values[:-1]
        return Multiplier(self.breaks[keep], self.values[keep[:-1]])

    def weigh(self, shadows: Shadows, cells: Ints) -> Floats:
        """Return the integral over the shadow of each cell."""
        weights = np.empty(len(cells))
        _weigh(*shadows, cells, self.breaks, self.values, self.integral(), _table(self.breaks), weights)
        return weights


def locate(ends: Floats, breaks: Floats) -> tuple[NDArray[np.uint32], NDArray[np.float32]]:
    """Return the bin of each position, and the share of that bin that lies before it."""
    bins, shares = np.empty(len(ends), np.uint32), np.empty(len(ends), np.float32)
    _locate(ends, breaks, _table(breaks), bins, shares)
    return bins, shares


def _table(breaks: Floats) -> Ints:
    return np.empty(4 * len(breaks) + 2, np.int64)


@inner_kernel
def _index(breaks: Floats, table: Ints) -> float:
    """Cut the line into equal buckets. Bins `table[k]` to `table[k + 1]` meet bucket k."""
    scale = (len(table) - 2) / breaks[-1]
    bucket = 0
    for b in range(1, len(breaks) - 1):
        while bucket <= int(breaks[b] * scale):
            table[bucket] = b - 1
            bucket += 1
    for k in range(bucket, len(table)):
        table[k] = len(breaks) - 2
    return scale


@lean_kernel
def _weigh(
    first: Ints, ends: Floats, cells: Ints, breaks: Floats, values: Floats, integral: Floats,
    table: Ints, weights: Floats,
) -> None:  # fmt: skip
    scale = _index(breaks, table)
    for k in range(len(cells)):
        weight = 0.0
        for i in range(first[cells[k]], first[cells[k] + 1]):
            x = ends[i]
            low, high = table[int(x * scale)], table[int(x * scale) + 1]
            while low < high:
                middle = (low + high + 1) >> 1
                low, high = (middle, high) if breaks[middle] <= x else (low, middle - 1)
            # Starts and stops alternate, and each shadow ends on a stop.
            weight = integral[low] + values[low] * (x - breaks[low]) - weight
        weights[k] = weight


@lean_kernel
def _locate(ends: Floats, breaks: Floats, table: Ints, bins: Ints, shares: Floats) -> None:
    scale = _index(breaks, table)
    for i in range(len(ends)):
        x = ends[i]
        low, high = table[int(x * scale)], table[int(x * scale) + 1]
        while low < high:
            middle = (low + high + 1) >> 1
            low, high = (middle, high) if breaks[middle] <= x else (low, middle - 1)
        bins[i], shares[i] = low, (x - breaks[low]) / (breaks[low + 1] - breaks[low])
