"""What the local models share: a start from a fit, beds, waning and the search for an order."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from globalvax.config import load_settings
from globalvax.config.local.districts import DistrictsSettings
from globalvax.config.local.shared import LocalSettings
from globalvax.config.local.trajectories import TrajectoriesSettings
from globalvax.config.local.venues import VenuesSettings
from globalvax.local.campaign import Campaign
from globalvax.local.course import Pathogen
from globalvax.local.districts.city import quezon_city
from globalvax.local.districts.model import run_districts
from globalvax.local.epidemic import Conditions
from globalvax.local.search import EXPOSURE_DAYS, best_order, fit_exposure, mean_transmission
from globalvax.local.start import PAST_DAYS, Start
from globalvax.local.trajectories.city import synthetic_city
from globalvax.local.trajectories.model import run_trajectories, survey
from globalvax.local.venues.model import priority, run_venues
from globalvax.local.venues.people import PAPERS_COUNTRIES, Country, country_with, make_people
from globalvax.model.pathogen import Disease
from globalvax.model.vaccines import Vaccine

DAYS, AGENTS = 40, 30_000
OUTCOMES = load_settings(["world"]).build_outcomes()
START = Start(
    Pathogen(Disease(), 0.5, np.ones(9), OUTCOMES["admissions"], OUTCOMES["true_deaths"]),
    (Vaccine(1, 0.8),),
    uptake=0.9,
    shares=np.full(9, 1 / 9),
    ranks=tuple(range(9, 0, -1)),
    ever_infected=0.3,
    immune=0.2,
    infections=np.full(PAST_DAYS, 0.002),
    courses=np.full(20, 0.005),
    expected=0.002 * 1.02 ** np.arange(DAYS),
    own=np.full(DAYS, 0.001),
    extra=np.zeros(DAYS),
    waning=np.zeros(DAYS),
    escape=np.zeros(DAYS),
    severity=np.ones(DAYS),
)


def venues(conditions, seed, days=DAYS):
    country, supply = country_with(START.shares), np.zeros(days)
    return run_venues(VenuesSettings(), country, AGENTS, "none", (), 1, supply, seed, conditions)


def districts(conditions, seed, days=DAYS, **settings):
    city = DistrictsSettings(**settings), quezon_city()
    return run_districts(*city, AGENTS, "none", (), 1, days, seed, conditions)


def trajectories(conditions, seed):
    settings = TrajectoriesSettings(repeats=1, survey_runs=1)
    found = survey(settings, synthetic_city(AGENTS // 2, 1), 1, 1)
    found["theta"] = found["encounters/theta"]
    return run_trajectories(settings, found, "none", 0, (), 1, DAYS, seed, conditions)


@pytest.mark.parametrize("model", [venues, districts, trajectories])
def test_fitted_transmission_gives_the_expected_infections_on_other_seeds(model):
    fitted = mean_transmission([model(Conditions(start=START), n)["transmission"] for n in (1, 2)])
    runs = [model(Conditions(start=START, transmission=fitted), seed) for seed in (3, 4, 5)]
    assert np.mean([one["cumulative"][-1] for one in runs]) == pytest.approx(
        START.expected.sum(), rel=0.15
    )
    assert runs[0]["vaccinated"][[0, -1]] == pytest.approx([0.1, 0.14], abs=1e-3)
    halved = model(Conditions(start=START, transmission=fitted / 2), 3)
    assert halved["cumulative"][-1] < 0.5 * runs[0]["cumulative"][-1]


@pytest.mark.parametrize("model", [venues, partial(districts, lockdown_ages=(0, 100))])
def test_fitted_exposure_gives_the_ages_of_the_start(model):
    """Whatever the contacts are, those from 60 on are to be infected a third as often."""
    rates = np.array([3.0] * 6 + [1.0] * 3)
    start = replace(START, attack_rates=rates, courses=np.zeros(20), own=np.zeros(DAYS))

    def hazards(exposure, seeds=(1, 2, 3)):
        given = Conditions(start=start, exposure=exposure)
        return np.mean([model(given, one, EXPOSURE_DAYS)["hazard_by_age"] for one in seeds], 0)

    found = hazards(fit_exposure(rates, hazards), seeds=(4, 5, 6))
    assert found[6:8].mean() / found[:6].mean() == pytest.approx(1 / 3, rel=0.15)


def test_a_first_dose_beyond_the_courses_protects_in_part():
    vaccine = Vaccine(1, 0.8, doses=2, interval_days=5, partial_protection=0.5)
    start = replace(START, vaccines=(vaccine,), uptake=1, lone_doses=0.2)
    campaign = Campaign(1000, start.vaccines, 1)
    start.usual_rollout(campaign, start.draw_ages(1000, 1), 1)
    risks = campaign.risk("efficacy", np.arange(1000), 30)
    assert [np.isclose(risks, one).mean() for one in (0.2, 0.6, 1)] == pytest.approx(
        [0.1, 0.2, 0.7], abs=0.002
    )


def test_the_immune_are_spared_until_their_immunity_wanes():
    start = replace(START, ever_infected=0.88, immune=0.88, vaccines=(Vaccine(1, 0),))
    fading = replace(start, waning=np.full(DAYS, 0.05))
    lasting, faded = (
        venues(Conditions(start=one, transmission=np.full(DAYS, 20.0)), 1)["cumulative"][-1]
        for one in (start, fading)
    )
    assert lasting < 1e-4
    assert faded > 0.3


def test_deaths_follow_the_pathogens_outcomes():
    """Infections have been steady, and deaths lag them by weeks."""
    start = replace(START, ever_infected=0, immune=0, expected=np.full(DAYS, 0.002))
    deaths = [venues(Conditions(start=start), seed)["deaths"][-1] for seed in (1, 2, 3)]
    unvaccinated = np.array([1] * 8 + [0.1 + 0.9 * 0.2])
    unvaccinated[7] = 1 - 0.02 * 9 * 0.8
    fatality = np.average(OUTCOMES["true_deaths"].per_infection, weights=unvaccinated)
    assert np.mean(deaths) == pytest.approx(0.002 * DAYS * fatality, rel=0.25)


def test_patients_without_a_bed_die_more_often():
    sixties = Country((0, 0, 0, 0, 0, 0, 0, 1, 0), (0, 0, 0))
    settings = VenuesSettings(infected_share=1, critical=[0] * 5)
    local = LocalSettings(beds=0.1, fatality_without_bed=3)
    series = run_venues(
        settings, sixties, AGENTS, "none", [Vaccine(1, 0)], 1, np.zeros(15), 1, Conditions(local)
    )
    assert series["hospital"].max() == 0.1
    assert series["turned_away"][-1] == pytest.approx(0.23, abs=0.01)
    assert series["deaths"][-1] == pytest.approx(0.1 * 0.15 + 0.23 * 0.45, abs=0.003)


def test_a_vaccines_protection_from_infection_wanes_and_that_from_death_lasts():
    campaign = Campaign(2, [Vaccine(1, 0.8, 0, 0.6, delay_days=10, half_life_days=50)], 1)
    campaign.first_day[0], both = 0, np.arange(2)
    assert [campaign.risk("efficacy", both, day)[0] for day in (9, 10, 60)] == pytest.approx(
        [1, 0.2, 0.6]
    )
    assert campaign.risk("against_death", both, 300) == pytest.approx([0.4, 1])


@given(st.permutations(range(6)), st.permutations(range(6)))
def test_the_search_finds_the_order_of_need(needs, first):
    found = best_order(tuple(first), lambda order: np.take(needs, order) @ np.arange(6))
    assert np.take(needs, found).tolist() == [5, 4, 3, 2, 1, 0]


def test_a_worker_goes_with_the_earlier_of_two_groups():
    settings = VenuesSettings(group_ages=[60])
    people = make_people(settings, PAPERS_COUNTRIES["France"], 5000, 1)
    assert settings.groups == ("ages 18-59", "ages 60+", "workers")
    expected = np.where(people["age"] >= 60, 0, np.where(people["works"], -1, -2))
    assert np.array_equal(priority(settings, (1, 2, 0), people), expected)
