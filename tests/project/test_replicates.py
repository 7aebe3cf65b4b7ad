import numpy as np
import pytest

from globalvax.engine import Region
from globalvax.model import Importation, Mixing
from globalvax.observe.outcomes import RECORDED, Outcome
from globalvax.project import members, replicates
from globalvax.project.meta import fixed_supply
from globalvax.project.world import World
from globalvax.store.fits import FitSummary

AGENTS, DAYS = 200_000, 300


def test_a_declared_outcome_is_projected_in_people(monkeypatch):
    more = Outcome("infections", "", "infections"), Outcome("admissions", "", "onsets", 0.1, 7)
    for module in (members, replicates):
        monkeypatch.setattr(module, "RECORDED", (*RECORDED, *more))
    figures = {"agents": AGENTS, "transmission": 0.03, "reported_share": 0.5}
    fit = FitSummary(figures, {"cases": np.zeros(30)}, np.zeros(0), [])
    region, no_travel = Region(AGENTS, Mixing(15, 0.5, 0.9), 1), Importation(np.zeros((1, 1)), 0)
    region.start_outbreak()
    people = np.array([10.0 * AGENTS])
    projector = replicates.Projector(World(), ["AAA"], people, [fit], no_travel, DAYS)
    daily = projector.run(lambda _: region.save(), 1, fixed_supply(np.zeros((1, 1, DAYS))), 1)
    total = {name: values.sum() for name, values in daily.items()}
    assert 0.5 < total["infections"] / people[0] < 1
    assert total["cases"] == pytest.approx(0.45 * 0.5 * total["infections"], rel=0.02)
    assert total["admissions"] == pytest.approx(0.1 * total["cases"] / 0.5, rel=1e-3)
