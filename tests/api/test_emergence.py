"""A new outbreak, against theory and against what its settings say."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalvax
from globalvax.allocate.policies import POLICIES
from globalvax.config import load_settings
from globalvax.config.bundled import PATHOGENS, preset_names
from globalvax.data import builtin_regions
from globalvax.data.geography.ages import ages_of
from globalvax.project.outbreak import poisson

PLAIN = {"emergence.measures": [], "disease.season.amplitude": 0, "scenarios": ["baseline"]}
PLAIN |= {"regions": ["MEX", "ESP", "KEN"], "projection": {"days": 200, "replicates": 4}}


def run(**settings):
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return globalvax.Study("emergence", settings=PLAIN | changes).run()


def infected(results):
    """Shares of the people, by scenario and region."""
    totals = results["totals/infections"].mean("replicate") / results["regions/population"]
    return totals.to_pandas()


def final_size(pathogen, r0, places=(1, 1, 1, 1)):
    """In Mexico, by age and contact weight. `places` are factors on contacts, after R0 is set."""
    ages = ages_of(builtin_regions().country_facts["MEX"])
    exposed = load_settings(["emergence"], [f"pathogen={pathogen}"]).disease.susceptibility_by_age()
    weights = np.arange(1, 31) / 15.5
    usual = np.abs(np.linalg.eigvals(exposed[:, None] * ages.contacts.sum(axis=0))).max()
    risk = (
        exposed[:, None] * np.tensordot(places, ages.contacts, 1) * r0 / usual / np.mean(weights**2)
    )
    attack = np.ones((9, 30))
    for _ in range(2000):
        attack = 1 - np.exp(-np.outer(risk @ (attack * weights).mean(axis=1), weights))
    return ages.shares @ attack.mean(axis=1)


ALONE = {"regions": ["MEX"], "agents": 200_000, "projection": {"days": 400, "replicates": 4}}
# The theory has no waning, and nobody who is met less while sick.
AS_IN_THEORY = {"disease__immunity_half_life_days": 1e9, "calibration__tracking__sick_contacts": 1}


@pytest.mark.slow
@pytest.mark.parametrize("pathogen", preset_names(PATHOGENS))
def test_final_sizes_agree_with_age_structured_theory(pathogen):
    # Cholera and mpox grow so slowly that they need years, and a large start, to end.
    whole = {"projection": {"days": 1000, "replicates": 4}, "emergence__infections": 50_000}
    results = run(pathogen=pathogen, disease__immune={0: 0}, **ALONE | whole, **AS_IN_THEORY)
    expected = final_size(pathogen, results.attributes["config"]["disease"]["r0"])
    assert infected(results).MEX.baseline == pytest.approx(expected, rel=0.03)


def test_a_measure_cuts_the_contacts_of_its_places():
    measures = [{"contacts": {"school": 0.2}}, {"contacts": {"work": 0}, "start": 500}]
    results = run(disease__r0=2.5, emergence__measures=measures, **ALONE, **AS_IN_THEORY)
    expected = final_size("pandemic-influenza", 2.5, (1, 1, 0.2, 1))
    assert infected(results).MEX.baseline == pytest.approx(expected, rel=0.03)
    assert expected < 0.9 * final_size("pandemic-influenza", 2.5)


@pytest.mark.slow
def test_a_threshold_holds_admissions_down_only_where_it_applies():
    measure = {"contacts": {"school": 0, "other": 0.3}, "admissions_above": 2, "regions": "ESP"}
    free, held = (
        run(disease__r0=1.8, emergence__measures=one)["projection/admissions"].max("date")[0]
        for one in ([], [measure])
    )
    ratio = (held.mean("replicate") / free.mean("replicate")).to_pandas()
    assert ratio.ESP < 0.5 < 0.9 < ratio.MEX


def test_arrival_follows_the_trips_and_their_limits(tmp_path):
    (tmp_path / "trips.csv").write_text(
        "origin,destination,trips_per_day\nMEX,ESP,5000\nMEX,KEN,0\nESP,KEN,0\n"
    )
    days = run(snapshot=str(tmp_path))["projection/arrival_day"][0].to_pandas()
    assert (days.MEX == 0).all()
    assert days.ESP.between(10, 90).all()
    assert days.KEN.isna().all()
    closed = run(snapshot=str(tmp_path), travel__limits=[{"end": 99, "share": 0}])
    assert (closed["projection/arrival_day"].sel(region="ESP") >= 100).all()


@pytest.mark.slow
def test_a_variant_travels_and_brings_a_second_wave_only_if_it_has_the_edge():
    variant = {"origin": "KEN", "start": 150}
    longer = {"projection": {"days": 500, "replicates": 4}, "disease__r0": 2, **AS_IN_THEORY}
    none, same, escaping = (
        run(disease__variants=one, **longer) for one in ([], [variant], [variant | {"escape": 0.7}])
    )
    assert infected(same).MEX.baseline == pytest.approx(infected(none).MEX.baseline, rel=0.02)
    assert infected(escaping).MEX.baseline > 1.3 * infected(none).MEX.baseline
    days = escaping["projection/variant_arrival_day"][0].to_pandas()
    assert (days.KEN == 150).all()
    assert (days.MEX > 150).all()


@pytest.mark.slow
def test_every_policy_works_and_the_optimiser_leads(tmp_path):
    names = [name.replace("T", "5") for name in POLICIES if name != "foresight"]
    settings = {"scenarios": [*names, "share-day-30", "share-day-900"], "agents": 100_000}
    settings |= {"allocation": {"budget": 3e5, "days": 70, "ramp_days": 14}, "pathogen": "covid-19"}
    settings |= {"disease.r0": 1.6, "emergence.vaccine_day": 60, "projection.days": 400}
    fit = globalvax.Study("emergence", settings=PLAIN | settings).fit()
    fit.save(tmp_path / "fit.h5")
    results = globalvax.Fit.open(tmp_path / "fit.h5").project()
    averted = results.summary().set_index("scenario").averted_true_deaths
    rules = ["share", "keep", "population", "seniors", "covax", "recent-cases", "projected-cases"]
    assert averted[rules].min() > 0
    assert averted[["optimal", "adaptive"]].min() > 0.97 * averted[rules].max()
    assert averted["share-day-30"] > averted["share"] > averted["share-day-900"] == 0
    expected = results["plan/objective"].sel(scenario="optimal").item()
    assert expected == pytest.approx(averted["optimal"], rel=0.2)


def test_producers_keep_their_own_until_they_are_served():
    allocation = {"producers": {"ESP": 1000}, "budget": 1e6, "ramp_days": 10, "days": 80}
    results = run(allocation=allocation, scenarios=["keep", "share"], emergence__vaccine_day=20)
    keep, share = (
        results["plan/extra_courses"].sel(scenario=one).to_pandas() for one in ("keep", "share")
    )
    made = np.concatenate([np.zeros(20), np.minimum(1e6, 1e5 * np.arange(1, 81)), np.zeros(100)])
    assert keep.sum().to_numpy() == pytest.approx(made) == share.sum().to_numpy()
    people = results["regions/population"].to_pandas()
    assert share.sum(axis=1).to_numpy() == pytest.approx(made.sum() * people / people.sum())
    assert keep.iloc[:, 30].ESP > 0.9e6 > 1 > keep.iloc[:, 99].ESP
    assert pytest.approx(0.8 * people.ESP) == keep.sum(axis=1).ESP


@pytest.mark.parametrize("mean", [0.01, 2, 25, 400])
def test_counts_in_people_are_poisson(mean):
    uniforms = (np.arange(4000) + 0.5) / 4000
    drawn = poisson(np.full(4000, float(mean)), uniforms)
    assert np.abs(drawn - stats.poisson.ppf(uniforms, mean)).mean() <= 0.01 * np.sqrt(mean)


@pytest.mark.slow
def test_the_order_of_arrival_is_that_of_2009(real_data):
    results = globalvax.Study(
        "emergence",
        settings={"scenarios": ["baseline"], "projection": {"days": 200}},
    ).run()
    days = results["projection/arrival_day"][0].fillna(200).to_pandas().T
    days = days.groupby(results["regions/country"].to_pandas()).min().median(axis=1)
    first = pd.read_csv(real_data / "spread/h1n1-2009-arrivals.csv", index_col=0, parse_dates=[1])
    both = pd.concat([days, first.first_report.astype("int64")], axis=1).dropna().drop("MEX")
    both = both[[not builtin_regions().country_facts[one].is_territory for one in both.index]]
    assert both.corr("spearman").iloc[0, 1] >= 0.75
