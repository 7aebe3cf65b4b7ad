"""The burden that extra doses avert in one region, by its compartmental model."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from globalvax.calibrate.tracking.compartments import Baseline, Compartments
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.trajectories import Trajectories
from globalvax.model.arrays import Floats
from globalvax.model.observation.delays import delayed_rows, probability_within
from globalvax.model.priority import places_in_queue
from globalvax.model.rollout import Rollout, taken
from globalvax.simulate.compartments import AT_RISK, INFECTED

_FIRST_DOSES, _COURSES, _BOOSTERS = range(3)


class Futures:
    """A region's forecast trajectories, on which other supplies of vaccine can be tried.

    The trajectories (`paths`) were drawn at the problem's rate of vaccination. The baseline keeps
    their transmission over the projection's first `days`, but gives the courses of `own_supply`,
    which is by day or one daily rate. In hindsight it gives the courses that were reported.
    `fatality` is a factor on deaths, by trajectory and age band. With a `rollout`, which is one
    variant for this region, extra courses wait for a taker.

    Attributes:
        baseline: The cases, reported deaths and total deaths without extra doses, each by
            trajectory and age band. Only outcomes of the projected infections count, and only if
            they occur within the horizon.
    """

    def __init__(
        self,
        problem: Problem,
        model: Compartments,
        paths: Trajectories,
        days: int,
        own_supply: Floats,
        fatality: Floats | None = None,
        rollout: Rollout | None = None,
    ) -> None:
        self._rollout = rollout
        self._factor = np.ones((1, 1)) if fatality is None else fatality
        self._problem, self._model, self._paths = problem, model, paths
        self._doses = problem.doses()
        if not problem.observed_days:
            assumed = (
                problem.supply if problem.supplies is None else problem.supplies.mean(0)[:days]
            )
            self._doses = self._with_more(np.broadcast_to(own_supply, days) - assumed)
        self._days, window = days, slice(problem.start, problem.start + days)
        in_time = {
            name: probability_within(problem.spec.delay(name), days) for name in ("cases", "deaths")
        }
        foreseen, known = (problem.variant_factor("severity", one)[window] for one in (True, False))
        people, shares = problem.history.population, paths.shares
        true_deaths = people * paths.severity[:, window] * foreseen * known * in_time["deaths"]
        weights = {
            "cases": people * shares["cases"][:, window] * in_time["cases"],
            "deaths": true_deaths * shares["deaths"][:, window],
            "true_deaths": true_deaths,
        }
        self._weights = {name: np.ascontiguousarray(one.T) for name, one in weights.items()}
        self._run = Baseline(problem, model, paths.steered, self._doses, days)
        self.baseline = self._outcomes_of(self._run.counts)

    def _outcomes_of(self, counts: Floats) -> dict[str, Floats]:
        """Return outcomes like those of `baseline`, from the `counts` of the last days."""
        found = {}
        for name, weights in self._weights.items():
            kind, probability = (
                (INFECTED, 1) if name == "cases" else (AT_RISK, self._model.fatality * self._factor)
            )
            summed = np.einsum("df,dbf->bf", weights[-len(counts) :], counts[:, kind])
            found[name] = summed.T * probability
        return found

    def averted_by(self, doses: Floats) -> dict[str, Floats]:
        """Return the outcomes averted by other cumulative `doses`, as from `Problem.doses`."""
        counts = self._run.branch(doses)
        return self._outcomes_of(np.subtract(self._run.counts[-len(counts) :], counts, out=counts))

    @cached_property
    def daily_cases(self) -> Floats:
        """The baseline's expected reported cases, by trajectory and projected day."""
        problem, paths, stop = self._problem, self._paths, self._problem.start + self._days
        counts, infections = self._run.counts, paths.infections[:, :stop].copy()
        infections[:, problem.start :] = counts[:, INFECTED].sum(1).T * problem.history.population
        cases = infections * paths.shares["cases"][:, :stop]
        return delayed_rows(cases, problem.spec.delay("cases"))[:, problem.start :]

    def totals(self) -> dict[str, Floats]:
        """Return the baseline's outcomes by trajectory, with those of the earlier infections."""
        problem, paths = self._problem, self._paths
        past, delay = slice(problem.start), problem.spec.delay("deaths")
        dying = (paths.steered.mix.dying[:, past] * self._factor[:, None]).sum(axis=-1)
        # This is the probability that a past day's fatal infection ends within the projection.
        pending = probability_within(delay, problem.start + self._days)[past]
        pending = (
            dying * paths.severity[:, past] * (pending - probability_within(delay, problem.start))
        )
        found = {"cases": self.daily_cases.sum(axis=1)}
        for name, share in (("deaths", paths.shares["deaths"][:, past]), ("true_deaths", 1)):
            found[name] = self.baseline[name].sum(axis=1) + (pending * share).sum(axis=1)
        return found

    def is_one_group(self, courses: float) -> bool:
        """Return whether the region's own and these extra `courses` go to one priority group."""
        spec, history = self._problem.spec, self._problem.history
        first, last = self._doses[_FIRST_DOSES, [self._problem.start - 1, -1]] + [0, courses]
        before = places_in_queue(history.demography.band_shares, spec.priority, spec.uptake)[0]
        edges = before * history.population
        return not ((edges > first) & (edges < 0.999 * last)).any()

    def _with_more(self, *more: Floats) -> Floats:
        """Return the cumulative doses with `more` added, as `averted` takes them."""
        doses, start = self._doses.copy(), self._problem.start
        for rows, daily in zip(
            ([_FIRST_DOSES, _COURSES], [_BOOSTERS], [_FIRST_DOSES]), more, strict=False
        ):
            doses[rows, start : start + len(daily)] += daily.cumsum()
            doses[rows, start + len(daily) :] += daily.cumsum()[-1:].sum()
        return doses

    def averted(self, *more: Floats) -> dict[str, Floats]:
        """Return the outcomes averted by further daily courses, boosters and single doses."""
        if limit := self._rollout:
            sent = np.pad(more[0], (0, self._days - len(more[0]))).cumsum()
            courses = np.diff(taken(limit.courses.cumsum(), sent, limit.takers), prepend=0)
            more = courses, *more[1:]
        return self.averted_by(self._with_more(*more))


def with_other_vaccines(
    problem: Problem, paths: Trajectories, rows: list[int], members: Sequence[int]
) -> tuple[Compartments, Trajectories]:
    """Condition the model of a `problem` with other vaccines on some `rows` of the trajectories.

    Their infections and deaths stay as they were, since those are what the reports tell of.
    `members` has the member of every trajectory.
    """
    model, unescaped = Compartments(problem), paths.unescaped[rows]
    steered = model.steer(paths.infections[rows], unescaped, [members[row] for row in rows])
    severity = (paths.severity * paths.steered.mix.fatality)[rows] / steered.mix.fatality
    shares = {name: one[rows] for name, one in paths.shares.items()}
    return model, Trajectories(steered, severity, shares, unescaped)
