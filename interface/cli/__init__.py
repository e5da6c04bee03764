"""The `edgeloc` command. Nothing here imports NumPy until a command runs."""

import sys

from edgeloc.network.errors import InputError


def main() -> None:
    """Run the command that the process was given."""
    from edgeloc.cli.app import app

    try:
        app(prog_name="edgeloc")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
