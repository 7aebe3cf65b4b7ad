"""Posterior trajectories of infections and of their outcomes, in the past and the future."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from globalvax.calibrate.tracking.compartments import Compartments, Steered
from globalvax.calibrate.tracking.curves import WEEK
from globalvax.calibrate.tracking.future_level import future_levels
from globalvax.calibrate.tracking.posterior import Posterior
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.series import FATALITY, INFECTIONS
from globalvax.model.arrays import Floats
from globalvax.model.observation.delays import delayed_rows
from globalvax.model.priors import PRIORS
from globalvax.model.reproduction import effective_reproduction
from globalvax.model.rollout import variant_of
from globalvax.model.seeds import derive_seed

_YEAR_WEEKS = 52


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Posterior samples of a region's epidemic, in arrays by member and day of infection.

    Attributes:
        steered: The compartmental model, conditioned on each trajectory.
        severity: The factor on that model's deaths.
        shares: The ascertainment of infections (under `cases`), of `deaths` and of `admissions`.
        unescaped: The share of protection against infection that unknown variants leave.
    """

    steered: Steered
    severity: Floats
    shares: dict[str, Floats]
    unescaped: Floats

    def row(self, row: int) -> "Trajectories":
        """Return one trajectory alone. Its `steered` keeps the drivers and the state of all."""
        own, mix = slice(row, row + 1), self.steered.mix
        mix = replace(mix, infected=mix.infected[own], dying=mix.dying[own], first=mix.first[own])
        shares = {name: values[own] for name, values in self.shares.items()}
        return Trajectories(
            replace(self.steered, mix=mix), self.severity[own], shares, self.unescaped[own]
        )

    @property
    def infections(self) -> Floats:
        return self.steered.mix.infections

    @property
    def deaths(self) -> Floats:
        """Return the total deaths, reported or not, by member and day of infection."""
        return np.asarray(self.steered.mix.dying.sum(axis=-1) * self.severity)


