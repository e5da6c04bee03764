"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that edgeloc cannot use. The message names the place, the value and the fix."""


class ItemError(InputError):
    """A fault in one item of a problem, which a reader can trace back to its line in a file."""

    def __init__(self, message: str, table: str = "", index: int = -1) -> None:
        super().__init__(message)
        self.table = table  # nodes, edges, existing, competitors, trips or points
        self.index = index
