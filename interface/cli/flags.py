"""The flags that several commands take."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from edgeloc.display import number_or_text


def _flag(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    # The library checks numbers, since its messages name the value and Typer's do not.
    parser = number_or_text if metavar in ("COUNT", "NUMBER", "SECONDS", "SHARE") else None
    looks: Any = {"metavar": metavar, "help": help, "rich_help_panel": panel, "show_default": False}
    return Option(*names, parser=parser, **looks)


model_flag = partial(_flag, "The model")
network_flag = partial(_flag, "Reading the network")
demand_flag = partial(_flag, "Reading demand and facilities")
text_flag = partial(_flag, "Reading text files")
search_flag = partial(_flag, "The search")
output_flag = partial(_flag, "Output")

Text = str | None
Number = float | None

File = Annotated[
    str, Argument(metavar="FILE", help="The network: streets, a table of edges or a problem file.")
]
RADIUS = model_flag("DISTANCE", "How far a facility reaches, such as 500, 500m or 1.5km.")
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
Layer = Annotated[Text, demand_flag("NAME", "Its layer or sheet.")]
Json = Annotated[bool, output_flag(None, "Print JSON and nothing else.", "--json")]


@dataclass(frozen=True)
class Reading:
    """The keywords of `edgeloc.read`."""

    layer: Annotated[Text, network_flag("NAME", "The layer or sheet that holds the edges.")] = None
    nodes: Annotated[Text, network_flag("FILE", "A table of nodes: id, x, y, demand.")] = None
    length_column: Annotated[Text, network_flag("NAME", "The column of lengths or times.")] = None
    demand_column: Annotated[Text, network_flag("NAME", "The column of demand.")] = None
    end_columns: Annotated[Text, network_flag("FROM,TO", "The columns of an edge's ends.")] = None
    crs: Annotated[Text, network_flag("CRS", "The CRS, if the file names none.")] = None
    unit: Annotated[Text, network_flag("UNIT", "The unit of lengths, such as m or min.")] = None
    keep_parallel: Annotated[
        bool, network_flag(None, "Keep a street's two directions as two edges.", "--keep-parallel")
    ] = False
    largest_component: Annotated[
        bool, network_flag(None, "Keep only the largest connected part.", "--largest-component")
    ] = False

    demand: Annotated[Text, demand_flag("FILE", "Demand at points, nodes or polygons.")] = None
    demand_layer: Layer = None
    weight_column: Annotated[Text, demand_flag("NAME", "The column of weights.")] = None
    bandwidth: Annotated[Text, demand_flag("DISTANCE", "Smooth the points along streets.")] = None
    existing: Annotated[Text, demand_flag("FILE", "Our facilities that are there already.")] = None
    existing_layer: Layer = None
    competitors: Annotated[Text, demand_flag("FILE", "Competing stores, for huff.")] = None
    competitors_layer: Layer = None
    points: Annotated[Text, demand_flag("FILE", "Demand off the network, for mixed.")] = None
    points_layer: Layer = None
    trip_table: Annotated[Text, demand_flag("FILE", "Trips between nodes, for huff.")] = None
    max_snap: Annotated[
        Text, demand_flag("DISTANCE", "Leave out points that are further from a street.")
    ] = None
    xy_columns: Annotated[Text, demand_flag("X,Y", "The columns of points' coordinates.")] = None
    xy_crs: Annotated[Text, demand_flag("CRS", "The points' CRS, if not the network's.")] = None

    encoding: Annotated[Text, text_flag("NAME", "The encoding, such as cp1250.")] = None
    delimiter: Annotated[Text, text_flag("CHARACTER", "What stands between cells.")] = None
    decimal: Annotated[Text, text_flag("CHARACTER", "The decimal mark: . or ,")] = None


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
    start_layer: Annotated[Text, search_flag("NAME", "Its layer or sheet.")] = None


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

    @property
    def paths(self) -> list[str | None]:
        return [*(self.output or ()), *(self.map or ()), self.history]