@lru_cache(maxsize=16)
def _normals(shape: tuple[int, ...], members: tuple[int | None, ...], *names: int | str) -> Floats:
    """Return standard normal draws of `shape` for each member, seeded by `names`.

    Members 2n and 2n + 1 are an antithetic pair, which steadies the median of a small ensemble. The
    member None gets zeros. Regions share some draws, so the result is cached and must not change.
    """
    drawn = {
        pair: np.random.default_rng(derive_seed(*names, pair)).standard_normal(shape)
        for pair in {one // 2 for one in members if one is not None}
    }
    nothing = np.zeros(shape)
    return np.array([nothing if n is None else drawn[n // 2] * (-1.0) ** n for n in members])


def _correlated(
    problem: Problem, shape: tuple[int, ...], members: Sequence[int | None], name: str
) -> Floats:
    """Return `_normals` that have parts in common with all regions, and with the region's country.

    Independent errors would cancel in the totals of a country or of the world.
    """
    return np.asarray(
        sum(
            np.sqrt(share) * _normals(shape, (*members,), problem.spec.seed, place, name)
            for place, share in problem.error_shares()
        )
    )


def _past(problem: Problem, model: Posterior, members: Sequence[int | None]) -> Floats:
    """Sample the past's coefficients from the Laplace approximation, by member, curve and knot.

    `spread` widens the deviations about a curve's level, but not the level itself.
    """
    spec = problem.spec
    normals = _correlated(problem, (model.coefficients.size,), members, "past")
    # One product each, so that no member's rounding depends on which others are drawn.
    deviation = np.array([model.root @ one for one in normals])
    deviation = deviation.reshape(-1, *model.coefficients.shape)
    level = (deviation * model.weights).sum(axis=-1, keepdims=True)
    limit = PRIORS.max_log_deviation
    about_level = np.clip(spec.spread * (deviation - level), -limit, limit)
    skew = np.multiply.outer([one is not None for one in members], spec.spread**2 * model.skew)
    return np.asarray(model.coefficients + level + about_level + skew.clip(-limit, limit))


def _variants(problem: Problem, members: Sequence[int | None], weeks: int) -> Floats:
    """Return the share of an unknown variant's takeover that falls in each week, by member.

    A variant emerges in the same week for all regions, which may be before the forecast begins, and
    reaches each region after its own delay.
    """
    travel_weeks, takeover_weeks = PRIORS.variant_travel_weeks, PRIORS.variant_takeover_weeks
    spec, found = problem.spec, np.zeros((len(members), weeks + travel_weeks + takeover_weeks))
    for row, member in enumerate(members):
        if member is None or not spec.variants_per_year:
            continue
        emerging, travel = (
            np.random.default_rng(derive_seed(spec.seed, "variants", place, member)).random(
                travel_weeks + weeks
            )
            for place in ("", problem.history.region)
        )
        for week in np.flatnonzero(emerging < spec.variants_per_year / _YEAR_WEEKS):
            if (arrival := week - int(travel[week] * travel_weeks)) >= 0:
                found[row, arrival : arrival + takeover_weeks] += 1 / takeover_weeks
    return found[:, :weeks]


def _with_future(
    problem: Problem,
    model: Posterior,
    members: Sequence[int | None],
    past: Floats,
    variants: Floats,
) -> Floats:
    """Continue the `past` coefficients to the horizon, by simulating their autoregression.

    The result is by member, curve and knot. `variants` is the result of `_variants`.
    """
    spec, known = problem.spec, past.shape[-1]
    usual = np.zeros((past.shape[1], model.spline.shape[1]))
    usual[0] = problem.seasonal_curve(usual.shape[1])
    past = past - usual[:, :known]
    values = np.pad(past, [(0, 0), (0, 0), (0, model.spline.shape[1] - known)])
    # Knots come first, so that a longer horizon leaves the earlier draws as they are.
    shape = 1 + values.shape[-1] - known, 5
    shocks = _correlated(problem, shape, members, "future")
    for row, (name, dynamics) in enumerate(model.dynamics.items()):
        innovations = shocks[:, 1:, row] * model.shocks[row] * spec.spread
        levels = past[:, row, -1:].repeat(innovations.shape[1], axis=1)
        reversion = PRIORS.ratio_reversion
        persistence = np.full(innovations.shape[1], dynamics.persistence)
        if name == INFECTIONS:
            ahead = [problem.growth(WEEK * week) for week in range(innovations.shape[1])]
            persistence = np.array([one.persistence for one in ahead])
            innovations = innovations * [one.shock / dynamics.shock for one in ahead]
            levels = future_levels(problem, model, past, shocks[:, 0, row])
            innovations, reversion = (
                innovations + PRIORS.variant_growth * variants,
                spec.future_reversion,
            )
        for knot, (innovation, level) in enumerate(
            zip(innovations.T, levels.T, strict=True), known
        ):
            before, last = values[:, row, knot - 2 : knot].T
            pull = reversion * np.minimum(level - last, PRIORS.max_log_gap)
            values[:, row, knot] = (
                last + persistence[knot - known] * (last - before) + pull + innovation
            )
    return values + usual


def _immunity_cap(problem: Problem, infections: Floats) -> Floats:
    """Return the factor on each trajectory that keeps its past immunity within the maximum."""
    kept, past = problem.immunity_kept(), slice(problem.past_days)
    immune = ((infections / kept).cumsum(axis=-1) * kept)[:, past].max(axis=-1, keepdims=True)
    return np.asarray(np.minimum(1, PRIORS.max_immune * problem.history.population / immune))


def _curves(
    problem: Problem, model: Posterior, members: Sequence[int | None], variants: Floats
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return each curve by member and day, and each member's level relative to the mode's."""
    past = _past(problem, model, members)
    values = _with_future(problem, model, members, past, variants)
    daily = np.exp([one @ model.spline.T for one in values]).swapaxes(0, 1)
    levels = np.exp(((past - model.coefficients) * model.weights).sum(axis=-1, keepdims=True))
    return dict(zip(model.dynamics, daily, strict=True)), dict(
        zip(model.dynamics, levels.swapaxes(0, 1), strict=True)
    )


def _factors(problem: Problem, curves: dict[str, Floats]) -> tuple[Floats, Floats, Floats]:
    """Return the factors on the pathogen's fatality and admission risk, by member and day.

    They are those of all deaths, of reported deaths, and of reported admissions.
    """
    ones, reported = np.ones_like(curves[INFECTIONS]), problem.spec.reported
    fatality = curves.get(FATALITY, ones)
    deaths, admissions = (
        fatality * curves.get(name, ones) * reported.get(name, 1.0)
        for name in ("deaths", "admissions")
    )
    return np.maximum(fatality, deaths), deaths, admissions


def _bounded_factors(
    problem: Problem, model: Posterior, curves: dict[str, Floats], levels: dict[str, Floats]
) -> tuple[Floats, Floats, Floats]:
    """Return `_factors`, each kept near the mode's after that is moved to the member's level.

    The curves are random walks, which would drift without bound in a region with few deaths.
    """
    no_variants = np.zeros((1, model.spline.shape[1] - model.coefficients.shape[1]))
    mode = _curves(problem, model, [None], no_variants)[0]
    centres = [*_factors(problem, {name: one * levels[name] for name, one in mode.items()})]
    # Fatality is raised to meet the deaths that were reported, but not a share that was only drawn.
    fitted = mode.get(FATALITY, 1.0) * levels.get(FATALITY, 1.0)
    centres[0] = np.maximum(fitted, _factors(problem, mode)[1])
    fatality, deaths, admissions = (
        np.clip(drawn, centre / PRIORS.max_severity_drift, centre * PRIORS.max_severity_drift)
        for drawn, centre in zip(_factors(problem, curves), centres, strict=True)
    )
    return fatality, np.minimum(deaths, fatality), admissions


def draw(problem: Problem, model: Posterior, members: Sequence[int | None]) -> Trajectories:
    """Return the posterior and forecast trajectory of each member. None stands for the mode.

    A member's trajectory depends on its index, and not on which others are drawn with it.
    """
    variants = _variants(problem, members, model.spline.shape[1] - model.coefficients.shape[1])
    curves, levels = _curves(problem, model, members, variants)
    drawn, symptomatic = curves[INFECTIONS], problem.spec.disease.symptomatic_share
    cases = drawn * curves.get("cases", problem.case_share)
    if problem.pooled and problem.immunity:
        delay = problem.spec.delay("cases")
        ends = problem.past_days - 1 - problem.immunity.lag_days - delay @ np.arange(len(delay))
        cases = problem.pooled.continuing(cases, members, float(ends))
        drawn, unreported = (
            cases / problem.case_share,
            cases / problem.pooled.of("ascertainment", members)[:, None],
        )
        # Severe outcomes that were fitted keep their level. Others follow the member's infections.
        drawn = unreported if len(curves) == 1 else drawn
    true_deaths, reported_deaths, admissions = (
        drawn * factor for factor in _bounded_factors(problem, model, curves, levels)
    )
    # These bounds add or remove unreported infections, and leave the reports as they were fitted.
    infections = drawn * _immunity_cap(problem, drawn) if problem.estimates_cases else drawn
    infections = unreported if problem.pooled else infections
    severe = np.maximum(true_deaths * model.mix.fatality, admissions * model.mix.admission)
    infections = np.maximum(infections, np.maximum(cases, severe / symptomatic))
    shares = {
        "cases": cases / infections,
        "deaths": reported_deaths / true_deaths,
        "admissions": admissions / true_deaths,
    }
    taken_over = np.pad(variants.repeat(WEEK, axis=-1), [(0, 0), (problem.past_days, 0)])
    unescaped = (1 - PRIORS.variant_escape) ** (
        taken_over[:, : problem.days].cumsum(axis=-1) / WEEK
    )
    most = PRIORS.max_daily_incidence * problem.history.population
    steered = model.compartments.steer(np.minimum(infections, most), unescaped, members)
    # The past keeps its fitted deaths. After the last observation, fatality follows each
    # trajectory's own immunity.
    own = model.mix.fatality / steered.mix.fatality
    own[:, problem.past_days :] = own[:, problem.past_days - 1, None]
    return Trajectories(steered, true_deaths / infections * own, shares, unescaped)


def draw_each(
    problem: Problem, model: Posterior, members: Sequence[int | None]
) -> dict[int | None, Trajectories]:
    """Return each member's trajectory alone, drawn under its own variant of the own supply."""
    variants = 1 if problem.supplies is None else len(problem.supplies)
    groups: dict[int, list[int | None]] = {}
    for member in members:
        groups.setdefault(variant_of(member or 0, variants), []).append(member)
    found: dict[int | None, Trajectories] = {}
    for group in groups.values():  # They are drawn far more quickly together.
        own = problem.of_member(group[0] or 0)
        fitted = model if own is problem else replace(model, compartments=Compartments(own))
        together = draw(own, fitted, group)
        found |= {member: together.row(row) for row, member in enumerate(group)}
    return found


def reports(problem: Problem, model: Posterior, paths: Trajectories, name: str) -> Floats:
    """Return the expected reports of cases, deaths or admissions, by trajectory and day."""
    events = paths.infections if name == "cases" else paths.deaths
    if name == "admissions":
        events = events * model.mix.admission / model.mix.fatality
    return delayed_rows(events * paths.shares[name], problem.spec.delay(name))


def reproduction(problem: Problem, infections: Floats) -> Floats:
    """Return the daily effective reproduction number of one trajectory, net of imports."""
    imports = problem.imports_along(infections[None])[0]
    return effective_reproduction(infections, imports, problem.spec.infectiousness)
