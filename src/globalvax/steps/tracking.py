"""The calibration that follows every wave: a region's ensemble in chunks, and their summary."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.calibrate.fit import History
from globalvax.calibrate.tracking.problem import MEMBERS_PER_HISTORY, Problem, Tracking
from globalvax.calibrate.tracking.summary import SERIES, summarise
from globalvax.store.fits import FitSummary, read_fit, read_members, write_fit


@dataclass(frozen=True)
class Ensembles:
    rule: Tracking
    members: int
    chunks: int

    def histories(self, chunk: int) -> list[int]:
        """The numbers of the shared histories whose members a chunk makes."""
        numbers = np.arange(math.ceil(self.members / MEMBERS_PER_HISTORY))
        return list(np.array_split(numbers, self.chunks)[chunk].tolist())


@dataclass(frozen=True)
class TrackedRegion:
    """The part of a `Problem` that comes from the data."""

    history: History
    agents: int
    reported_share: float
    supply: float

    def problem(self, rule: Tracking) -> Problem:
        return Problem(rule, **vars(self))


def track_chunk(settings: Ensembles, region: TrackedRegion, chunk: int, output: Path) -> None:
    """Make one chunk of the members of a region's ensemble."""
    from globalvax.calibrate.tracking.ensemble import Ensemble

    ensemble = Ensemble(region.problem(settings.rule))
    members = (
        numbered
        for history in settings.histories(chunk)
        for numbered in enumerate(
            ensemble.members_sharing_history(history, settings.members),
            history * MEMBERS_PER_HISTORY,
        )
    )
    summary = FitSummary(ensemble.figures(), {}, ensemble.death_delay, [])
    write_fit(output, region.history.region, summary, members)


def join_fit(region: TrackedRegion, chunks: list[Path], output: Path) -> None:
    """Sum up a region's ensemble. The members stay in their chunks' files."""
    history, first = region.history, read_fit(chunks[0])
    found = [(path, member) for path in chunks for member in read_members(path, SERIES)]
    files, members = zip(*found, strict=True)
    figures, series = summarise(
        members, history.cases, history.reported_days[0], 0.9, history.opening_days[0]
    )
    fit = FitSummary(first.figures | figures, series, first.death_delay, files)
    write_fit(output, history.region, fit, [])
