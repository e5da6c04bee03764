"""The options that every model takes."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypedDict

from edgeloc.bnb.driver import Progress


class Options(TypedDict, total=False):
    """Keywords that every model function takes. None stands for the default."""

    gap: float | None
    time_limit: float | None
    node_limit: int | None
    memory_limit: float | str | None
    threads: int | None
    start: Sequence[Any] | None
    solver: str | None
    config: str | PathLike[str] | None
    progress: Callable[[Progress], None] | None
