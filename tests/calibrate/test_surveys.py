"""Test how far serosurveys are believed, and how the built-in priors learn from them."""

from dataclasses import replace

import numpy as np
import pytest

from globalvax.calibrate.tracking.posterior import fit_posterior
from globalvax.calibrate.tracking.summary import summarise
from globalvax.data import builtin_regions
from globalvax.data.priors import levels_of
from globalvax.model.observation.antibodies import Antibodies
from globalvax.model.observation.evidence import Levels, Serosurvey
from scripts import build_priors
from tests.calibrate.problems import problem

DAYS, PEOPLE = 210, 1_000_000
LEVELS = Levels(cases=(-2.0, 2.0), deaths=(-0.1, 0.05), fatality=(0.0, 1.5))


def survey(day, share, size=2000):
    return Serosurvey(day - 5, day + 5, share, size)


def steady(*surveys, vaccinated=0.0, levels=LEVELS):
    """Return a region with 200 cases a day and these surveys."""
    courses = np.full(DAYS, vaccinated * PEOPLE)
    known = problem(200.0 * np.arange(1, DAYS + 1), None, courses, population=PEOPLE, share=None)
    return replace(known, levels=levels, history=replace(known.history, surveys=surveys))


def summary(known):
    return summarise(known, fit_posterior(known))


@pytest.mark.parametrize(
    ("later", "vaccinated", "half_life", "is_kept"),
    [
        (survey(200, 0.1), 0.5, None, False),
        (survey(200, 0.1), 0.1, None, True),
        (survey(200, 0.3), 0.5, None, True),
        (survey(200, 0.1), 0.5, 60, True),
        (survey(200, 0.1, size=10), 0.5, None, True),
        (survey(50, 0.1), 0.5, None, True),
    ],
    ids=["vaccine", "too few doses", "a small fall", "fading", "a small sample", "a rise"],
)
def test_a_survey_is_doubted_only_if_vaccine_explains_its_fall(
    later, vaccinated, half_life, is_kept
):
    high = survey(100, 0.6)
    kept = Antibodies(0.95, half_life).credible([high, later], np.full(DAYS, vaccinated))
    assert kept == [high, later][not is_kept :]


def test_a_survey_that_counted_the_vaccinated_does_not_move_the_fit():
    alone, both = (
        summary(steady(*surveys, vaccinated=0.5))[0]["total_infections"]
        for surveys in ([survey(200, 0.1)], [survey(100, 0.6), survey(200, 0.1)])
    )
    assert both == alone


def test_a_groups_survey_error_sets_how_sure_the_fit_is():
    sure, unsure = (
        summary(steady(survey(200, 0.1), levels=replace(LEVELS, survey_error=error)))[0]
        for error in (0.2, 0.8)
    )
    widths = [
        np.log(it["total_infections_high"] / it["total_infections_low"]) for it in (sure, unsure)
    ]
    assert widths[1] > 2 * widths[0]


def test_a_fit_against_the_ceiling_does_not_pass_for_a_precise_one():
    """A fifth infected by day 30 would mean everyone by the end, which the ceiling forbids."""
    free, pinned = steady(survey(30, 0.02)), steady(survey(30, 0.3))
    unbounded, bounded = (
        build_priors.levels_without_ceiling(one, fit_posterior(one))["fatality"]
        for one in (free, pinned)
    )
    fitted = build_priors.fitted_levels([pinned])["AAA"]["fatality"]
    assert fitted[1] < unbounded[1] / 2, "the ceiling must bind for this test to mean anything"
    assert bounded[1] == pytest.approx(unbounded[1], rel=0.3)
    assert bounded[0] < fitted[0]


def test_only_a_mostly_surveyed_group_takes_its_ascertainment_from_surveys():
    groups = {"A": "most", "B": "most", "C": "most", "D": "few", "E": "few", "F": "few"}
    surveyed = {name: build_priors.Surveyed({"cases": (-1.0, 0.3)}, None) for name in "ABD"}
    found = build_priors.surveyed_cases(surveyed, groups)
    assert {group: mean for group, (mean, _) in found.items()} == {"most": pytest.approx(-1)}


def test_a_state_without_a_survey_learns_more_from_its_group_than_a_country_does():
    state, country = (
        levels_of(builtin_regions().select([name]).rows[0], True, True) for name in ("US-TX", "FRA")
    )
    assert state.cases[1] < country.cases[1] / 2
    assert state.survey_error < country.survey_error
