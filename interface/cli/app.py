"""The list of commands."""

import typer

from edgeloc.cli import locating
from edgeloc.cli.groups import with_groups

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for function in (locating.cover, locating.median, locating.variance, locating.huff, locating.mixed):
    app.command()(with_groups(function))
