"""The covering paper's instances, as nearly as they can be rebuilt, and a way to measure a run."""

import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import common
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import edgeloc

STRATEGIES = ("shadow", "mclp", "mixed", "all", "smart")
SIZES = ("small", "medium", "large")
SIOUX_FALLS = "SiouxFalls"


def instance(name: str, data: Path | None) -> tuple[edgeloc.Problem, dict[str, float]]:
    """Return a network with the paper's kind of demand, and its three radii.

    The paper does not give its radii. Ours are shares of the longest distance between two nodes.
    """
    if data:
        network = common.public_network(data, name)
    elif name == SIOUX_FALLS:
        network = common.town(24, 38)
    else:
        seed = list(common.TSPLIB_EDGES).index(name)
        network = common.town(int(name[-3:]), common.TSPLIB_EDGES[name], seed)
    problem = common.with_demand(network, "cover")
    shares = (0.1, 0.15, 0.25) if name == SIOUX_FALLS else (0.05, 0.1, 0.2)
    radii = node_distances(problem).max() * np.array(shares)
    return problem, {size: float(f"{r:.3g}") for size, r in zip(SIZES, radii, strict=True)}


def label(name: str, data: Path | None) -> str:
    return name if data else f"a town the size of {name}"


def node_distances(problem: edgeloc.Problem) -> np.ndarray:
    """Return the distances between all nodes of a network without parallel edges."""
    shape = (len(problem.node_ids),) * 2
    return dijkstra(csr_array((problem.length, (problem.u, problem.v)), shape), directed=False)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return a function's value, and the peak megabytes of a new process that calls only it."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    value = function(*arguments)
    with suppress(OSError):  # on Linux, getrusage would count the parent's memory too
        status = Path("/proc/self/status").read_text()
        return value, int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
