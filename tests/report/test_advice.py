"""The advised plan, its file, and the parts of its explanation that need no browser."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest

from globalvax.data.geography.outlines import read_outlines
from globalvax.data.geography.regions import RegionTable, builtin_regions
from globalvax.report.advice.ages import for_whom
from globalvax.report.advice.alternatives import fairness_rows
from globalvax.report.advice.trust import trust_by_recipient
from globalvax.report.tables.advised import advised_scenario
from globalvax.report.tables.grouping import Grouping
from globalvax.store.results import StoredResults
from tests.report.conftest import HOSTILE, write_outputs

FIRST_RELEASE = Path(__file__).parents[1] / "stored/format-1/results.h5"
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]


@pytest.fixture
def stored(tmp_path):
    """A copy of the first release's results, which has Britain and Kenya."""
    return shutil.copyfile(FIRST_RELEASE, tmp_path / "results.h5")


def rename_scenarios(path, *names):
    with h5py.File(path, "a") as file:
        file["plan/comparator"][:] = ""
        for group in ("plan", "projection", "totals"):
            file[f"{group}/scenario"][1:] = names


def test_the_first_releases_results_get_a_plan_that_agrees_with_the_other_tables(stored, tmp_path):
    with h5py.File(stored, "a") as file:
        file["regions/name"][1] = HOSTILE
    write_outputs(stored, tmp_path)
    plan = pd.read_csv(tmp_path / "plan.csv", index_col=["region", "week"])
    every = pd.read_csv(tmp_path / "allocation.csv", index_col=["region", "week"])
    optimal = every.query("scenario == 'optimal' and courses >= 1")
    assert plan.index.equals(optimal.index)
    assert np.allclose(plan[["courses", "doses"]], optimal[["courses", "doses"]], rtol=0, atol=3)
    assert plan.courses.sum() == round(optimal.courses.sum())
    assert (plan.courses % 1 == 0).all()
    assert plan.cost.isna().all(), "that release recorded no cost"
    assert set(plan.name) == {"United Kingdom", f"'{HOSTILE}"}
    for name in ("report.html", "brief.html"):
        page = (tmp_path / name).read_text()
        assert f"Give {plan.courses.sum():,} extra courses" in page
        assert "<img" not in page


def test_without_optimal_the_plan_with_fewest_deaths_is_advised_but_never_foresight(stored):
    with h5py.File(stored, "a") as file:
        file["totals/deaths"][:] = np.array([9, 5, 3, 1])[:, None, None]
    for names, advised in [
        (("optimal", "adaptive", "population"), "optimal"),
        (("optimal-10", "adaptive", "population"), "adaptive"),
        (("population", "mine", "foresight"), "mine"),
    ]:
        rename_scenarios(stored, *names)
        assert advised_scenario(StoredResults(stored)) == advised


def test_a_run_with_nothing_to_advise_says_so(stored, tmp_path):
    rename_scenarios(stored, "no-vaccine", "foresight", "foresight")
    write_outputs(stored, tmp_path)
    assert pd.read_csv(tmp_path / "plan.csv").empty
    for name in ("report.html", "brief.html"):
        assert "so none is advised" in (tmp_path / name).read_text()


@pytest.mark.parametrize(
    ("daily", "error", "later", "verdict"),
    [
        (1000, 0.05, 1.5, "Good"),
        (1000, 0.2, 1, "Fair"),
        (1000, 0.4, 1, "Poor"),
        (1, 0.35, 1, "Good"),  # Chance alone gives an error of 30% in seven cases a week.
        (1000, 0.05, 3, "Poor"),
        (0.2, 0.05, 1, "Few reports"),
    ],
)
def test_a_fit_is_judged_by_its_error_and_by_later_reports(stored, daily, error, later, verdict):
    with h5py.File(stored, "a") as file:
        file["calibration/reported_cases"][0] = file["projection/cases"][0, :, 0] = daily
        file["calibration/weekly_error"][0], file["observed/cases"][0] = error, daily * later
    results = StoredResults(stored)
    assert trust_by_recipient(results, Grouping(results, "country"))[0].verdict == verdict


@pytest.mark.parametrize(
    ("courses", "words"),
    [
        ([9, 0, 0, 0], "0 to under 6 months"),
        ([0, 9, 0, 0], "6 months to under 12 months"),
        ([0, 9, 9, 0], "6 months to 4 years"),
        ([0, 9, 9, 9], "6 months and over"),
    ],
)
def test_the_ages_of_infants_are_in_months(courses, words):
    assert for_whom(np.array(courses), ["0-<0.5", "0.5-<1", "1-4", "5+"]) == words


def outlines_from(folder, content):
    (folder / "map.geojson").write_text(
        content if isinstance(content, str) else json.dumps(content)
    )
    known = builtin_regions().country_facts
    return read_outlines(folder, RegionTable.of([known["KEN"], known["UGA"]]))


def feature(ring, **properties):
    return {"properties": properties, "geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}


def test_outlines_are_matched_by_the_one_property_that_names_most_regions(tmp_path):
    east = [[x + 2, y] for x, y in SQUARE]
    features = [feature(east, near="Kenya", name="uganda"), feature(SQUARE, near="KEN", name="KE")]
    outlines, notes = outlines_from(tmp_path, {"features": [*features, {"geometry": None}]})
    assert np.allclose([*map(json.loads, outlines)], [[SQUARE], [east]], atol=0.002)
    assert notes == []


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("id,name", "not GeoJSON"),
        ("[1, 2]", "not GeoJSON"),
        (feature([[5e5 + x, y] for x, y in SQUARE], name="Kenya"), "in longitude and latitude"),
        (feature(SQUARE, name="Atlantis"), "none of its shapes"),
    ],
)
def test_a_file_of_outlines_that_cannot_be_used_gets_a_note(tmp_path, content, note):
    outlines, [said] = outlines_from(tmp_path, content)
    assert (outlines, note in said) == (["", ""], True)


@pytest.mark.parametrize(("floors", "labels"), [([0], ["By population"]), ([0, 0.03], [""])])
def test_a_simple_rule_shows_the_cost_of_fairness_only_if_the_optimiser_cannot(floors, labels):
    frontier = [{"minimum_coverage": floor, "averted": 30 - floor} for floor in floors]
    results = SimpleNamespace(config={"allocation": {"minimum_coverage": 0}})
    found = SimpleNamespace(averted="averted", frontier=frontier, results=results)
    rule = {"scenario": "population", "label": "By population", "minimum_coverage": 0.05, "lead": 3}
    rows = fairness_rows(found, [rule], {"averted": 30, "minimum_coverage": 0})
    assert [row["label"] for row in rows] == labels
