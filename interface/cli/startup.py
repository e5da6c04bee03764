"""Loading Numba quickly, since a small solve is mostly start-up."""

import sys
from contextlib import suppress
from importlib import import_module


def load_numba() -> None:
    """Spare Numba its look for a BLAS, which imports much of SciPy and takes a fifth of a run.

    The answer only chooses how `np.correlate` compiles, which no kernel uses. The library leaves
    it alone, since a user's own kernels might.
    """
    if "scipy.linalg" in sys.modules:
        return
    import_module("numba")
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    try:
        with suppress(ImportError):  # another version of Numba may keep it elsewhere
            import_module("numba.np.arraymath")
    finally:
        del sys.modules["scipy.linalg"]
