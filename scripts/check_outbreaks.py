"""Check the pooled transmission model against theory, made-up outbreaks, and England and Wales.

Usage: `.venv/bin/python scripts/check_outbreaks.py [SNAPSHOT]`. The snapshot is that of measles in
England and Wales before vaccination. Without it, only the first two checks run.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import optimize, signal

from globalvax.calibrate.pooled.estimation import estimate
from globalvax.calibrate.pooled.filtering import endemic_ascertainment, run_filter
from globalvax.calibrate.pooled.forecast import common_share, forecast, simulate
from globalvax.calibrate.pooled.model import (
    POSITIVE,
    Dynamics,
    Parameters,
    Pathogen,
    State,
    Surveillance,
)
from globalvax.config import load_settings
from globalvax.model.priors import PRIORS
from globalvax.pipeline.inputs.loading import load_inputs
from globalvax.pipeline.inputs.surveillance import PooledInputs, pathogen_of

MEASLES = Pathogen(15.0, 12 / 7, 0.2, 1.0, 0.0, 0.0, 0.0)
SUSCEPTIBLE, SEEN_WEEKS, DISTRICTS = 0.085, 26, 6
TOWN_SIZES = 0, 10_000, 30_000, 100_000, 250_000, 500_000, np.inf


def districts(cases, people, susceptible, future_weeks, birth_rate=0.0):
    """Return the data of districts that mix in proportion to their people."""
    ones, nobody = np.ones((len(cases) + future_weeks, len(people))), 0.0 * people
    mixing = people * (1 - np.eye(len(people)))
    mixing /= np.maximum(mixing.sum(axis=1, keepdims=True), 1)
    by_week = people * ones, ones * birth_rate / 52, ones, 0 * ones, 7.0 * np.arange(len(ones))
    priors = nobody + susceptible, nobody + PRIORS.derived_susceptible_sd
    return Surveillance(cases, *by_week, nobody, *priors, mixing)


def without_noise(r0, susceptible, first_cases, weeks, birth_rate=0.0):
    """Return the weekly infections per person of one vast region, with no noise or self-limits."""
    people = np.array([1e9])
    values = dict.fromkeys(POSITIVE, 1e-12) | dict.fromkeys(POSITIVE[1:3], 1.0)
    values |= {"r0": r0, "cluster": 1e-6}
    data = districts(np.ones((1, 1)), people, susceptible, weeks, birth_rate)
    model = Dynamics(Parameters.of(np.log([[*values.values()]])), MEASLES, data)
    state = State(*np.reshape([first_cases * 1e9, 0, *np.log([susceptible, r0]), 0, 0], (6, 1, 1)))
    return simulate(model, state, range(1, weeks + 1), 0.0, np.random.default_rng(0))[0, 0] / 1e9


def theory():
    """Return the model's and the textbook's value of each quantity."""
    found = {}
    for r in (1.2, 1.5, 2.0):
        exact = optimize.brentq(lambda z, r=r: z - 1 + np.exp(-r * z), 1e-6, 1)
        found[f"final size at R = {r}"] = without_noise(15, r / 15, 1e-8, 500).sum() * 15 / r, exact

    def growth(immune):
        return np.log(without_noise(15, 1 - immune, 1e-6, 2)[2] / 1e-6)

    found["herd threshold"] = optimize.brentq(growth, 0.8, 0.99), 1 - 1 / 15
    births, generation = 0.018, 12 / 365
    cycles = without_noise(15, 1.03 / 15, births / 52, 52 * 12, births)
    period = np.diff(signal.find_peaks(cycles, distance=40)[0]).mean() / 52
    found["period in years"] = period, 2 * np.pi * np.sqrt(generation / (births * (15 - 1)))
    return found


def seir_outbreak(rng):
    """Simulate districts by a daily chain binomial, with figures that are drawn from the priors.

    The latent and the infectious period each have three stages, and transmission varies from week
    to week. Return the data, the truth in its last week, and the cases of weeks 5 to 26 after it.
    """

    def drawn(median, shared_sd, own_sd):
        return median * np.exp(rng.normal(0, shared_sd) + rng.normal(0, own_sd, DISTRICTS))

    people = np.round(10 ** rng.uniform(5, 6, DISTRICTS))
    r0 = drawn(MEASLES.r0, PRIORS.shared_r0_sd, PRIORS.regional_r0_sd)
    reported = drawn(0.2, PRIORS.shared_ascertainment_sd, PRIORS.regional_ascertainment_sd).clip(
        0, 1
    )
    left = (people * drawn(SUSCEPTIBLE, 0, PRIORS.derived_susceptible_sd)).astype(int)
    stages, rates = rng.poisson(5, (6, DISTRICTS)), np.repeat([3 / 8, 3 / 6], 3)[:, None]
    weekly, residual = np.zeros((SEEN_WEEKS + 26, DISTRICTS)), rng.normal(0, 0.1, DISTRICTS)
    for week in range(len(weekly)):
        residual = 0.78 * residual + rng.normal(0, 0.063, DISTRICTS)
        for _ in range(7):
            prevalence = stages[3:].sum(axis=0) / people
            mixed = 0.98 * prevalence + 0.02 * np.average(prevalence, weights=people)
            new = rng.binomial(left, -np.expm1(-r0 * np.exp(residual) / 6 * mixed))
            moving = rng.binomial(stages, rates)
            stages, left = stages - moving + np.vstack([new, moving[:-1]]), left - new
            weekly[week] += moving[3]
        if week == SEEN_WEEKS - 1:
            # Infections that have not been reported yet still count as susceptible in the model.
            susceptible = (left + stages[:4].sum(axis=0) + weekly[week]) / people
    cases = rng.poisson(weekly * reported * rng.gamma(44, 1 / 44, weekly.shape)).astype(float)
    truth = {"r0": r0, "susceptible": susceptible, "ascertainment": reported}
    truth["later cases"] = cases[SEEN_WEEKS + 4 :].sum(axis=0)
    return districts(cases[:SEEN_WEEKS], people, SUSCEPTIBLE, 26), truth


def recovery(outbreaks):
    """Return how often each 90% interval holds, and its median log width over the prior's."""
    rng, held, widths = np.random.default_rng(1), {}, {}
    for seed in range(outbreaks):
        data, truth = seir_outbreak(np.random.default_rng([1, seed]))
        unseen = np.vstack([data.cases[:1], np.full_like(data.cases[1:], np.nan)])
        intervals = []
        for given in (data, replace(data, cases=unseen)):
            drawn = forecast(MEASLES, given, 400, seed)[1]
            draws = vars(drawn) | {"later cases": drawn.reports(rng)[..., 5:].sum(axis=-1)}
            intervals.append({name: np.quantile(draws[name], [0.05, 0.95], 0) for name in truth})
        for name, value in truth.items():
            (low, high), prior = (one[name] + (name == "later cases") for one in intervals)
            value = value + (name == "later cases")
            held.setdefault(name, []).append((low <= value) & (value <= high))
            widths.setdefault(name, []).append(
                np.log(high / low) / np.log(prior[1] / prior[0] + 1e-9)
            )
    return {name: (np.mean(held[name]), np.median(widths[name])) for name in held}


