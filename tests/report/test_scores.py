import numpy as np
import pytest
from scipy import stats

from globalvax.report.forecasts import metrics
from globalvax.report.forecasts.horizons import Horizons, quantiles_of
from globalvax.report.forecasts.scores import LINE, OURS, Model, score_table


def test_the_interval_score_is_that_of_bracher_and_others():
    quantiles, truth = stats.norm.ppf(metrics.LEVELS, 100, 10), 123.0
    alphas, low, high = 2 * metrics.LEVELS[:11], quantiles[:11], quantiles[:11:-1]
    intervals = high - low + 2 / alphas * (np.maximum(low - truth, 0) + np.maximum(truth - high, 0))
    expected = (0.5 * abs(truth - 100) + (alphas / 2 * intervals).sum()) / 11.5
    assert metrics.weighted_interval_score(quantiles, np.array(truth)) == pytest.approx(expected)


def test_relative_scores_are_geometric_means_over_shared_forecasts():
    def points(errors):
        return Model(np.broadcast_to(10 + np.reshape(errors, (2, 1, 1)), (2, 3, 2, 5, 23)).copy())

    models = {OURS: points([1.0, 8]), LINE: points([5.0, 5]), "hub-baseline": points([4.0, 8])}
    models["hub-baseline"].quantiles[:, 0] = np.nan
    models[OURS].quantiles[:, 0] = 1000
    rows = score_table(models, dict.fromkeys(("cases", "deaths"), np.full((3, 2, 5), 10.0)), 92)
    row = next(row for row in rows if (row["group"], row["model"]) == ("hub", OURS))
    assert (row["relative"], row["forecasts"]) == (pytest.approx(0.5), 2 * 2 * 4)
    assert row["relative_by"] == "absolute error"


def test_a_forecast_sums_the_hubs_weeks_and_adds_poisson_noise():
    daily = np.tile(100.0 * np.arange(93), (8, 1))
    totals = Horizons(92).totals(daily)
    quantiles, means = (
        quantiles_of(Horizons(92).reports(totals.repeat(2, axis=1), 0, {1: 1.0})),
        totals[:, 0],
    )
    assert Horizons(92, is_saturday=True).totals(daily)[:4, 0].tolist() == [
        2800,
        7700,
        12600,
        17500,
    ]
    assert means.tolist() == [2100, 7000, 11900, 16800, 427800]
    width = metrics.at_level(quantiles, 0.95) - metrics.at_level(quantiles, 0.05)
    assert width == pytest.approx(3.29 * np.sqrt(means), rel=0.15)


def test_models_are_scored_on_the_levels_that_all_of_them_have():
    ours = np.broadcast_to(stats.norm.ppf(metrics.LEVELS, 100, 10), (1, 1, 1, 5, 23))
    seven = np.isin(metrics.LEVELS.round(3), [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    models = {
        OURS: Model(ours),
        LINE: Model(0 * ours),
        "hub-baseline": Model(np.where(seven, ours, np.nan)),
    }
    rows = score_table(models, {"cases": np.full((1, 1, 5), 104.0)}, 92)
    row = next(row for row in rows if (row["group"], row["model"]) == ("hub", OURS))
    assert (row["relative"], row["coverage_50"], row["relative_by"]) == (1, 1, "interval score")
    assert np.isnan(row["coverage_90"])
    assert row["interval_score"] != rows[0]["interval_score"]


"""Forecast scores agree with their published definitions, and compare like with like."""
