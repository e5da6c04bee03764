"""Place four posts among the crimes of a square mile of Arizona streets, and map them.

The streets and crimes are the GeoDaNet sample that the libpysal package ships.
"""

from importlib.metadata import distribution
from pathlib import Path

import edgeloc

BUILD = Path(__file__).resolve().parents[1] / "build"


def main() -> None:
    data = Path(str(distribution("libpysal").locate_file("libpysal/examples/geodanet")))
    problem = edgeloc.read(data / "streets.shp", demand=data / "crimes.shp", bandwidth="400ft")
    result = edgeloc.cover(problem, p=4, radius="1500ft")
    print(result, end="\n\n")
    BUILD.mkdir(exist_ok=True)
    for path in (BUILD / "demo.png", BUILD / "demo.html"):
        result.save_map(path)
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
