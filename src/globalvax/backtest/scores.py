"""Tables of scores, with every model judged on the same forecasts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from globalvax.arrays import Bools, Floats
from globalvax.backtest import metrics
from globalvax.backtest.forecasts import WEEKS

OURS, LINE = "globalvax", "straight line"
TARGETS = ("cases", "deaths")


@dataclass(frozen=True, eq=False)
class Model:
    """By target, date, region, horizon and level, with NaN for no forecast."""

    quantiles: Floats

    @property
    def is_point(self) -> bool:
        return not np.any(self.quantiles[..., -1] > self.quantiles[..., 0])


def _row(
    model: Model, reference: Model, truth: Floats, used: Bools, by_interval: bool
) -> dict[str, Any]:
    score = metrics.weighted_interval_score if by_interval else metrics.absolute_error
    own, other = (
        np.where(used, score(one.quantiles, truth), 0).sum(axis=(0, 1, 3))
        for one in (model, reference)
    )
    both = (own > 0) & (other > 0)
    quantiles, outcomes = model.quantiles[used], truth[used]
    coverage = {
        f"coverage_{percent}": np.nan
        if model.is_point
        else metrics.covered(quantiles, outcomes, percent / 100).mean()
        for percent in (50, 90)
    }
    return {
        "forecasts": int(used.sum()),
        "interval_score": metrics.weighted_interval_score(quantiles, outcomes).mean(),
        "absolute_error": metrics.absolute_error(quantiles, outcomes).mean(),
        **coverage,
        "relative": np.exp(np.log(own[both] / other[both]).mean()) if both.any() else np.nan,
        "relative_by": "interval score" if by_interval else "absolute error",
    }


def _compare(
    group: str,
    models: Mapping[str, Model],
    reference: str,
    truth: Floats,
    horizons: Mapping[str, slice],
) -> Iterator[dict[str, Any]]:
    """`relative` is the geometric mean over regions of a model's score over the reference's."""
    # A week whose total fell holds a correction, and no count to forecast.
    known = truth >= 0
    for model in models.values():
        known &= ~np.isnan(model.quantiles).any(axis=-1)
    by_interval = reference == LINE or not models[reference].is_point
    for number, target in enumerate(TARGETS):
        for horizon, span in horizons.items():
            used = np.zeros_like(known)
            used[number, ..., span] = known[number, ..., span]
            for name, model in models.items() if used.any() else ():
                facts = {"group": group, "target": target, "horizon": horizon, "model": name}
                row = _row(model, models[reference], truth, used, by_interval)
                yield facts | row | {"relative_to": reference}


def score_table(models: Mapping[str, Model], truth: Floats, days: int) -> list[dict[str, Any]]:
    """First all forecasts beside the straight line, then each hub's beside that hub's baseline.

    A hub's models are named HUB-MODEL.
    """
    weekly = {f"1-{WEEKS} weeks": slice(0, WEEKS)}
    weekly |= {f"week {week + 1}": slice(week, week + 1) for week in range(WEEKS)}
    own = {name: models[name] for name in (OURS, LINE)}
    rows = list(_compare("all", own, LINE, truth, weekly | {f"{days} days": slice(WEEKS, None)}))
    hubs: dict[str, dict[str, Model]] = {}
    for name in sorted(models.keys() - own.keys()):
        hubs.setdefault(name.rpartition("-")[0] or name, {})[name] = models[name]
    for hub, theirs in hubs.items():
        reference = next((name for name in theirs if name.endswith("baseline")), LINE)
        rows += _compare(hub, own | theirs, reference, truth, weekly)
    return rows
