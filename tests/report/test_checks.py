"""Each check of a run's results passes a sound run, and fails the same run once it is spoilt."""

import copy
import re

import numpy as np
import pytest

from globalvax.report.checks.doubts import doubts
from globalvax.report.checks.invariants import (
    ImpossibleResultsError,
    broken_invariants,
    broken_shares,
)
from globalvax.report.checks.run import Expectations, Run
from tests.api.made_up_studies import growing, study

GROUPS = "regions", "calibration", "plan", "projection", "totals", "validation"
RISKS = {"true_deaths": np.full((2, 2), 0.0095)}
EXPECTED = Expectations("cases", 0.95, False, True, False, {"true_deaths": 1}, RISKS)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    results = study(folder, [900_000, 300_000], [growing(400), growing(60)]).run()
    return {
        group: {name: one.values for name, one in results[group].variables.items()}
        for group in GROUPS
    }


def spoilt(sound, path, where, factor, added=0):
    groups, (group, name) = copy.deepcopy(sound), path.split("/")
    groups[group][name][where] = groups[group][name][where] * factor + added
    return Run(groups, EXPECTED)


def test_a_sound_run_passes(sound):
    run = Run(sound, EXPECTED)
    assert broken_invariants(run) + doubts(run) == []


@pytest.mark.parametrize(
    ("path", "where", "added", "words"),
    [
        (
            "totals/true_deaths",
            np.s_[1, 0, 1],
            1e5,
            "Under population, District 1 has 100,000 true",
        ),
        ("totals/admissions", np.s_[0, 0, 1], 1e5, "District 1 has 100,000 admissions"),
        ("totals/deaths", np.s_[0, 2, 0], 5000, "District 0 has 5,000 reported deaths"),
        ("totals/infections", np.s_[0, 0, 1], 4e5, "only enough people for"),
        ("totals/courses", np.s_[0, 0, 1], 9000, "9,000 courses given, but only 0 supplied"),
        ("totals/cases", np.s_[0, 0, 1], np.nan, "In District 1, cases is negative or not"),
        ("plan/supply", np.s_[1, :3], 0, "but only 0 have been made"),
    ],
)
def test_an_impossible_number_is_named_with_its_region(sound, path, where, added, words):
    assert words in " ".join(broken_invariants(spoilt(sound, path, where, 0, added)))


@pytest.mark.parametrize(
    ("path", "where", "factor", "words"),
    [
        ("totals/true_deaths", np.s_[0, :, 0], 10, "District 0 is projected .* at most 0.95%"),
        ("totals/true_deaths", np.s_[0, :, 0], 0.02, "District 0 is projected .* at least 0.95%"),
        ("projection/cases", np.s_[0, :, 1], 9, "District 1 is projected .* first 14 days"),
        ("calibration/reported_cases", np.s_[0], 0, "District 0 reported 0 cases"),
        ("calibration/reported_cases", np.s_[:], 0, "The plan recent-cases gives 100%"),
        ("calibration/reported_cases", np.s_[1, -56:], 1.05 ** np.arange(56), "running in Dis"),
    ],
)
def test_a_doubtful_number_is_a_warning(sound, path, where, factor, words):
    assert re.search(words, " ".join(doubts(spoilt(sound, path, where, factor))))


def test_optimal_behind_a_rule_is_a_warning_unless_one_replicate_explains_it(sound):
    in_all = spoilt(sound, "totals/true_deaths", np.s_[3], 1, added=20)
    assert re.search("optimal averts .* less than", " ".join(doubts(in_all)))
    assert doubts(spoilt(sound, "totals/true_deaths", np.s_[3, 0], 1, added=6 * 20)) == []


def test_more_reports_than_the_people_can_have_had_are_a_warning(tmp_path):
    """The reader refuses more cases than people. These are fewer, but 30% are reported."""
    results = study(tmp_path, [5000], [growing(310)], scenarios=["baseline"]).run()
    assert "District 0 imply more infections" in " ".join(results.attributes["doubts"])


def test_a_share_of_a_local_study_must_lie_between_none_and_all():
    series = {"deaths": np.array([[0.0, 0.1], [0.0, 1.2]])}
    assert broken_shares(series, ["A", "B"]) == ["In B, the series deaths is 120.0% of the people."]


def test_a_broken_invariant_fails_the_run_and_keeps_its_results(tmp_path, monkeypatch):
    monkeypatch.setattr("globalvax.report.checks.invariants._SPARE_PEOPLE", 1e-6)
    with pytest.raises(ImpossibleResultsError, match=r"District 0 has .* infections"):
        study(tmp_path, [900_000], [growing(400)]).run(tmp_path / "out")
    assert (tmp_path / "out/results.h5").is_file()
    assert not (tmp_path / "out/report.html").exists()
