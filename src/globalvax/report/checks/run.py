"""Present a finished run to the checks, with what its settings lead them to expect."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from globalvax.model.arrays import Bools, Floats

_MAX_NAMED = 5


@dataclass(frozen=True)
class Expectations:
    """What the settings say that the results should look like.

    Attributes:
        leading: The main reported series that the fit follows, such as `cases`.
        symptomatic_share: The share of infections that have symptoms.
        reinfection: Whether a person can be infected twice.
        is_forecast: Whether the projection carries on from reports, and has not seen later ones.
        by_transmission: Whether it follows susceptibles and seasons, and not the recent trend.
        objective: The weight of each outcome in what the optimiser maximises.
        risks: For true deaths and admissions, the lowest and the highest count per infection that
            the pathogen's file allows in each region. It is empty for a grid fit.
        varying: The scenarios whose courses differ between replicates.
    """

    leading: str
    symptomatic_share: float
    reinfection: bool
    is_forecast: bool
    by_transmission: bool
    objective: dict[str, float]
    risks: dict[str, Floats]
    varying: tuple[str, ...] = ()


def baseline_mean(runs: Any) -> Floats:
    """Return the first scenario's mean by region and day, reading one replicate at a time."""
    replicates = runs.shape[1]
    return np.asarray(sum(runs[0, number] for number in range(replicates)) / replicates)


class Run:
    """The datasets of a `results.h5` that is not yet written, indexed as `run["group/name"]`."""

    def __init__(self, groups: Mapping[str, Mapping[str, Any]], expected: Expectations) -> None:
        self.groups, self.expected = groups, expected
        self.population = self["regions/population"].astype(np.float64)
        self.people_per_agent = self.population / self["calibration/agents"]
        self.scenarios: list[str] = self["plan/scenario"].tolist()

    def __getitem__(self, path: str) -> Any:
        group, name = path.split("/")
        return np.asarray(self.groups[group][name])

    def baseline(self, outcome: str) -> Floats:
        """Return the baseline's mean over the replicates, by region and day."""
        return baseline_mean(self.groups["projection"][outcome])

    def past_infections(self, bound: str = "") -> Floats:
        """Return the fitted infections by region and day, or with `_high` their upper bound."""
        for name in (f"infections{bound}", "infections"):
            if name in self.groups["calibration"]:
                return np.asarray(self[f"calibration/{name}"])
        return np.asarray(self["calibration/cases"] / self.expected.symptomatic_share)

    def reports(self) -> Floats:
        """Return the leading series by region and day, up to `fit_until`."""
        return np.asarray(np.nan_to_num(self[f"calibration/reported_{self.expected.leading}"]))

    def name(self, row: int) -> str:
        return str(self["regions/name"][row])

    def worst_first(self, flagged: Bools, size: Floats) -> list[int]:
        """Return the rows of the flagged regions, in falling order of `size`."""
        return [int(row) for row in np.argsort(-size, kind="stable") if flagged[row]]

    def listed(self, rows: list[int]) -> str:
        """Join the names of the first few of these regions, and count the rest."""
        names, more = ", ".join(map(self.name, rows[:_MAX_NAMED])), len(rows) - _MAX_NAMED
        return f"{names} and {more} more" if more > 0 else names

    def also(self, rows: list[int]) -> str:
        """Return a sentence that names the regions after the first, if there are any."""
        return f" The same goes for {self.listed(rows[1:])}." if rows[1:] else ""
