"""Stored arrays and tables as plain Python values."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from globalvax.store.results import StoredResults


def plain(value: Any, digits: int | None = None) -> Any:
    """For JSON: null for NaN and infinity, and at most so many significant `digits`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, digits) for item in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None
    return value if digits is None else float(f"{value:.{digits}g}")


def read_rows(results: StoredResults, group: str, names: Iterable[str]) -> list[dict[str, Any]]:
    """A group whose datasets are the columns of a table."""
    columns = {name: results.read(f"{group}/{name}").tolist() for name in names}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
