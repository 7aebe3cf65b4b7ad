"""Ranges and targets in whole studies, held to what the drawn figures imply."""

import numpy as np
import pandas as pd
import pytest

import globalvax
from globalvax.config import load_settings
from globalvax.pipeline.inputs.surveillance import pathogen_of
from globalvax.report.tables.targets import target_answers
from globalvax.store.results import StoredResults
from tests.api.made_up_studies import growing, study
from tests.api.test_emergence import AS_IN_THEORY, final_size, run

PEOPLE, CASES = [900_000, 300_000], [growing(400), growing(60)]
EFFICACY, FATALITY = "vaccination.products.0.efficacy", "outcomes.true_deaths.probability"


def test_a_range_of_r0_is_the_central_90_percent_of_a_fitted_models_prior():
    pathogen = pathogen_of(load_settings(["cholera"], ["disease.r0=1.1..2.7"]))
    ends = pathogen.r0 * np.exp(np.array([-1.645, 1.645]) * pathogen.r0_sd)
    assert ends == pytest.approx([1.1, 2.7])


@pytest.mark.slow
def test_each_replicate_of_an_outbreak_has_the_size_fatality_and_protection_that_it_drew():
    ranges = {"disease.r0": "1.5..3", FATALITY: "1e-3..1e-2", EFFICACY: "0.01..0.99"}
    vaccine = {"emergence.vaccine_day": 0, "scenarios": ["share"], "vaccination.uptake": 1}
    vaccine["allocation"] = {"budget": 2e8, "capacity": 1, "ramp_days": 0, "producers": None}
    vaccine["vaccination.products"] = [{"share": 1, "efficacy": 0.5}]
    size = {"regions": ["MEX"], "agents": 50_000, "projection": {"days": 300, "replicates": 4}}
    results = run(**vaccine, **ranges, **size, **AS_IN_THEORY)
    drawn, totals = results["plan/drawn"].to_pandas().T, results["totals"].sum("region")
    assert sorted((drawn["disease.r0"] - 1.5) // 0.375) == [0, 1, 2, 3]
    without, vaccinated = totals.infections.values / results["regions/population"].item()
    sizes = [final_size("pandemic-influenza", one) for one in drawn["disease.r0"]]
    assert without == pytest.approx(sizes, rel=0.06)
    left = drawn["disease.r0"] * (1 - drawn[EFFICACY])
    sizes = [final_size("pandemic-influenza", one) for one in left]
    assert vaccinated == pytest.approx(sizes, abs=0.04)
    baseline = totals.sel(scenario="baseline") / totals.infections.sel(scenario="baseline")
    assert baseline.true_deaths.values == pytest.approx(0.67 * drawn[FATALITY].values, rel=0.03)
    assert baseline.admissions.values == pytest.approx(0.67 * 0.0045, rel=0.03)


@pytest.mark.slow
def test_a_fit_keeps_its_forecast_while_the_agents_and_the_optimiser_follow_the_draws(tmp_path):
    def outcome(efficacy, fatality):
        changes = {EFFICACY: efficacy, FATALITY: fatality, "projection.replicates": 8}
        # With fewer agents and courses, sampling noise swamps the share that is averted.
        changes |= {"agents": 900_000, "allocation.stock": 3e5}
        results = study(tmp_path, PEOPLE, CASES, **changes, allocation__targets=1).run()
        return results, results["totals/true_deaths"].sum("region").to_pandas().T

    (fixed, usual), (ranged, deaths) = outcome(0.5, 0.01), outcome("0.05..0.95", "0.005..0.08")
    drawn = ranged["plan/drawn"].to_pandas().T
    factors = drawn[FATALITY].values / 0.01
    assert deaths.baseline.values == pytest.approx(usual.baseline.values * factors, rel=0.15)
    assert ranged["plan/target_baseline"].item() == pytest.approx(deaths.baseline.mean(), rel=0.1)
    shares = [1 - one.optimal / one.baseline for one in (deaths, usual)]
    assert np.corrcoef(shares[0] / shares[1], drawn[EFFICACY])[0, 1] > 0.8
    expected = [one["plan/objective"].sel(scenario="optimal").item() for one in (ranged, fixed)]
    averted = [(one.baseline - one.optimal).mean() for one in (deaths, usual)]
    assert expected[0] / expected[1] == pytest.approx(averted[0] / averted[1], rel=0.2)


@pytest.mark.slow
def test_the_stock_that_a_target_takes_averts_that_share_when_it_is_projected(tmp_path):
    fit = study(tmp_path, PEOPLE, CASES).fit()
    fit.project(settings={"allocation.targets": {"cases": "20%, 99%"}}, out=tmp_path / "out")
    reached, beyond = pd.read_csv(tmp_path / "out/targets.csv").itertuples()
    again = {"allocation": {"stock": reached.supply, "objective": {"cases": 1, "true_deaths": 0}}}
    summary = fit.project(["optimal"], again).summary().set_index("scenario")
    assert summary.averted_cases_percent["optimal"] == pytest.approx(20, abs=3)
    assert summary.cost["optimal"] == pytest.approx(reached.cost, rel=0.01)
    assert not beyond.is_reached
    first, second = target_answers(StoredResults(tmp_path / "out"))
    assert first.startswith("To avert 20% of reported cases takes")
    assert second.startswith("No supply can avert 99% of reported cases.")
    with pytest.raises(globalvax.InputError, match="add optimal"):
        fit.project(["population"], {"allocation.targets": "20%"})
