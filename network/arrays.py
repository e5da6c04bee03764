"""Array types, and the decorator that compiles functions of them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Kernels release the GIL, for the sake of threads."""
    return cast(_Function, njit(**_OPTIONS)(function))


def lean_kernel(function: _Function) -> _Function:
    """Compile a kernel that makes no arrays. It counts no references, so calls cost far less."""
    return cast(_Function, njit(**_OPTIONS, _nrt=False)(function))


def inner_kernel(function: _Function) -> _Function:
    """Compile a lean kernel that only kernels may call. Without a wrapper it compiles sooner."""
    return cast(_Function, njit(**_OPTIONS, _nrt=False, no_cpython_wrapper=True)(function))


def frozen(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """Return a contiguous, read-only copy."""
    array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array
