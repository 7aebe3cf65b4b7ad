"""The most memory that this process has gained since a moment. Only Linux can tell."""

import math
import re
import sys
from pathlib import Path


class Peak:
    def __init__(self) -> None:
        if sys.platform == "linux":
            Path("/proc/self/clear_refs").write_text("5")  # Forget the peak so far.
        self._before = self._highest()

    @staticmethod
    def _highest() -> float:
        if sys.platform != "linux":
            return math.nan
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    def bytes(self) -> float:
        """NaN for a gain so small that memory freed earlier may have hidden most of it."""
        gain = self._highest() - self._before
        return gain if gain > 1e6 else math.nan
