"""What the Snakefile needs to know of a study.

Every cluster job reads it twice, so this module imports next to nothing.
"""

import json
import re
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
SUBMITTED_RULES: tuple[str, ...] = ("compile_kernels", "simulate_grid", "fit_chunk", "select_fit")
SUBMITTED_RULES += ("track_chunk", "respond", "hindsight_chunk", "hindsight_respond", "forecast")
SUBMITTED_RULES += ("baseline_forecast", "project", "fit_local", "survey", "run_strategy")
SUBMITTED_RULES += ("start_regions",)
"""The others run where Snakemake does."""
PACKED_RULES = SUBMITTED_RULES[2:8]
"""Those with a job for each region."""
_OUTPUTS = ["results", "backtest", "grid/block-*", "calibration/*/chunk-*", "calibration/*/fit"]
_OUTPUTS += ["allocation/plan", "allocation/responses/*", "forecasts/*-*-*", "strategies/survey"]
_OUTPUTS += ["projection/baseline-forecast", "projection/scenarios", "strategies/*/chunk-*"]
_OUTPUTS += ["hindsight/*/chunk-*", "hindsight/*/fit", "hindsight/*/response", "hindsight"]
_OUTPUTS += ["strategies/fit"]
_ARCHIVING = ("collect", "score", "collect_local", "compare_dates")


def rule_prefix(date: str) -> str:
    """In a study in hindsight, the rules of each date are those of a module with this name."""
    return f"on_{date.replace('-', '_')}_"


def own_rule(rule: str) -> str:
    """A rule's name without that prefix."""
    return re.sub(r"^on_[\d_]{11}", "", rule)


def stored_outputs(out: Path) -> list[Path]:
    """The HDF5 files that rules have made. With a wildcard, `glob` finds broken links too."""
    return [path for pattern in _OUTPUTS for path in out.glob(f"{pattern}.h[5]")]


@dataclass
class Cost:
    """What a job is expected to take: time on one core, and the disk for its outputs.

    `mb` is the memory of each process, and `shared_mb` what its ranks share out. Each process
    is quicker with `spare_mb` more, but can do without.
    """

    seconds: float
    mb: float
    shared_mb: float = 0.0
    disk_mb: float = 0.0
    spare_mb: float = 0.0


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
    reads. `archive` is the run's folder in `runs/`, and `previous` that of the run before it.
    `ranks` is None to suit the machine. `packs` has the jobs that share each cluster job, by a name
    such as `respond-0`, and `pack_seconds` how long each should take.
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
    previous: str = ""
    packs: dict[str, list[str]] = field(default_factory=dict)
    pack_seconds: dict[str, float] = field(default_factory=dict)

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
