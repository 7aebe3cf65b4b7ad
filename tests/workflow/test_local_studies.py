import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import globalvax
from tests.report.browser import opened
from tests.workflow.running import finish

SMALL = "projection.replicates=2", "projection.days=40", "agents=10000"
DISTRICTS = """District;Population;Health workers;Public administration;Gainful workers;\
Functional difficulty;Mobile workforce;Elderly;Lat;Lon
=North;600.000;1%;0,05;0,4;0,03;0,3;0,1;14,7;121,0
South;400.000;2%;0,05;0,4;0,03;0,5;0,1;14,6;121,1
"""


def run(study, preset, *assignments):
    study.settings = preset
    study.run(*SMALL, *assignments)
    assert "strategy" in finish(
        study.spawn([sys.executable, "-m", "globalvax", "inspect", study.out])
    )
    assert f"the {preset} model" in (study.out / "report.html").read_text()
    return globalvax.open_results(study.out), pd.read_csv(study.out / "summary.csv")


@pytest.mark.slow
def test_venues_takes_ages_and_supply_from_the_global_model(finished, study):
    link = f"venues={{places: KEN, supply_from: '{finished.out}', supply_scenario: minimum-26}}"
    results, summary = run(
        study, "venues", link, "venues.strategies=[random]", "projection.chunks=2"
    )
    plan = globalvax.open_results(finished.out)["plan"].sel(region="KEN", scenario="minimum-26")
    doses = 2 * (plan.own_courses + plan.extra_courses)[:20].sum().item() / 53_771_300
    begun = results["series/vaccinated"].sel(strategy="random", day=20)
    assert begun.values == pytest.approx(doses, abs=1e-4)
    assert (summary.strategy.tolist(), set(summary.data)) == (["none", "random"], {"synthetic"})


@pytest.mark.slow
def test_trajectories_sweeps_coverage(study):
    results, summary = run(
        study,
        "trajectories",
        "trajectories={people: 1000, coverages: [0.2, 0.9], strategies: [space]}",
    )
    assert results["encounters/encounters"].size == 100
    assert results["cells/residents"].sum() == 1000
    assert summary.vaccinated.tolist() == [0, 20, 0, 90]


@pytest.mark.slow
def test_districts_reads_a_users_table(study):
    (study.folder / "mine.csv").write_text(DISTRICTS)
    results, summary = run(
        study, "districts", "districts={file: mine.csv, strategies: [mobile-workforce]}"
    )
    courses = results["allocation/courses"].sel(strategy="mobile-workforce", age="adult")
    assert courses.sel(district="South") == pytest.approx(400_000 * 0.54 * 0.983)
    assert np.all(summary.data == "reported")
    with opened(study.out / "report.html") as page:
        assert page.inner_text("#answer").startswith("city: mobile-workforce has the fewest deaths")
        assert page.locator("#map .textpoint").all_text_contents() == ["=North", "South"]
        sizes = "document.getElementById('map').data[0].marker.size"
        assert max(page.evaluate(sizes)) == 60
        page.select_option("#mapped", "none")
        assert page.evaluate(sizes) == [10, 10]


@pytest.mark.slow
def test_a_start_needs_a_place_and_a_tracking_fit(finished, study):
    study.settings = "districts"
    start = f"local.start_from='{finished.out}'"
    assert "local.country" in study.run(start, fails=True)
    assert "tracking fit" in study.run(start, "local.country=KEN", fails=True)


@pytest.mark.slow
def test_deaths_follow_a_fit_whose_old_are_vaccinated_and_whose_fatality_has_risen(study):
    days = pd.date_range("2021-01-01", periods=150)
    deaths = np.interp(np.arange(150), [60, 120], [20, 60]).round()
    table = pd.DataFrame({"date": days, "region": "Portugal", "new_cases": 4000})
    table = table.assign(new_deaths=deaths, doses=50_000 * np.arange(150))
    (study.folder / "data").mkdir()
    table.to_csv(study.folder / "data/portugal.csv", index=False)
    fitted = replace(study, out_name="world")
    fitted.settings = "world"
    fitted.run(
        f"snapshot='{study.folder / 'data'}'",
        *("regions=[PRT]", "fit_until=latest", "scenarios=[population]", "disease.variants=[]"),
        *("allocation={budget: 2000, days: 28}", "projection={days: 56, replicates: 4}"),
    )
    world = globalvax.open_results(fitted.out)
    expected = world["totals/true_deaths"][0].mean().item() / world["regions/population"].item()
    start = "local={start_from: world, country: PRT, scenario: population}"
    sizes = "venues.strategies=[random]", "agents=150000", "projection.replicates=4"
    summary = run(study, "venues", start, "projection.days=56", *sizes)[1]
    assert summary.deaths[0] / 100 == pytest.approx(expected, rel=0.15)
    shutil.rmtree(study.folder / "world/calibration")
    printed = study.run(start, "projection.days=7", sizes[0], "projection.replicates=2")
    assert "does not hold its fits" in " ".join(printed.split())


@pytest.mark.slow
def test_each_model_starts_from_the_fit_of_a_users_own_series(study):
    days = pd.date_range("2022-01-01", periods=90)
    cases = (150 * 1.01 ** np.arange(90)).round()
    table = pd.DataFrame({"date": days, "region": "Malta", "new_cases": cases, "new_deaths": 1})
    table["doses"] = 1000 * np.arange(90)
    (study.folder / "data").mkdir()
    table.to_csv(study.folder / "data/malta.csv", index=False)
    settings = {"snapshot": str(study.folder / "data"), "regions": ["MLT"], "fit_until": "latest"}
    settings |= {"scenarios": ["population"], "allocation": {"budget": 2000, "days": 28}}
    settings |= {"projection": {"days": 40, "replicates": 4}, "disease.variants": []}
    world = globalvax.Study("world", settings=settings).run(out=study.folder / "world")
    expected = world["totals/infections"][0].mean().item() / world["regions/population"].item()
    start = "local={start_from: world, country: Malta, scenario: population, beds: 0.001}"
    for preset, own in (
        ("venues", "venues.strategies=[best-order, random]"),
        ("districts", "districts.strategies=[elderly]"),
        ("trajectories", "trajectories={people: 30000, coverages: [0.1], repeats: 2}"),
    ):
        results, summary = run(study, preset, start, own, "agents=40000", "projection.replicates=4")
        assert results["fit/expected"][0, -1].item() == pytest.approx(expected, rel=1e-3)
        assert summary.cumulative[0] / 100 == pytest.approx(expected, rel=0.25)
        assert summary.vaccinated[1] - summary.vaccinated[0] == pytest.approx(10, abs=3)
        assert summary.deaths[1:].min() < summary.deaths[0]
        if preset == "venues":
            assert results["fit/order"][0, 0].item() in ("ages 75+", "ages 60-74")