def left_to_run(snapshot, runs=40):
    """Fit the last eight years, and then simulate them from their first week with no data.

    The random walks in R0 and the susceptibles are left out. They let the filter correct itself,
    and would wander without limit here.

    Return London's period in years and the share of weeks without a case by town size, first as
    reported and then for each run.
    """
    settings = load_settings(["measles"], overrides={"snapshot": str(snapshot), "regions": "own"})
    data = PooledInputs(load_inputs(settings, snapshot), 0).surveillance
    pathogen, rng = pathogen_of(settings), np.random.default_rng(1)
    model = Dynamics(Parameters.of(estimate(pathogen, data).mode[None]), pathogen, data)
    filtered = run_filter(model, endemic_ascertainment(data)[1])
    state = State(
        *(np.resize(one, (runs, len(data.mixing))) for one in vars(filtered.state).values())
    )
    drifts = {
        name: 0 * getattr(model.parameters, name) for name in ("r0_drift", "susceptible_drift")
    }
    model.parameters = replace(model.parameters, **drifts)
    expected = simulate(model, state, range(1, len(data.cases)), common_share(filtered.errors), rng)
    shape = model.parameters.report_sd.item() ** -2
    simulated = rng.poisson(expected * rng.gamma(shape, 1 / shape, expected.shape))
    people, found = data.population[len(data.cases) // 2], []
    size = np.digitize(people, TOWN_SIZES) - 1
    for cases in (data.cases.T, *simulated):
        frequencies, power = signal.periodogram(cases[people.argmax()], 52.18, nfft=8192)
        silent = np.bincount(size, (cases == 0).mean(axis=1)) / np.bincount(size)
        found.append((1 / frequencies[power.argmax()], silent))
    return found


if __name__ == "__main__":
    for name, (ours, exact) in theory().items():
        print(f"{name}: {ours:.3f}, and in theory {exact:.3f}")
    for name, (held, width) in recovery(60).items():
        print(f"{name}: the 90% interval held {held:.0%}, at {width:.2f} of the prior's width")
    if sys.argv[1:]:
        print(f"Weeks without a case, for towns from {TOWN_SIZES[:-1]} people on")
        for run, (period, silent) in enumerate(left_to_run(Path(sys.argv[1]))):
            shares = " ".join(f"{share:.1%}" for share in silent)
            print(f"{f'Run {run}' if run else 'Reported'}: London's period {period:.2f}; {shares}")
