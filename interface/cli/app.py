"""The list of commands."""

from typing import Annotated

import typer

import edgeloc
from edgeloc.cli.groups import with_groups
from edgeloc.cli.inspecting import convert, evaluate, info
from edgeloc.cli.locating import cover, huff, median, mixed, variance
from edgeloc.cli.sweeping import sweep
from edgeloc.cli.terminal import emit

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)

for command in (cover, median, variance, huff, mixed):
    app.command(rich_help_panel="Place facilities")(with_groups(command))
for tool in (sweep, evaluate, info, convert):
    app.command(rich_help_panel="Explore")(with_groups(tool))


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"edgeloc {edgeloc.__version__}")
        raise typer.Exit


@app.callback()
def _edgeloc(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Place facilities anywhere along a network, and prove how close to optimal they are."""
