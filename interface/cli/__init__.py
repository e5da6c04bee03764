"""The `edgeloc` command. Nothing here imports NumPy until a command runs."""

import sys

from edgeloc.network.errors import InputError


def main() -> None:
    """Run the command that the process was given, and exit with its status."""
    try:
        from edgeloc.cli.app import app
        from edgeloc.cli.terminal import messages_shown, say

        with messages_shown():
            app(prog_name="edgeloc")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        say("Error: memory ran out before there was a result. Free some, or give less input.")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
