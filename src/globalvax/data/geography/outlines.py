"""Read the regions' outlines from the GeoJSON files of a snapshot, for the report's map."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.data.geography.regions import RegionTable
from globalvax.data.reading.account import some_of
from globalvax.data.reading.files import OUTLINES_SUFFIX
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.unpacking import is_hidden
from globalvax.model.arrays import Floats

_GRID_STEPS = 1500  # A map cannot show finer detail than this share of its width.


def _rings(feature: dict[str, Any]) -> list[Floats]:
    """Return the rings of a polygon or multipolygon, each by point and (longitude, latitude)."""
    geometry = feature["geometry"] or {}
    shapes = geometry.get("coordinates", [])
    polygons = {"Polygon": [shapes], "MultiPolygon": shapes}.get(geometry.get("type", ""), [])
    rings = [np.array(ring, np.float64)[:, :2] for polygon in polygons for ring in polygon]
    if not all((np.abs(ring) <= (360, 90)).all() for ring in rings):
        raise ValueError("the coordinates are not degrees")
    return rings


def _matched(features: list[dict[str, Any]], regions: RegionTable) -> dict[str, list[Floats]]:
    """Return the rings by region id, under the one property that names the most regions.

    Only one property counts, because a district often has the name of the province around it.
    """
    ids = {key: row.id for row in regions.rows for key in row.keys}
    by_property: dict[str, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for feature in features:
        rings, named = _rings(feature), {"": feature.get("id"), **(feature.get("properties") or {})}
        for name, value in named.items():
            if rings and value is not None and (region := ids.get(key_of(str(value)))):
                by_property[name][region] += rings

    def fitness(found: dict[str, list[Floats]]) -> tuple[int, int]:
        return len(found), -sum(map(len, found.values()))

    return max(by_property.values(), key=fitness, default={})


def _simplified(rings: list[Floats], step: float) -> str:
    """Return the rings as JSON, with their points on a grid and without repeated points."""
    snapped = [(np.rint(ring / step) * step).round(6) for ring in rings]
    kept = [ring[np.append(True, np.diff(ring, axis=0).any(axis=1))] for ring in snapped]
    visible = [ring.tolist() for ring in kept if len(ring) > 3]
    return json.dumps(visible, separators=(",", ":")) if visible else ""


def read_outlines(folder: Path, regions: RegionTable) -> tuple[list[str], list[str]]:
    """Return each region's outline as JSON, or no text if it has none, and notes on the files."""
    found: dict[str, list[Floats]] = {}
    notes = []
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if path.suffix.lower() != OUTLINES_SUFFIX or is_hidden(path.name):
            continue
        try:
            content = json.loads(path.read_bytes())
            matched = _matched(content.get("features", [content]), regions)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            notes.append(f"{path.name} was not used: it is not GeoJSON in longitude and latitude.")
            continue
        if not matched:
            notes.append(f"{path.name} was not used: none of its shapes has a region's id or name.")
        found |= matched
    if not found:
        return [""] * len(regions), notes
    if missing := [row.name for row in regions.rows if row.own and row.id not in found]:
        notes.append(f"The map has no outline for {some_of(missing)}.")
    points = np.concatenate([ring for rings in found.values() for ring in rings])
    step = max(np.ptp(points, axis=0).max() / _GRID_STEPS, 1e-6)
    return [_simplified(found.get(region, []), step) for region in regions.ids], notes
