"""What the Snakefile needs to know of a study.

Every cluster job reads it twice, so this module imports next to nothing.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

FORMAT_VERSION = 1
MANIFEST = "work/manifest.json"
FIGURES = tuple(
    f"figures/{name}.{kind}"
    for name in ("scenarios", "equity", "coverage", "validation")
    for kind in ("png", "pdf")
)
_OUTPUTS = ["results", "backtest", "grid/block-*", "calibration/*/chunk-*", "calibration/*/fit"]
_OUTPUTS += ["allocation/plan", "allocation/responses/*", "forecasts/*-*-*", "strategies/survey"]
_OUTPUTS += ["projection/baseline-forecast", "projection/scenarios", "strategies/*/chunk-*"]
_OUTPUTS += ["hindsight/*/chunk-*", "hindsight/*/fit", "hindsight/*/response", "hindsight"]
_ARCHIVING = ("collect", "score", "collect_local", "compare_dates")


def rule_prefix(date: str) -> str:
    """In a study in hindsight, the rules of each date are those of a module with this name."""
    return f"on_{date.replace('-', '_')}_"


def stored_outputs(out: Path) -> list[Path]:
    """The HDF5 files that rules have made. With a wildcard, `glob` finds broken links too."""
    return [path for pattern in _OUTPUTS for path in out.glob(f"{pattern}.h[5]")]


@dataclass
class Cost:
    """A job's expected time on one core, each process's memory, and what its ranks share out."""

    seconds: float
    mb: float
    shared_mb: float = 0.0


@dataclass
class Step:
    """What one rule runs.

    `settings` is its slice of the settings as JSON, and `code` a digest of the source that it
    uses. `costs` is by job, under the values of the job's wildcards joined by slashes.
    """

    settings: str
    code: str
    costs: dict[str, Cost]


@dataclass
class Manifest:
    """`steps` is by rule, and has the rules that the study needs.

    `wildcards` has the values of each wildcard, and `blocks` the blocks of the grid that each chunk
    reads. `archive` is the run's folder in `runs/`. `ranks` is None to suit the machine.
    """

    cluster: dict[str, Any]
    ranks: int | None
    figures: list[str]
    steps: dict[str, Step] = field(default_factory=dict)
    wildcards: dict[str, list[str]] = field(default_factory=dict)
    blocks: list[list[int]] = field(default_factory=list)
    grid_is_cached: bool = False
    shows_backtest: bool = False
    archive: str = ""

    def params(self) -> dict[str, tuple[str, ...]]:
        """By rule, what it must rerun for besides its inputs."""
        return {
            rule: (step.settings, step.code, self.archive if rule in _ARCHIVING else "")
            for rule, step in self.steps.items()
        }

    def encode(self) -> bytes:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}).encode()

    @classmethod
    def read(cls, out: Path) -> Self:
        plain = json.loads((out / MANIFEST).read_bytes())
        del plain["format_version"]
        for rule, step in plain["steps"].items():
            costs = {job: Cost(**cost) for job, cost in step.pop("costs").items()}
            plain["steps"][rule] = Step(**step, costs=costs)
        return cls(**plain)
