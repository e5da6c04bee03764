"""The flags that several commands take."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option


def _flag(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


model_flag = partial(_flag, "The model")
reading_flag = partial(_flag, "Reading the network")
search_flag = partial(_flag, "The search")
output_flag = partial(_flag, "Output")

Text = str | None
Number = float | None

File = Annotated[
    str, Argument(metavar="FILE", help="The network: streets, a table of edges or a problem file.")
]
Radius = Annotated[
    Text, model_flag("DISTANCE", "How far a facility reaches, such as 500, 500m or 1.5km.")
]
Decay = Annotated[Number, model_flag("NUMBER", "Pull falls as this power of distance. Default: 2.")]
Attractiveness = Annotated[Number, model_flag("NUMBER", "The new store's pull. Default: 1.")]
Trips = Annotated[bool, model_flag(None, "Capture trips, not demand at nodes.", "--trips")]
CostRatio = Annotated[
    Number, model_flag("NUMBER", "The cost of a straight line against a road. Default: 1.")
]
Threshold = Annotated[Text, model_flag("DISTANCE", "Fly to nodes that are further by road.")]
Minimax = Annotated[
    bool, model_flag(None, "Minimise the larger relative excess of the two costs.", "--minimax")
]
Json = Annotated[bool, output_flag(None, "Print JSON and nothing else.", "--json")]


@dataclass(frozen=True)
class Reading:
    """The keywords of `edgeloc.read`."""

    layer: Annotated[Text, reading_flag("NAME", "The layer or sheet that holds the edges.")] = None
    length_column: Annotated[Text, reading_flag("NAME", "The column of lengths or times.")] = None
    demand_column: Annotated[Text, reading_flag("NAME", "The column of demand.")] = None
    demand: Annotated[Text, reading_flag("FILE", "Demand as points or polygons.")] = None
    bandwidth: Annotated[Text, reading_flag("DISTANCE", "Smooth the points along streets.")] = None
    existing: Annotated[Text, reading_flag("FILE", "Our facilities that are there already.")] = None
    competitors: Annotated[Text, reading_flag("FILE", "Competing stores, for huff.")] = None
    points: Annotated[Text, reading_flag("FILE", "Demand off the network, for mixed.")] = None
    trip_table: Annotated[Text, reading_flag("FILE", "Trips between nodes, for huff.")] = None
    max_snap: Annotated[
        Text, reading_flag("DISTANCE", "Leave out points that are further from a street.")
    ] = None
    largest_component: Annotated[
        bool, reading_flag(None, "Keep only the largest connected part.", "--largest-component")
    ] = False


@dataclass(frozen=True)
class Limits:
    """The options that apply alike to one solve and to each run of a sweep."""

    gap: Annotated[Number, search_flag("NUMBER", "The relative gap to prove.")] = None
    time_limit: Annotated[Number, search_flag("SECONDS", "Stop after this long.")] = None
    node_limit: Annotated[int | None, search_flag("COUNT", "Stop after this many nodes.")] = None
    memory_limit: Annotated[
        Text, search_flag("SIZE", "Stop at this much memory, such as 4GB. A bare number is MB.")
    ] = None
    threads: Annotated[int | None, search_flag("COUNT", "Threads. Default: all cores.")] = None
    config: Annotated[Text, search_flag("FILE", "A TOML file of options. Flags beat it.")] = None


@dataclass(frozen=True)
class Searching(Limits):
    """The options of one solve."""

    solver: Annotated[Text, search_flag("NAME", "The MIP solver. Default: highs.")] = None
    start: Annotated[Text, search_flag("FILE", "A placement to begin from.")] = None


@dataclass(frozen=True)
class Outputs:
    """Where a result goes."""

    json: Json = False
    output: Annotated[
        list[str] | None,
        output_flag("FILE", "Write .json, .csv, .geojson or .gpkg. Repeatable.", "--output", "-o"),
    ] = None
    map: Annotated[
        list[str] | None, output_flag("FILE", "Draw .png, .svg, .pdf or .html. Repeatable.")
    ] = None
    history: Annotated[Text, output_flag("FILE", "Plot the objective and bound over time.")] = None
