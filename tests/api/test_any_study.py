"""What must hold for any pathogen, any places and any counts."""

import numpy as np
import pytest

import globalvax
from globalvax.store.fits import read_fit
from tests.api.made_up_studies import (
    draw_cases,
    draw_pathogen,
    growing,
    study,
    total,
    write_places,
)

PEOPLE, CASES = [900_000, 300_000, 2_000_000], [growing(400, 0.05), growing(60), growing(3)]


def drawn_study(folder, seed):
    rng = np.random.default_rng(seed)
    pathogen, weeks = draw_pathogen(rng), int(rng.choice([4, 8, 20, 60]))
    people = np.round(10 ** rng.uniform(3, 7.5, rng.integers(1, 4))).astype(int)
    cases = np.array([draw_cases(rng, one, weeks) for one in people], int)
    shares, fatality = pathogen["disease"]["reported"], pathogen["outcomes"]["true_deaths"]
    deaths = rng.binomial(
        cases, min(1, fatality["probability"] * shares["deaths"] / shares["cases"])
    )
    changes = {"allocation__stock": float(people.sum() * rng.uniform(0, 0.3))}
    changes["allocation__ramp_days"] = int(rng.choice([0, 10]))
    changes["allocation__lead_days"] = int(rng.choice([0, 9]))
    changes["travel__model"] = str(rng.choice(["trips", "papers"]))
    changes["calibration__tracking__reported_share"] = [None, None, "estimate"][rng.integers(3)]
    return study(folder, people, cases, deaths, pathogen, **changes), pathogen, cases, changes


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 24))]
)
def test_a_drawn_study_gives_possible_numbers(seed, tmp_path):
    drawn, pathogen, cases, changes = drawn_study(tmp_path, seed)
    results = drawn.run()
    assert results.attributes["failed_checks"] == []
    people, agents = results["regions/population"], results["calibration/agents"]
    infections = results["totals/infections"].sel(scenario="baseline").mean("replicate")
    earlier = results["calibration/infections_high"][:, -45:].sum("date")
    sources = infections + earlier + 3 * np.maximum(1, people / agents)
    for name, outcome in pathogen["outcomes"].items():
        risk = outcome["probability"] * pathogen["disease"]["symptomatic_share"]
        counts = results[f"totals/{name}"].sel(scenario="baseline").mean("replicate")
        assert (counts <= min(1, 4 * risk) * sources).all(), name
    projected = results["totals/cases"].sel(scenario="baseline").mean("replicate").values
    is_quiet = cases.sum(axis=1) < 10
    assert (projected[is_quiet] < 100 + 3 * (people / agents).values[is_quiet]).all()
    given = results["totals/courses"].sum("region")
    assert given.max() <= changes["allocation__stock"] + (people / agents).sum()
    assert (results["totals/courses"] <= 1.02 * people).all()


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return study(tmp_path_factory.mktemp("districts"), PEOPLE, CASES).fit()


@pytest.mark.slow
def test_the_order_of_the_regions_changes_nothing(fit, tmp_path):
    other = study(tmp_path, PEOPLE, CASES)
    header, *rows = (table := tmp_path / "data/regions.csv").read_text().splitlines()
    table.write_text("\n".join([header, *rows[::-1]]))
    first, second = (one["totals/infections"] for one in (fit.project(), other.run()))
    assert second.region.values.tolist() == first.region.values.tolist()[::-1]
    assert second.sortby("region").values == pytest.approx(first.values, rel=0.01)


@pytest.mark.slow
def test_ten_times_the_people_and_the_counts_give_ten_times_the_outcomes(tmp_path):
    found = []
    for factor in (1, 10):
        people, cases = np.multiply(PEOPLE[:2], factor), np.multiply(CASES[:2], factor)
        changes = {"allocation__stock": 1e5 * factor, "scenarios": ["population"]}
        results = study(tmp_path / str(factor), people, cases, **changes).run()
        infections = total(results)
        averted = infections - total(results, scenario="population")
        found.append(np.divide([infections, total(results, "true_deaths"), averted], factor))
    assert found[1] == pytest.approx(found[0], rel=0.15)


@pytest.mark.slow
def test_more_doses_avert_more(fit):
    runs = [fit.project(settings={"allocation.stock": stock}) for stock in (0, 5e4, 3e5)]
    for scenario in ("population", "recent-cases", "optimal"):
        none, some, many = (total(one, scenario=scenario) for one in runs)
        assert total(runs[0]) == none > some > many


@pytest.mark.slow
def test_a_vaccine_without_efficacy_averts_nothing(tmp_path):
    products = [{"share": 1, "efficacy": 0}]
    results = study(tmp_path, PEOPLE, CASES, vaccination__products=products).run()
    assert total(results, "courses", "population") == pytest.approx(1e5, rel=0.01)
    for outcome in ("infections", "true_deaths"):
        assert (results[f"totals/{outcome}"] == results[f"totals/{outcome}"][0]).all()


def test_travel_adds_nothing_to_the_paths_that_were_fitted(fit):
    results = fit.project(["baseline"])
    people_per_agent = results["regions/population"] / results["calibration/agents"]
    for region in fit.regions:
        path = read_fit(fit._files / f"calibration/{region}/fit.h5").futures[0, :91]
        projected = results["projection/infections"][0, 0] / people_per_agent
        assert projected.sel(region=region).values == pytest.approx(path)


def test_vaccine_in_one_district_spares_its_neighbour(tmp_path):
    (plan := tmp_path / "plan.csv").write_text("region,courses\nR0,800000\n")
    changes = {"allocation__plans": {"mine": str(plan)}, "scenarios": ["mine"], "degrees": 0.2}
    results = study(tmp_path, PEOPLE, [growing(400), growing(100), growing(0)], **changes).run()
    baseline, mine = results["totals/infections"].sel(region="R1").mean("replicate")
    assert mine < 0.97 * baseline


PARTS = [16, pytest.param(300, marks=pytest.mark.slow)]


@pytest.mark.parametrize("parts", PARTS)
def test_a_new_outbreak_in_a_city_is_as_large_however_the_city_is_split(parts, tmp_path):
    settings = {"regions": "own", "agents": 10_000, "scenarios": ["baseline"]}
    settings |= {"emergence": {"origin": "R0", "measures": []}, "allocation.producers": {"KEN": 1}}
    settings["projection"] = {"days": 300, "replicates": 2}
    whole, split = (
        globalvax.Study(
            "emergence", write_places(tmp_path / str(n), [4_500_000 // n] * n), settings
        ).run()
        for n in (1, parts)
    )
    assert total(whole) > 500_000
    for outcome in ("infections", "true_deaths"):
        assert total(split, outcome) == pytest.approx(total(whole, outcome), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("parts", [16, 100])
def test_a_fitted_city_has_the_same_future_however_it_is_split(parts, tmp_path):
    rng, found = np.random.default_rng(1), []
    cases = rng.poisson(growing(1500, 0.05))
    changes = {"scenarios": ["population"], "allocation__stock": 6e5, "degrees": 0.24}
    for n in (1, parts):
        counts = rng.multinomial(cases, np.full(n, 1 / n)).T
        results = study(tmp_path / str(n), [4_500_000 // n] * n, counts, **changes).run()
        found.append([total(results), total(results, scenario="population")])
    assert found[1] == pytest.approx(found[0], rel=0.1)
