"""Plans judged in the world as it turned out, on the real reports of a few countries."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import globalvax

pytestmark = pytest.mark.slow

SETTINGS = {
    "regions": ["COL", "KEN", "MYS", "POL", "ZAF"],
    "fit_until": "2021-03-31",
    "calibration.tracking.members": 8,
    "allocation": {"budget": 2e5, "futures": 16},
    "projection": {"days": 150, "replicates": 6, "planning_replicates": 2},
    "report.figures": False,
}
OBSERVED = {"projection.future": "observed"}


@pytest.fixture(scope="module")
def snapshot(real_data):
    return real_data / "snapshots/2021-12-31"


@pytest.fixture(scope="module")
def fit(snapshot):
    return globalvax.Study("world", snapshot, SETTINGS).fit()


def averted(results):
    deaths = results._stored.read("totals/true_deaths").sum(axis=-1)
    return dict(zip(results._stored.scenarios, deaths[0] - deaths, strict=True))


def test_the_optimiser_expects_what_the_projection_finds(fit):
    results = fit.project(["population", "optimal"])
    expected, judged = results._stored.read("plan/objective"), averted(results)
    assert expected[1:] == pytest.approx([judged[one].mean() for one in [*judged][1:]], rel=0.1)


def test_the_baseline_is_what_happened_and_nothing_beats_foresight(fit):
    names = ["no-vaccine", "population", "seniors", "optimal", "adaptive", "foresight"]
    results = fit.project(names, OBSERVED)
    stored, found = results._stored, averted(results)
    past = len(stored.read("calibration/date"))
    for name in ("cases", "deaths"):
        reported = stored.read(f"observed/{name}")[:, past : past + 150].sum(axis=1)
        assert stored.read(f"totals/{name}", 0).mean(axis=0) == pytest.approx(reported, rel=0.2)
    assert not stored.read("totals/courses", 1).any()
    assert found.pop("no-vaccine").max() < 0
    for name in names[1:-1]:
        lead = found[name] - found["foresight"]
        assert lead.mean() < 2 * lead.std(ddof=1) / np.sqrt(len(lead)), name


def test_no_later_report_moves_the_plan_by_one_bit(fit, snapshot, tmp_path):
    shutil.copytree(snapshot, changed := tmp_path / "changed")
    for path in changed.rglob("*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        days = [one for one in table if re.fullmatch(r"\d+/\d+/\d+", one)]
        columns = [one for one in days if pd.Timestamp(one) > pd.Timestamp(SETTINGS["fit_until"])]
        rows = np.ones(len(table), bool)
        if date := next((one for one in table if one.lower() == "date"), None):
            rows = pd.to_datetime(table[date]) > SETTINGS["fit_until"]
            columns = [one for one in table if re.search("vacc|doses|boost", one.lower())]
        for column in columns:
            values = pd.to_numeric(table[column], errors="coerce")
            later = rows & values.notna()
            table.loc[later, column] = (values[later] * 1.3).round().astype(int).astype(str)
        path.chmod(0o644)
        table.to_csv(path, index=False)
    other = globalvax.Study("world", changed, SETTINGS).fit()
    runs = [one.project(["optimal"], OBSERVED) for one in (fit, other)]
    before, after = (one._stored for one in runs)
    for name in ("observed/cases", "observed/deaths", "plan/own_courses"):
        assert after.read(name).sum() > 1.1 * before.read(name).sum()
    for name in ("plan/extra_courses", "plan/extra_boosters"):
        assert before.read(name).tobytes() == after.read(name).tobytes()


@pytest.fixture(scope="module")
def in_july(snapshot):
    settings = {"regions": ["BGD", "KEN", "US-TX"], "fit_until": "2021-06-30"}
    return globalvax.Study("world", snapshot, SETTINGS | settings).fit()


def test_a_region_with_doses_to_spare_gets_none_and_is_told_why(in_july, tmp_path):
    results = in_july.project(["population", "optimal-10"], out=tmp_path)._stored
    assert results.regions == ["BGD", "KEN", "US-TX"]
    assert (results.read("regions/short_of_takers") > 0.5).tolist() == [False, False, True]
    for name in ("plan/extra_courses", "plan/extra_boosters"):
        assert not results.read(name)[:, 2].any()
    assert results.read("plan/extra_courses")[1:].sum(axis=(1, 2)) == pytest.approx(92 * 2e5)
    given = results.read("totals/courses", 0)
    assert given.mean(axis=0) == pytest.approx(results.read("plan/own_courses").sum(1), rel=0.01)
    assert given[:, 0].max() > 2 * given[:, 0].min(), "replicates differ in their own supply"
    assert "short of takers, and not of doses (the largest: Texas)" in (
        (tmp_path / "report.html").read_text()
    )


def test_hindsight_credits_no_course_that_nobody_would_have_taken(in_july):
    def to_texas(situation, budget):
        return situation.share_out(budget / 4, np.array([0, 0, 1]))

    results = in_july.project([to_texas], OBSERVED | {"allocation.own_supply": "recent"})
    assert results._stored.read("plan/extra_courses")[1, 2].sum() > 1e6
    baseline, planned = results._stored.read("totals/courses")
    assert planned == pytest.approx(baseline)
    assert averted(results)["to_texas"] == pytest.approx(0, abs=1)
