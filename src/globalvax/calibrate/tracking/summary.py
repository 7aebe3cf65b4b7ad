"""Posterior estimates and intervals of a region's past epidemic, and the errors of the fit."""

from dataclasses import asdict

import numpy as np

from globalvax.calibrate.scoring import mape
from globalvax.calibrate.tracking.curves import WEEK
from globalvax.calibrate.tracking.posterior import Posterior
from globalvax.calibrate.tracking.problem import LEAD_DAYS, Problem
from globalvax.calibrate.tracking.series import systematic_survey_error
from globalvax.calibrate.tracking.trajectories import draw, reports, reproduction
from globalvax.model.arrays import Floats, Ints
from globalvax.model.observation.delays import delayed_rows
from globalvax.model.observation.outcomes import REPORTS
from globalvax.model.priors import PRIORS
from globalvax.model.seeds import derive_seed

_DRAWS, _QUANTILES = 120, (0.05, 0.95)
# These define the papers' two errors, which are reported so that the methods can be compared.
_PERIOD_TWO_DAYS, _FINAL_DAYS = 30, 15
_WITH_BOUNDS = (
    "infections",
    "true_deaths",
    "ever_infected",
    "seroprevalence",
    "reproduction",
    "susceptible",
)


def weekly_error(fitted: Floats, observed: Floats, periods: Ints | None = None) -> float:
    """Return the total absolute error of recent weeks' counts, as a share of their total.

    Both series are daily and cumulative. The result is NaN if nothing was observed in those weeks.
    If a `History`'s `periods` are given, those that end in the same time take the weeks' place.
    """
    ends = np.arange(len(observed) - 1, -1, -WEEK)[: PRIORS.level_weeks + 1]
    before, last = ends[1:], ends[:-1]
    if periods is not None:
        before, last = periods[:, (periods[1] > ends[-1]) & (periods[1] <= ends[0])].astype(int)
    weeks, gaps = (one[last] - one[before] for one in (observed, fitted - observed))
    return float(np.abs(gaps).sum() / weeks.sum()) if weeks.any() else np.nan


def _seroprevalence(problem: Problem, first_infections: Floats) -> Floats:
    """Return what a large serosurvey would find, by sample and day.

    Every row but the first, which is the mode, includes a draw of a survey's systematic error.
    """
    found = delayed_rows(first_infections, problem.spec.antibodies.detectable(problem.days))
    rng = np.random.default_rng(derive_seed(problem.spec.seed, "surveys"))
    errors = rng.standard_normal(len(found) // 2).repeat(2) * np.resize([1, -1], len(found) - 1)
    odds_ratios = np.exp(np.append(0, errors) * systematic_survey_error(problem))
    odds = found / np.maximum(1 - found, 1e-9) * odds_ratios[:, None]
    return np.asarray(odds / (1 + odds))


def daily_draws(problem: Problem, model: Posterior) -> dict[str, Floats]:
    """Return daily series by name, each by sample and day of the history. Row 0 is the mode."""
    members = [None, *range(_DRAWS)]
    paths, spec = draw(problem, model, members), problem.spec
    infections, deaths, mix = paths.infections, paths.deaths, paths.steered.mix
    firsts = mix.first / problem.history.population
    found = {
        **{name: reports(problem, model, paths, name) for name in REPORTS},
        "infections": infections,
        "true_deaths": delayed_rows(deaths, spec.delay("deaths")),
        "ever_infected": np.minimum(1, firsts.cumsum(axis=-1)),
        "seroprevalence": _seroprevalence(problem, firsts),
        "case_share": paths.shares["cases"][:1],
        "fatal_infections": deaths,
    }
    found = {name: values[:, LEAD_DAYS : problem.past_days] for name, values in found.items()}
    if problem.immunity and problem.pooled:
        susceptible = problem.susceptible(infections, members)[:, LEAD_DAYS:]
        # A few cases say little of their own growth, and the pooled model knows more.
        found["reproduction"] = problem.pooled.daily_reproduction(members, susceptible.shape[1])
        found["susceptible"] = susceptible * problem.immunity.unvaccinated
    else:
        daily = np.array([reproduction(problem, path) for path in infections])
        found["reproduction"] = daily[:, LEAD_DAYS : problem.past_days]
    return found


def _with_bounds(name: str, draws: Floats) -> dict[str, Floats]:
    """Return the mode, which is row 0, and the 90% interval of the other rows."""
    low, high = np.quantile(draws[1:], _QUANTILES, axis=0)
    return {name: draws[0], f"{name}_low": low, f"{name}_high": high}


def _centred(totals: Floats) -> Floats:
    """Rescale the samples' totals so that their median is the mode's total, which comes first.

    Samples are normal in each week's log, so their sums would otherwise run above the mode's.
    """
    return np.append(totals[0], totals[1:] * totals[0] / max(np.median(totals[1:]), 1e-300))


def _errors(problem: Problem, series: dict[str, Floats]) -> dict[str, float]:
    """Return the errors of the fit to the leading series, among them the papers' two MAPEs."""
    observed, _, reported_days = problem.history.reports(lead := problem.spec.observed[0])
    fitted, end = series[lead].cumsum(), max(0, len(observed) - _PERIOD_TWO_DAYS)
    final = slice(max(0, end - _FINAL_DAYS), end)
    return {
        "mape_period1": mape(fitted[final], observed[final]),
        "mape_period2": mape(fitted[end:], observed[end:]),
        "weekly_error": weekly_error(
            fitted[:reported_days], observed[:reported_days], problem.history.periods.get(lead)
        ),
    }


def summarise(problem: Problem, model: Posterior) -> tuple[dict[str, float], dict[str, Floats]]:
    """Return the figures and the daily series that are stored under `/calibration`."""
    history, draws = problem.history, daily_draws(problem, model)
    totals = {name: values.sum(axis=-1) + 1e-9 for name, values in draws.items()}
    fatal = draws.pop("fatal_infections")[0, -1] / draws["infections"][0, -1]
    series = {name: values[0].copy() for name, values in draws.items()}
    for name in filter(draws.__contains__, _WITH_BOUNDS):
        series |= _with_bounds(name, draws[name])
    observed, opening, _ = history.reports(lead := problem.spec.observed[0])
    series[lead][: opening + 1] = np.diff(observed[: opening + 1], prepend=0)
    levels = {
        "total_infections": _centred(totals["infections"]),
        "total_true_deaths": _centred(totals["true_deaths"]),
        "infections_reported": totals["cases"] / totals["infections"],
        "deaths_reported": totals["deaths"] / totals["true_deaths"],
        "infection_fatality": totals["fatal_infections"] / totals["infections"],
    }
    if problem.pooled:
        levels["r0"] = np.append(np.median(problem.pooled.r0), problem.pooled.r0)
    case_share = series["case_share"][-1]
    death_share = (series["deaths"][-1] + 1e-12) / (series["true_deaths"][-1] + 1e-12)
    figures = {
        **asdict(problem.spec.mixing),
        "agents": problem.agents,
        "reported_share": case_share / problem.spec.disease.symptomatic_share,
        "import_chance": history.import_chance,
        "deaths_per_case": fatal * death_share / case_share,
        "case_noise": model.noise[lead],
        "death_noise": model.noise.get("deaths", np.nan),
        "growth_shock": model.shocks[0],
        **_errors(problem, series),
    }
    for name, values in levels.items():
        figures |= {key: float(value) for key, value in _with_bounds(name, values).items()}
    return figures, series
