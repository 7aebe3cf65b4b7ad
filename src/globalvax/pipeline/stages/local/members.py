"""Read what only the members of a global run know: their fatality, immunity and ages infected."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from globalvax.local.start import PAST_DAYS
from globalvax.model.arrays import Floats, Ints
from globalvax.simulate.agents import Region, layout
from globalvax.store.fits import FitSummary, read_fit
from globalvax.store.results import StoredResults


@dataclass(frozen=True)
class MemberState:
    """One member of a global run, or the mean of several. Counts are shares of the people.

    Attributes:
        ever_infected: Those who were infected before the last `PAST_DAYS`.
        immune: Those of them who are still immune.
        lone_doses: Those with a first dose, beyond the courses begun.
        recent: The infections on each of the last `PAST_DAYS`.
        recent_severity: The factor on their fatality, which is taken to be the first day's.
        by_age: The infections on the last of those days, by age band.
        base_fatality: The case fatality ratio on that day, divided by `severity`. It depends on the
            ages and the immunity of the cases.
        expected: The infections without extra vaccine. This and the rest are by projected day.
        severity: The factor on the pathogen file's fatality and admissions, with the variants'.
        waning: The probability of losing immunity from infection.
        escape: The share of vaccine protection that variants have removed.
    """

    ever_infected: float
    immune: float
    lone_doses: float
    recent: Floats
    recent_severity: float
    by_age: Floats
    base_fatality: float
    expected: Floats
    severity: Floats
    waning: Floats
    escape: Floats

    @classmethod
    def read(cls, fit: FitSummary, number: int, people: float, days: int) -> Self:
        """Return the state of one member of the fit of a region with so many `people`."""
        member = fit.member(number)
        region, recent = Region.restore(member), member["recent_events"][0, -PAST_DAYS:] / people
        counts, drivers = region.counters() / region.agents, member["drivers"][:days]
        ever, susceptible = counts[layout.FIRST_INFECTIONS], counts[layout.SUSCEPTIBLE]
        first_share = min(1.0, (1 - ever) / max(susceptible, 1e-9))
        earlier = max(0.0, ever - first_share * recent.sum())
        cases, deaths = member["recent_events"][1:, -1]
        return cls(
            earlier,
            float(np.clip(1 - susceptible - recent.sum(), 0, earlier)),
            drivers[0, layout.FIRST_DOSES] / region.agents,
            recent,
            drivers[0, layout.SEVERITY],
            recent[-1] * member["recent_ages"][0],
            deaths / max(cases * drivers[0, layout.SEVERITY], 1e-300),
            # Half an agent keeps a member's weight on a day when none of its agents is infected.
            (fit.futures[number, :days] + 0.5) / region.agents,
            *drivers[:, [layout.SEVERITY, layout.WANING, layout.ESCAPE]].T,
        )


def mean_of(states: list[MemberState], weights: Floats) -> MemberState:
    """Return the mean state, in which the factors on infections are weighted by those infections.

    Members differ severalfold in infections and in fatality, so a plain mean would misstate deaths.
    Members also differ in the ages of their cases, so severity is weighted by `base_fatality` too.
    """
    by_day = np.array([one.expected for one in states]) * weights[:, None]
    base_fatality = np.array([one.base_fatality + 1e-30 for one in states])
    own = {"waning": by_day, "escape": by_day, "severity": by_day * base_fatality[:, None]}
    own["recent_severity"] = weights * base_fatality * [one.recent.sum() + 1e-12 for one in states]
    means: dict[str, Any] = {
        name: np.average([getattr(one, name) for one in states], 0, own.get(name, weights))
        for name in (field.name for field in fields(MemberState))
    }
    return MemberState(**means)


def _projected_fit(world: StoredResults, row: int) -> FitSummary | None:
    """Return the fit from which a region was projected, unless it is gone or has been replaced."""
    region = str(world.read("regions/region")[row])
    later = "hindsight" if world.config["projection"].get("future") == "observed" else "calibration"
    paths = [world.path.parent / folder / region / "fit.h5" for folder in ("calibration", later)]
    if not all(path.is_file() for path in paths):
        return None
    seen, fit = map(read_fit, paths)
    stored, fitted = world.read("calibration/infections", row), seen.series.get("infections")
    if fitted is None or fitted.shape != stored.shape or not np.allclose(fitted, stored, 1e-4):
        return None
    is_whole = all(path.is_file() for path in fit.member_files)
    return fit if is_whole and fit.futures.shape[-1] >= len(world.read("projection/date")) else None


def mean_member(world: StoredResults, rows: Ints) -> MemberState | None:
    """Return the mean of the members that a run's replicates start from, in the regions `rows`.

    They are read from the fits beside the results file. Without those, the result is None.
    """
    replicates, days = (len(world.read(f"projection/{one}")) for one in ("replicate", "date"))
    states, weights = [], []
    for row, people in zip(rows, world.read("regions/population")[rows], strict=True):
        if (fit := _projected_fit(world, row)) is None:
            return None
        for number, uses in enumerate(np.bincount(np.arange(replicates) % len(fit.member_files))):
            states.append(MemberState.read(fit, number, people, days))
            weights.append(float(uses * people))
    return mean_of(states, np.array(weights))
