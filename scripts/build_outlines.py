"""Compute src/globalvax/report/page/outlines.json, the map's shapes.

Usage: `.venv/bin/python scripts/build_outlines.py COUNTRIES STATES LOOKUP`, with
countries-110m.json of the npm package world-atlas (Natural Earth), states-10m.json of us-atlas
(US Census), both public domain, and JHU's table of codes.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax import report
from globalvax.data import builtin_regions
from globalvax.report.page.world_map import project

_STEP = 0.4


def _shapes(path: Path, layer: str) -> Iterator[tuple[str, str, str]]:
    """The code, name and SVG path of each shape of a TopoJSON layer."""
    topology = json.loads(path.read_text())
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for shape in topology["objects"][layer]["geometries"]:
        polygons = shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]
        parts = []
        for ring in (ring for polygon in polygons for ring in polygon):
            points = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])
            # A ring that crosses the date line stays on one side of the map.
            longitude = np.unwrap(points[:, 0], period=360)
            longitude -= 360 * np.round(longitude.mean() / 360)
            xy = np.round(np.column_stack(project(longitude, points[:, 1])) / _STEP) * _STEP
            xy = xy[np.append(True, np.diff(xy, axis=0).any(axis=1))]
            if len(xy) > 3:
                parts.append("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in xy) + "Z")
        yield shape.get("id", ""), shape["properties"]["name"], "".join(parts)


def main(countries: Path, states: Path, lookup: Path) -> None:
    # The first row with a number has it by right: JHU gives Palau Albania's.
    codes = pd.read_csv(lookup).dropna(subset=["code3", "iso3"]).drop_duplicates("code3")
    ids = {f"{int(number):03}": iso for number, iso in zip(codes.code3, codes.iso3, strict=True)}
    not_in_lookup = {"Kosovo": "XKX", "Turkmenistan": "TKM"}
    outlines = {
        not_in_lookup.get(name) or ids.get(code, name): shape
        for code, name, shape in _shapes(countries, "countries")
        if name != "Antarctica"
    }
    by_name = {row.name: row.id for row in builtin_regions().rows if row.country == "USA"}
    outlines |= {
        by_name[name]: shape for _, name, shape in _shapes(states, "states") if name in by_name
    }
    drawn = {name: shape for name, shape in outlines.items() if shape}
    Path(report.__file__).with_name("page").joinpath("outlines.json").write_text(
        json.dumps(drawn, indent=0)
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
