"""An ensemble of agent states at `fit_until`, made from the fitted latent-incidence spline.

Each member takes one posterior sample. Its agents are conditioned on the sample's past, and saved.
They are then conditioned on its forecast trajectory, at its own rate of vaccination. Every
scenario of the projection runs on the daily transmission that this took, so that scenarios differ
only by their courses.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from globalvax.calibrate.tracking.agents import (
    add_escape,
    new_region,
    usual_drivers,
    with_foreseen_variants,
)
from globalvax.calibrate.tracking.posterior import fit_posterior
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.trajectories import Trajectories, draw_each, reproduction
from globalvax.model.arrays import Floats, Ints
from globalvax.model.observation.delays import LONGEST_DAYS, delayed, onset_delay
from globalvax.model.observation.outcomes import REPORTS
from globalvax.model.priors import PRIORS
from globalvax.model.reproduction import transmission_for_reproduction
from globalvax.model.seeds import derive_seed
from globalvax.model.vaccines import Vaccine
from globalvax.simulate.agents import Region, layout

# The death correction is smoothed over this window, and shrunk to 1 by this many infections.
_CORRECTION_WINDOW, _CORRECTION_INFECTIONS = np.bartlett(43), 30


class Ensemble:
    """One region's fit, which makes members on demand. None depends on which others are made.

    `vaccines` has each member's own products, if their effects are uncertain. No two members may
    then share a history.
    """

    def __init__(self, problem: Problem, vaccines: Sequence[tuple[Vaccine, ...]] = ()) -> None:
        self._vaccines = vaccines
        self._problem, self.model = problem, fit_posterior(problem)
        self._drivers = usual_drivers(problem)
        spec = problem.spec
        # The day on which members with a shared past part ways, or 0 if they share none.
        self._branch = max(0, problem.start - spec.own_days) * (spec.members_per_history > 1)
        self._onset = onset_delay(spec.disease)
        self._r0_per_transmission = new_region(problem, spec.seed).unit_reproduction()

    def _steer(self, region: Region, trajectory: Trajectories, drivers: Floats, stop: int) -> Ints:
        """Condition `region` on a trajectory up to day `stop`, and return its daily counts.

        The severity, transmission and waning that this takes are written into `drivers`.
        """
        problem, first = self._problem, region.day
        days, infections = slice(first, stop), trajectory.infections[0]
        severity = delayed(infections * trajectory.severity[0], self._onset) / self._onsets(
            infections
        )
        drivers[days, layout.SEVERITY] = (severity * problem.variant_factor("severity"))[days]
        highest = min(1.0, transmission_for_reproduction(PRIORS.max_r0, self._r0_per_transmission))
        limits = highest, PRIORS.min_susceptible * (first < problem.past_days), False
        return region.steer(
            drivers[days],
            infections[days] * problem.agents_per_person,
            reproduction(problem, infections)[days],
            # A pooled trajectory allows for immunity already, so the agents always follow it.
            *((1.0, 1e-9, True) if problem.pooled else limits),
        )

    def _onsets(self, infections: Floats) -> Floats:
        return np.maximum(delayed(infections, self._onset), 1e-300)

    def _death_correction(self, fatality: Floats, counts: Ints) -> Floats:
        """Return the daily factor that removes the sampling error in the ages of the infected.

        It is the deaths that the trajectory's `fatality` gives the agents' infections, divided by
        the agents' own expected deaths. Most deaths fall on a few old agents, so this takes much
        noise out of every scenario.
        """
        expected = delayed(counts[:, layout.INFECTED] * fatality, self._onset)
        simulated = counts[:, layout.EXPECTED_DEATHS] / layout.DEATH_UNIT
        middle = slice(len(_CORRECTION_WINDOW) // 2, len(_CORRECTION_WINDOW) // 2 + len(fatality))
        wanted, found = (
            np.convolve(one, _CORRECTION_WINDOW)[middle] + _CORRECTION_INFECTIONS * fatality + 1e-30
            for one in (expected, simulated)
        )
        return np.asarray(wanted / found)

    def _observation_inputs(self, trajectory: Trajectories, counts: Ints) -> dict[str, Any]:
        """Return the arrays with which a projection turns the agents' events into outcomes.

        They are the last days' events and their ages, whose delayed outcomes are still to come, the
        ascertainment by day of onset, and the death correction. `project.members` reads them.
        """
        problem, mix, infections = self._problem, trajectory.steered.mix, trajectory.infections[0]
        fatality, start = trajectory.severity[0] * mix.fatality[0], problem.start
        ages = np.array([one[0, start - 1] for one in (mix.infected, mix.infected, mix.dying)])
        symptomatic, onsets = problem.spec.disease.symptomatic_share, self._onsets(infections)
        events = np.array(
            [infections, symptomatic * onsets, delayed(infections * fatality, self._onset)]
        )
        shares = np.array(
            [delayed(infections * trajectory.shares[n][0], self._onset) for n in REPORTS]
        )
        shares /= np.outer([symptomatic, 1, 1], onsets)
        recent = np.arange(start - LONGEST_DAYS, start)
        return {
            "recent_events": events[:, recent.clip(0)] * (recent >= 0),
            "recent_ages": ages / np.maximum(ages.sum(axis=1, keepdims=True), 1e-300),
            "reported_shares": np.hstack([shares[:, recent.clip(0)], shares[:, start:]]),
            "death_correction": self._death_correction(fatality, counts)[start:],
        }

    def members(self, histories: Sequence[range]) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield the index and the saved state of each member, with its inputs for the projection.

        Members in the same range of `histories` share one simulation of the past.
        """
        numbers = [number for history in histories for number in history]
        if not numbers:  # There can be more chunks than members.
            return
        own = draw_each(self._problem, self.model, [None, *numbers])
        infections = np.concatenate([own[number].infections for number in numbers])
        first = self._problem.susceptible(infections, numbers)[:, 0]
        immunity = dict(
            zip(numbers, zip(*self._problem.first_immunity(first), strict=True), strict=True)
        )
        for history in histories:
            yield from self._members_of_history(
                own[None], {number: own[number] for number in history}, immunity
            )

    def _members_of_history(
        self,
        mode: Trajectories,
        trajectories: dict[int, Trajectories],
        immunity: dict[int, tuple[Floats, float]],
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield the members that share one simulation of the past.

        They follow the posterior `mode` together, and their own `trajectories` for the last
        `own_days`. If `members_per_history` is 1, a member follows its own from the first day.
        `immunity` has each member's part of `Problem.first_immunity`.
        """
        problem, start = self._problem, self._problem.start
        seed = derive_seed(problem.spec.seed, problem.history.region, "history", min(trajectories))
        if self._vaccines:
            problem = problem.with_vaccines(self._vaccines[min(trajectories)])
        shared, so_far, counts = new_region(problem, seed), self._drivers.copy(), []
        if self._branch:
            counts.append(self._steer(shared, mode, so_far, self._branch))
        for member, trajectory in trajectories.items():
            region, drivers = shared.copy(), so_far.copy()
            region.reseed(derive_seed(seed, member))
            if problem.supplies is not None:
                supplied = usual_drivers(problem.of_member(member))
                drivers[start:, layout.COURSES] = supplied[start:, layout.COURSES]
            if problem.pooled:
                susceptible, births = immunity[member]
                region.immunise(1 - susceptible)
                drivers[:, layout.WANING] += births
            usual_waning = (drivers if problem.pooled else self._drivers)[:, layout.WANING].copy()
            add_escape(drivers, trajectory.unescaped[0])
            imports = problem.imports_along(trajectory.infections)[0]
            drivers[start:, layout.IMPORTS] = imports[start:] * problem.agents_per_person
            if problem.pooled:  # Its imports are among the seeds, against which vaccine protects.
                seeds = problem.outside_share * trajectory.infections[0] * problem.agents_per_person
                drivers[:, layout.IMPORTS], drivers[:, layout.SEEDS] = 0, seeds
            past = self._steer(region, trajectory, drivers, start)
            saved = region.save()
            daily = np.concatenate(
                [*counts, past, self._steer(region, trajectory, drivers, problem.days)]
            )
            recovered = daily[:, layout.RECOVERED].cumsum() / problem.agents
            removed = ((drivers[:, layout.WANING] - usual_waning) * recovered)[:start].sum()
            yield (
                member,
                {
                    "drivers": with_foreseen_variants(problem, drivers),
                    "transmission": np.array(
                        drivers[start - 7 : start, layout.TRANSMISSION].mean()
                    ),
                    "future_infections": daily[start:, layout.INFECTED],
                    "immunity_removed": np.array(removed),
                    "imported_seeds": np.array(problem.imported_seeds),
                    **self._observation_inputs(trajectory, daily),
                    **saved,
                },
            )
