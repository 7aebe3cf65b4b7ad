"""From a fitted renewal model to an ensemble of agent states at `fit_until`.

Each member takes one posterior draw of infections and fatality. Its agents are steered along the
draw's past. The draw's future becomes daily transmission and severity, with which the projection
then runs the agents freely.
"""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.tracking.draws import Draw, draw
from globalvax.calibrate.tracking.problem import LEAD_DAYS, MEMBERS_PER_HISTORY, Problem
from globalvax.calibrate.tracking.renewal import fit_renewal_model
from globalvax.calibrate.tracking.smoothing import WEEK
from globalvax.calibrate.tracking.steering import HIGHEST_TRANSMISSION, steer
from globalvax.engine import Region, layout
from globalvax.model import MILLION
from globalvax.model.pathogen import daily_waning
from globalvax.observe.delays import delayed, gamma_delay, onset_delay
from globalvax.seeds import derive_seed

_FINE_SAMPLE, _ROUGH_SAMPLE = 20_000, 6_000
_HIGHEST_REPRODUCTION, _LEAST_LOCAL_SHARE = 5.0, 0.2
_RECENT_DAYS, _LEAST_SUSCEPTIBLE = 14, 0.3


class Ensemble:
    """One region's fit, which makes members on demand. None depends on which others are made."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._renewal = problem, fit_renewal_model(problem)
        self._past, self._likeliest = problem.past_days, draw(problem, self._renewal, None)
        self._branch = max(0, self._past - problem.rule.own_days)
        self._infectiousness = problem.rule.disease.infectiousness(
            problem.rule.mixing.sick_contacts
        )
        self.death_delay = gamma_delay(problem.rule.death_lag_days)
        self._drivers = self._drivers_under(problem.variant_factor("escape"))

    def figures(self) -> dict[str, float]:
        """The single numbers that are stored under `/calibration`."""
        problem, model = self._problem, self._renewal
        return {
            **asdict(problem.rule.mixing),
            "agents": problem.agents,
            "reported_share": problem.reported_share,
            "import_chance": problem.history.import_chance,
            "deaths_per_case": self._likeliest.fatality[self._past - 1],
            "case_noise": model.cases.noise,
            "death_noise": model.deaths.noise,
            "growth_shock": model.cases.shock,
        }

    def smooth_cases(self, path: Draw | None = None) -> Floats:
        """Expected daily reported cases, lead days included; by default of the likeliest path."""
        disease, infections = self._problem.rule.disease, (path or self._likeliest).infections
        share = disease.symptomatic_share * self._problem.reported_share
        return delayed(infections[: self._past] * share, onset_delay(disease))

    def _drivers_under(self, protection: Floats) -> Floats:
        """Daily courses, escape and waning, given the share of protection that variants leave."""
        problem = self._problem
        drivers = layout.usual_drivers(len(protection))
        courses = np.round(problem.courses() * problem.agents_per_person)
        drivers[:, layout.COURSES] = np.diff(courses, prepend=0)
        drivers[:, layout.ESCAPE] = 1 - protection
        drivers[:, layout.WANING] = daily_waning(problem.rule.immunity_half_life_days, protection)
        return drivers

    def _steer(self, region: Region, path: Draw, stop: int, drivers: Floats) -> Floats:
        """Steer up to day `stop`. Returns by day the reported cases, in people."""
        problem, days = self._problem, slice(region.day, stop)
        infections = path.infections[days] * problem.agents_per_person
        fatality = path.fatality[days] * problem.reported_share
        floor = _LEAST_SUSCEPTIBLE * (problem.rule.disease.reinfection and stop <= self._past)
        cases = steer(region, drivers[days].copy(), infections, fatality, floor)[:, layout.CASES]
        return cases * problem.reported_share / problem.agents_per_person

    def _unit_reproduction(self, region: Region, sample: int) -> tuple[float, float]:
        """The reproduction number at a transmission of 1, and fatality at a severity of 1."""
        risk, weight, fatality = region.sample_meetings(sample)
        return max(1e-6, risk * weight * float(self._infectiousness.sum())), fatality

    def _usual_change(self, shared: Region) -> Floats:
        """By future day: the unit reproduction number over today's, if nothing unusual happens.

        That is on the likeliest path, with the region's own supply and no new variant. The renewal
        model's future already holds this effect of vaccination and immunity, as it was learnt from
        a past that had them. So transmission is divided by it, lest it count twice. Extra supply,
        a new variant and a larger epidemic than the likeliest still act through the agents.
        """
        protection = self._problem.variant_factor("escape")
        protection[self._past :] = protection[self._past - 1]
        region, drivers = shared.copy(), self._drivers_under(protection)
        days, unit = np.arange(self._past, len(drivers) + 1, WEEK), []
        for day in days:
            self._steer(region, self._likeliest, int(day), drivers)
            unit.append(self._unit_reproduction(region, _ROUGH_SAMPLE)[0])
        return np.interp(np.arange(self._past, len(drivers)), days, unit) / unit[0]

    def _reproduction(self, path: Draw) -> Floats:
        """The daily reproduction number of a path, by the renewal equation, less imports."""
        history = self._problem.history
        imports = history.imports[-_RECENT_DAYS:].mean() * history.import_chance
        local = path.infections - imports * history.population / MILLION
        local = np.maximum(local, _LEAST_LOCAL_SHARE * path.infections)
        earlier = delayed(path.infections, self._infectiousness / self._infectiousness.sum())
        reproduction: Floats = local / np.maximum(earlier, 1e-30)
        return reproduction.clip(0, _HIGHEST_REPRODUCTION)

    def _future(self, region: Region, path: Draw, usual_change: Floats) -> dict[str, Any]:
        """A member's future drivers, its past cases' pending deaths, and its fitted series."""
        problem, past, reproduction = self._problem, self._past, self._reproduction(path)
        unit, usual_fatality = self._unit_reproduction(region, _FINE_SAMPLE)
        variants = problem.variant_factor("transmission")
        drivers = self._drivers[past:].copy()
        transmission = (
            reproduction[past:] * variants[past:] / variants[past - 1] / (unit * usual_change)
        )
        drivers[:, layout.TRANSMISSION] = np.minimum(HIGHEST_TRANSMISSION, transmission)
        # The agents themselves supply the change in the mix of cases.
        drift = path.fatality / self._renewal.case_mix * problem.variant_factor("severity")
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
            "transmission": np.array(reproduction[past - 1] / unit),
        }

    def members_sharing_history(self, number: int, members: int) -> Iterator[dict[str, Any]]:
        """The `number`th set of `MEMBERS_PER_HISTORY` members, in an ensemble of `members`.

        They follow the likeliest path together, and their own draws for the last `own_days`. Each
        is a saved `Region`, with its fitted series and its future.
        """
        problem, rule = self._problem, self._problem.rule
        # Another word here would change every result.
        seed = derive_seed(rule.seed, problem.history.region, "family", number)
        shared = Region(
            problem.agents,
            rule.mixing,
            seed,
            demography=problem.history.demography,
            disease=rule.disease,
            vaccines=rule.vaccines,
            seniors_first=rule.seniors_first,
            uptake=rule.uptake,
        )
        shared_cases = self._steer(shared, self._likeliest, self._branch, self._drivers)
        usual_change = self._usual_change(shared)
        first = number * MEMBERS_PER_HISTORY
        for member in range(first, min(members, first + MEMBERS_PER_HISTORY)):
            region, path = shared.copy(), draw(problem, self._renewal, member)
            region.reseed(derive_seed(seed, member))
            cases = np.append(shared_cases, self._steer(region, path, self._past, self._drivers))
            yield {
                "cases": cases[LEAD_DAYS:],
                **self._future(region, path, usual_change),
                **region.save(),
            }
