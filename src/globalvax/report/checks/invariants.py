"""Find impossible results. Each check yields a sentence that names the region and the fault."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError
from globalvax.report.checks.run import Run
from globalvax.store.results import StoredResults

# Counts come in whole agents, so a bound may be passed by a few agents' worth of people.
_SPARE_AGENTS = 5
# A new outbreak's first infections are counted in people rather than in whole agents, so totals
# may exceed the population slightly. This factor allows for that.
_SPARE_PEOPLE = 1.02


def _above(run: Run, values: Floats, maximum: Floats, fault: str, bound: str) -> Iterator[str]:
    """Yield a sentence about the region in which `values` exceeds `maximum` by most, if any does.

    Both arrays have the scenario as their first axis and the region as their last. `fault` and
    `bound` are phrases with a `{}` for the value and for the maximum.
    """
    values, maximum = np.broadcast_arrays(values, maximum)
    excess = values - maximum - _SPARE_AGENTS * np.maximum(1, run.people_per_agent)
    by_region = np.nan_to_num(excess, nan=-1).reshape(-1, len(run.population))
    if rows := run.worst_first(by_region.max(axis=0) > 0, by_region.max(axis=0)):
        at = (*np.unravel_index(by_region[:, rows[0]].argmax(), values.shape[:-1]), rows[0])
        found, allowed = fault.format(f"{values[at]:,.0f}"), bound.format(f"{maximum[at]:,.0f}")
        place = f"Under {run.scenarios[at[0]]}, {run.name(rows[0])}"
        yield f"{place} has {found}, but only {allowed}.{run.also(rows)}"


def _counts_are_counts(run: Run) -> Iterator[str]:
    """Require every total to be finite and not negative."""
    for name in run.groups["totals"]:
        if (totals := run[f"totals/{name}"]).ndim == 3:
            wrong = ~(np.isfinite(totals) & (totals > -1e-6)).all(axis=(0, 1))
            if rows := run.worst_first(wrong, run.population):
                yield f"In {run.listed(rows)}, {name} is negative or not a number."


def _outcomes_follow_infections(run: Run) -> Iterator[str]:
    """Require deaths and admissions not to exceed infections, nor reported deaths all deaths."""
    infections = run["totals/infections"] + run.past_infections("_high").sum(axis=1)
    for name in ("true_deaths", "admissions"):
        fault = "{} " + name.replace("_", " ")
        yield from _above(run, run[f"totals/{name}"], infections, fault, "{} infections so far")
    deaths = run["totals/deaths"], run["totals/true_deaths"]
    yield from _above(run, *deaths, "{} reported deaths", "{} deaths in all")


def _infections_fit_the_people(run: Run) -> Iterator[str]:
    """Require infections, or deaths if reinfection is possible, not to exceed the population."""
    people = _SPARE_PEOPLE * run.population
    name = "true_deaths" if run.expected.reinfection else "infections"
    fault = "{} " + name.replace("_", " ")
    yield from _above(run, run[f"totals/{name}"], people, fault, "enough people for {}")


def _doses_fit_the_supply(run: Run) -> Iterator[str]:
    """Require courses not to exceed the plan, the unvaccinated, or the supply made so far."""
    extra, given = run["plan/extra_courses"], run["totals/courses"]
    planned = (extra + run["plan/own_courses"]).sum(axis=-1)[:, None]
    # Only the mean is stored of a supply that is uncertain, or that reacts to the reports.
    varies = np.isin(run["plan/scenario"], run.expected.varying)[:, None, None]
    compared = np.where(varies, given.mean(axis=1, keepdims=True), given)
    yield from _above(run, compared, planned, "{} courses given", "{} supplied")
    unvaccinated = np.maximum(0, run.population - run["regions/vaccinated"])
    yield from _above(
        run, given, _SPARE_PEOPLE * unvaccinated, "{} courses given", "{} unvaccinated people"
    )
    spent, made = extra.sum(axis=1).cumsum(axis=1), run["plan/supply"].cumsum(axis=1)
    is_early = spent > made * (1 + 1e-6) + 1
    for scenario in np.flatnonzero(is_early.any(axis=1)):
        day = int(is_early[scenario].argmax())
        largest = run.name(int(extra[scenario, :, : day + 1].sum(axis=1).argmax()))
        yield (
            f"Under {run.scenarios[scenario]}, {spent[scenario, day]:,.0f} extra courses are given "
            f"by {run['plan/date'][day]}, most of them in {largest}, but only "
            f"{made[scenario, day]:,.0f} have been made."
        )


def broken_invariants(run: Run) -> list[str]:
    """Return a sentence for each invariant that a global run breaks."""
    checks = (
        _counts_are_counts,
        _outcomes_follow_infections,
        _infections_fit_the_people,
        _doses_fit_the_supply,
    )
    return [fault for check in checks for fault in check(run)]


def broken_shares(series: dict[str, Floats], cases: list[str]) -> list[str]:
    """Return a sentence for each share outside 0 to 1 in a study inside a country.

    Each of `series` holds shares of the people, and has the `cases` along its first axis.
    """
    faults = []
    for name in ("active", "hospital", "deaths", "vaccinated"):
        for case, shares in zip(cases, series.get(name, ()), strict=False):
            if (wrong := shares[~((shares >= -1e-9) & (shares <= 1 + 1e-9))]).size:
                faults.append(f"In {case}, the series {name} is {wrong[0]:.1%} of the people.")
    return faults


class ImpossibleResultsError(InputError):
    """A run's results break an invariant."""


def require_possible(path: Path) -> None:
    """Raise an error if the stored run failed its checks."""
    if faults := StoredResults(path, None).attributes.get("failed_checks"):
        raise ImpossibleResultsError(
            f"The results are impossible, so no report was written. {' '.join(faults)} Check the "
            "counts and the populations named here. If they are right, this is a fault in "
            f"globalvax; please report it. The results are kept in {path.absolute()}."
        )
