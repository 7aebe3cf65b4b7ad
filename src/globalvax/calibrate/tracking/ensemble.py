"""From a fitted twin to members: agents at `fit_until`, each with the drivers of its future."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.tracking.draws import Draw, draw
from globalvax.calibrate.tracking.problem import FAMILY, LEAD_DAYS, Problem
from globalvax.calibrate.tracking.smoothing import WEEK
from globalvax.calibrate.tracking.steering import HIGHEST_TRANSMISSION, steer
from globalvax.calibrate.tracking.twin import (
    death_delay,
    delayed,
    fit_twin,
    meetings_by_age,
    onset_delay,
)
from globalvax.engine import Region, layout
from globalvax.model import MILLION
from globalvax.seeds import derive_seed

_FINE_PROBES, _ROUGH_PROBES = 20_000, 6_000
_HIGHEST_REPRODUCTION, _LEAST_LOCAL_SHARE = 5.0, 0.2
_RECENT_DAYS, _LEAST_SUSCEPTIBLE = 14, 0.3


class Ensemble:
    """Any member is the same whichever others are made beside it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._twin = problem, fit_twin(problem)
        self._past, self._likeliest = problem.past_days, draw(problem, self._twin, None)
        self._branch = max(0, self._past - problem.rule.own_days)
        self._meetings = meetings_by_age(problem.rule.disease, problem.rule.mixing.sick_contacts)
        self.death_delay = death_delay(problem.rule.death_lag_days)
        self._drivers = self._drivers_under(problem.variant_factor("escape"))

    def figures(self) -> dict[str, float]:
        problem, twin = self._problem, self._twin
        return {
            **asdict(problem.rule.mixing),
            "agents": problem.agents,
            "reported_share": problem.reported_share,
            "import_chance": problem.history.import_chance,
            "deaths_per_case": self._likeliest.fatality[self._past - 1],
            "case_noise": twin.cases.noise,
            "death_noise": twin.deaths.noise,
            "growth_shock": twin.cases.shock,
        }

    def smooth_cases(self, path: Draw | None = None) -> Floats:
        """The twin's reported cases from the lead days on, by default on the likeliest path."""
        disease, infections = self._problem.rule.disease, (path or self._likeliest).infections
        share = disease.symptomatic_share * self._problem.reported_share
        return delayed(infections[: self._past] * share, onset_delay(disease))

    def _drivers_under(self, protection: Floats) -> Floats:
        problem = self._problem
        drivers = layout.usual_drivers(len(protection))
        courses = np.round(problem.courses() * problem.agents_per_person)
        drivers[:, layout.COURSES] = np.diff(courses, prepend=0)
        drivers[:, layout.ESCAPE], drivers[:, layout.WANING] = (
            1 - protection,
            problem.waning(protection),
        )
        return drivers

    def _steer(self, region: Region, path: Draw, stop: int, drivers: Floats) -> Floats:
        """Steer up to day `stop`. Returns by day the reported cases, in people."""
        problem, days = self._problem, slice(region.day, stop)
        infections = path.infections[days] * problem.agents_per_person
        fatality = path.fatality[days] * problem.reported_share
        floor = _LEAST_SUSCEPTIBLE * (problem.rule.disease.reinfection and stop <= self._past)
        cases = steer(region, drivers[days].copy(), infections, fatality, floor)[:, layout.CASES]
        return cases * problem.reported_share / problem.agents_per_person

    def _reach(self, region: Region, probes: int) -> float:
        """The reproduction number for each unit of transmission."""
        risk, weight, _ = region.sample_meetings(probes)
        return max(1e-6, risk * weight * float(self._meetings.sum()))

    def _reach_ahead(self, trunk: Region) -> Floats:
        """How reach changes on the likeliest path, under the region's own supply and today's virus.

        The twin's future already holds the usual effect of vaccination and immunity, since it was
        learnt from a past that had them. So transmission offsets this change, and what remains is
        the effect of extra supply, of a new variant, and of an epidemic larger than the likeliest.
        """
        protection = self._problem.variant_factor("escape")
        protection[self._past :] = protection[self._past - 1]
        region, drivers = trunk.copy(), self._drivers_under(protection)
        days, reach = np.arange(self._past, len(drivers) + 1, WEEK), []
        for day in days:
            self._steer(region, self._likeliest, int(day), drivers)
            reach.append(self._reach(region, _ROUGH_PROBES))
        return np.interp(np.arange(self._past, len(drivers)), days, reach) / reach[0]

    def _reproduction(self, path: Draw) -> Floats:
        """By day: the infections not due to travel, over what earlier ones would cause at 1."""
        history = self._problem.history
        imports = history.imports[-_RECENT_DAYS:].mean() * history.import_chance
        local = path.infections - imports * history.population / MILLION
        local = np.maximum(local, _LEAST_LOCAL_SHARE * path.infections)
        earlier = delayed(path.infections, self._meetings / self._meetings.sum())
        reproduction: Floats = local / np.maximum(earlier, 1e-30)
        return reproduction.clip(0, _HIGHEST_REPRODUCTION)

    def _future(self, region: Region, path: Draw, reach_ahead: Floats) -> dict[str, Any]:
        problem, past = self._problem, self._past
        risk, weight, usual_fatality = region.sample_meetings(_FINE_PROBES)
        reach, reproduction = (
            max(1e-6, risk * weight * self._meetings.sum()),
            self._reproduction(path),
        )
        variants = problem.variant_factor("transmission")
        drivers = self._drivers[past:].copy()
        transmission = (
            reproduction[past:] * variants[past:] / variants[past - 1] / (reach * reach_ahead)
        )
        drivers[:, layout.TRANSMISSION] = np.minimum(HIGHEST_TRANSMISSION, transmission)
        # The agents themselves supply the change in the mix of cases.
        drift = path.fatality / self._twin.mix * problem.variant_factor("severity")
        severity = path.fatality[past - 1] * problem.reported_share / usual_fatality
        drivers[:, layout.SEVERITY] = severity * drift[past:] / drift[past - 1]
        cases = self.smooth_cases(path)
        deaths = np.convolve(cases * path.fatality[:past], self.death_delay)
        return {
            "drivers": drivers,
            "pending_deaths": deaths[past:],
            "smooth_cases": cases[LEAD_DAYS:],
            "smooth_deaths": deaths[LEAD_DAYS:past],
            "reproduction": reproduction[LEAD_DAYS:past],
            "transmission": np.array(reproduction[past - 1] / reach),
        }

    def family(self, number: int, members: int) -> Iterator[dict[str, Any]]:
        """The members of one family, out of `members` in all. Each is a saved region and more."""
        problem, rule = self._problem, self._problem.rule
        seed = derive_seed(rule.seed, problem.history.region, "family", number)
        trunk = Region(
            problem.agents,
            rule.mixing,
            seed,
            demography=problem.history.demography,
            disease=rule.disease,
            vaccines=rule.vaccines,
            seniors_first=rule.seniors_first,
            uptake=rule.uptake,
        )
        shared_cases = self._steer(trunk, self._likeliest, self._branch, self._drivers)
        reach_ahead = self._reach_ahead(trunk)
        for member in range(number * FAMILY, min(members, (number + 1) * FAMILY)):
            region, path = trunk.copy(), draw(problem, self._twin, member)
            region.reseed(derive_seed(seed, member))
            cases = np.append(shared_cases, self._steer(region, path, self._past, self._drivers))
            yield {
                "cases": cases[LEAD_DAYS:],
                **self._future(region, path, reach_ahead),
                **region.save(),
            }
