"""Keep the pattern of fatality by group, and set its level from recent deaths per case."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.engine import Demography, Vaccine
from globalvax.engine.parameters import SENIOR

# A region's whole history counts as this many recent cases, which steadies a quiet region.
_PRIOR_CASES = 200


def deaths_per_case(history: History, days: int, lag_days: int) -> float:
    """Deaths over the last `days` that are reported, over the cases `lag_days` before them."""
    end = history.reported_days[1] - 1

    def total(series: Floats, last: int) -> float:
        return float(series[max(last, 0)] - series[max(last - days, 0)])

    overall = history.deaths[-1] / max(history.cases[-1], 1.0)
    cases = total(history.cases, end - lag_days) + _PRIOR_CASES
    return float(min(1.0, (total(history.deaths, end) + overall * _PRIOR_CASES) / cases))


def coverage_by_group(
    shares: Floats, coverage: float, seniors_first: bool, uptake: float = 1.0
) -> Floats:
    by_group = np.full(shares.shape, min(coverage, uptake))
    seniors = float(shares[:, SENIOR].sum())
    if seniors_first and 0 < seniors < 1:
        by_group[:] = np.clip((coverage - seniors * uptake) / (1 - seniors), 0, uptake)
        by_group[:, SENIOR] = min(coverage / seniors, uptake)
    return by_group


def risks_left(covered: Floats, vaccines: Sequence[Vaccine]) -> tuple[Floats, Floats]:
    """Each group's risk of becoming a case, and of dying, beside that with nobody vaccinated."""
    case = sum(one.share * (1 - one.efficacy) for one in vaccines)
    death = sum(one.share * (1 - one.efficacy) * (1 - one.against_death) for one in vaccines)
    return 1 - covered * (1 - case), 1 - covered * (1 - death)


def case_fatality(demography: Demography, case_risk: Floats, death_risk: Floats) -> float:
    exposed = demography.shares * demography.susceptibility
    cases = max(float((exposed * case_risk).sum()), 1e-12)
    return float((exposed * death_risk * demography.fatality).sum()) / cases


def with_fatality(
    demography: Demography, case_risk: Floats, death_risk: Floats, target: float
) -> Demography:
    """Scale fatality so that the model's cases, given who is vaccinated, die at the `target` rate.

    Otherwise vaccinating seniors would lower fatality twice: in the reports, and in the model.
    """

    def scaled(scale: float) -> Demography:
        return replace(demography, fatality=np.minimum(1, scale * demography.fatality))

    low, high = 0.0, 1e4
    for _ in range(60):  # Bisection, because no group's fatality may pass 1.
        scale = (low + high) / 2
        too_few = case_fatality(scaled(scale), case_risk, death_risk) < target
        low, high = (scale, high) if too_few else (low, scale)
    return scaled(low)
