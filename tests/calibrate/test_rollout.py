"""The forecast of own supply and of takers, on vaccination curves whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from globalvax.calibrate.rollout.curves import Curves
from globalvax.calibrate.rollout.demand import estimate_demand
from globalvax.calibrate.rollout.forecast import forecast_rollout, observed_rollout
from globalvax.model.rollout import taken

MEDIAN = np.array([0.5])


def vaccinate(supply, ceiling, seed=0):
    """Return the coverage by day. The takers come more slowly than the model assumes."""
    rng, coverage = np.random.default_rng(seed), [0.0]
    for doses in supply:
        rate = min(doses, 0.018 * (ceiling - coverage[-1]))
        coverage.append(coverage[-1] + rate * rng.lognormal(0, 0.2))
    return np.array(coverage[1:])


def curves_of(*coverage, income="High income", peers=None):
    count, days = np.shape(coverage)
    peers = peers or [*map(str, range(count))]
    last, old_enough = np.full(count, days - 1), np.full(count, 0.88)
    return Curves(np.array(coverage), last, old_enough, [income] * count, peers)


def forecast(curves, days=92, stated=np.nan, uptake=0.9):
    coverage, seeds = curves.coverage, [[*range(len(curves.last))]] * 2
    recent, room = (coverage[:, -1] - coverage[:, -15]) / 14, (uptake - coverage[:, -1]).clip(0)
    stated = np.full(len(recent), stated)
    return forecast_rollout(curves, estimate_demand(curves), recent, room, stated, seeds, days)


def unserved(rollout):
    return rollout.takers[..., -1] - rollout.courses.sum(axis=-1)


def growing(days, top=0.006):
    return np.minimum(top, 0.0005 * np.exp(np.arange(days) / 30))


@pytest.mark.parametrize("ceiling", [0.45, 0.6, 0.8])
def test_a_curve_that_slows_smoothly_gives_its_ceiling_and_leaves_no_takers(ceiling):
    curves = curves_of(vaccinate(growing(240), ceiling))
    demand = estimate_demand(curves)
    assert demand.short_of_takers[0] > 0.9
    assert demand.ceiling(MEDIAN)[0] == pytest.approx(ceiling, abs=0.03)
    assert unserved(forecast(curves)).max() < 1e-9


def test_a_supply_that_fails_at_low_coverage_is_no_lack_of_takers():
    supply = growing(150, 0.001) * np.where(np.arange(150) < 110, 1, 0.2)
    curves = curves_of(vaccinate(supply, 0.7), income="Lower middle income")
    assert estimate_demand(curves).short_of_takers[0] < 0.1
    rollout = forecast(curves)
    assert np.median(unserved(rollout)) > 0.3
    assert np.median(rollout.courses[..., -1]) > 2 * supply[-1], "its supply is expected to grow"
    assert np.ptp(rollout.courses.sum(axis=-1)) > rollout.courses.sum(axis=-1).mean() / 2


@pytest.mark.parametrize("rate", [2e-6, 5e-5, 5e-4])
def test_a_steady_trickle_in_a_poor_country_is_no_lack_of_takers(rate):
    """Sparse reports are interpolated, which makes such a curve perfectly smooth."""
    curves = curves_of(rate * np.arange(400), income="Low income")
    assert estimate_demand(curves).short_of_takers[0] < 0.1


def test_a_region_learns_its_ceiling_from_the_peers_that_are_ahead_of_it():
    ahead = [vaccinate(growing(220), 0.4, seed) for seed in range(4)]
    behind = vaccinate(np.pad(growing(50), (170, 0)), 0.4)
    alone, together = (
        estimate_demand(curves_of(behind, *ahead, peers=peers)).ceiling(MEDIAN)[0]
        for peers in (None, ["same"] * 5)
    )
    assert together < alone - 0.1


def test_a_stated_ceiling_limits_the_takers_and_does_not_halt_own_supply():
    curves = curves_of(vaccinate(growing(120, 0.002), 0.8), income="Upper middle income")
    reached = curves.coverage[0, -1]
    assert forecast(curves, stated=reached + 0.15).takers.max() < 0.18
    passed = forecast(curves, stated=reached / 2)
    assert unserved(passed).max() < 1e-9
    assert passed.courses[..., 0] == pytest.approx(0.002, rel=0.2)


def test_hindsight_credits_extra_courses_only_while_doses_were_the_limit():
    saturating, starved = vaccinate(growing(400), 0.55), vaccinate(growing(400, 0.0005), 0.55)
    curves, extra = curves_of(saturating, starved), 0.002 * np.arange(1, 151)
    curves = replace(curves, income_groups=["High income", "Low income"])

    def credited(first):
        courses = np.diff(curves.coverage[:, first - 1 :][:, :151])
        seen = observed_rollout(curves, first, courses)
        return taken(courses.cumsum(axis=1), extra, seen.takers[0])

    early, late = credited(30), credited(220)
    assert early[:, 30] == pytest.approx(extra[30])
    assert early[0, -1] < extra[-1] / 2, "its own supply reached most of those people by then"
    assert late[0].max() < 1e-9
    assert late[1, 60] == pytest.approx(extra[60])


@given(st.integers(0, 2**32), st.integers(16, 300), st.sampled_from(["", "Low income"]))
def test_any_curve_gives_possible_numbers(seed, days, income):
    rng = np.random.default_rng(seed)
    rates = rng.exponential(10 ** rng.uniform(-5, -1.7, (3, 1)), (3, days))
    rates *= rng.random((3, days)) < rng.choice([0, 0.02, 1], (3, 1))
    curves = curves_of(*rates.cumsum(axis=1).clip(max=1.1), income=income, peers=["same"] * 3)
    curves = replace(curves, last=rng.integers(0, days, 3))
    rollout, longer = forecast(curves, 40), forecast(curves, 60)
    given = rollout.courses.cumsum(axis=-1)
    assert (rollout.courses >= 0).all()
    assert (given <= rollout.takers + 1e-12).all()
    assert (rollout.takers[..., -1] <= (0.9 - curves.coverage[:, -1]).clip(0) + 1e-12).all()
    assert np.array_equal(longer.courses[..., :40], rollout.courses)
    assert (np.diff(estimate_demand(curves).ceiling(np.array([[0.1], [0.9]])), axis=0) >= 0).all()
