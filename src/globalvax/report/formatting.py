"""Numbers as JSON takes them, and as people read them."""

import math
from typing import Any

import numpy as np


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


def short(value: float) -> str:
    """About three significant digits, in words of size."""
    if math.isnan(value):
        return ""
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size * 0.9995:
            return f"{value / size:.3g}{suffix}"
    return f"{round(value)}"


def titled(name: str) -> str:
    """An outcome's name as a heading."""
    return name.replace("_", " ").capitalize()
