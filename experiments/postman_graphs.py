"""The 36 rural postman graphs of the median and Huff papers, or generated towns of their sizes."""

from pathlib import Path

import common

# Nodes and edges. The papers print 1,426 edges for UR567, whose file has 1,526.
SIZES = {
    "UR532": (298, 597),
    "UR535": (458, 812),
    "UR542": (343, 862),
    "UR537": (493, 868),
    "UR732": (452, 915),
    "UR545": (476, 1104),
    "UR547": (498, 1112),
    "UR132": (605, 1122),
    "UR552": (388, 1135),
    "UR735": (662, 1200),
    "UR555": (490, 1305),
    "UR557": (498, 1310),
    "UR737": (744, 1315),
    "UR742": (538, 1325),
    "UR562": (416, 1403),
    "UR565": (496, 1513),
    "UR567": (499, 1526),
    "UR745": (713, 1616),
    "UR135": (892, 1619),
    "UR747": (745, 1659),
    "UR752": (580, 1735),
    "UR137": (980, 1744),
    "UR142": (709, 1815),
    "UR755": (724, 1966),
    "UR757": (748, 1969),
    "UR762": (593, 2089),
    "UR145": (929, 2117),
    "UR147": (996, 2254),
    "UR765": (741, 2278),
    "UR767": (749, 2314),
    "UR152": (766, 2390),
    "UR155": (975, 2680),
    "UR157": (1000, 2690),
    "UR162": (802, 2897),
    "UR165": (980, 3068),
    "UR167": (1000, 3083),
}


def postman_graph(name: str, data: Path | None) -> common.Network:
    """A generated town is planar, so it may have fewer edges than the densest of the graphs."""
    return common.public_network(data, name) if data else common.town(*SIZES[name])


def label(name: str, data: Path | None) -> str:
    return name if data else f"like {name}"
