import numpy as np
import pytest

from globalvax.engine import Region
from globalvax.engine.layout import CASES, VACCINATED
from globalvax.model import Importation, Mixing
from globalvax.project.meta import Coupling, Start, fixed_supply, project
from globalvax.project.replicates import assign_ranks
from globalvax.project.world import World

AGENTS, DAYS = 1_000_000, 40


def source_and_sink():
    source, sink = (Region(AGENTS, Mixing(15, 0.5, 0.9), seed) for seed in (1, 2))
    source.start_outbreak(2000, 1000)
    return source, sink


def run(weight, courses):
    importation = Importation(np.array([[0, 0], [weight, 0.0]]), 6)
    coupling = Coupling(
        importation, np.ones(2), np.full(2, AGENTS), np.full(2, 10.0), np.ones(2), np.zeros(2)
    )
    starts = [
        Start(n, one, np.tile([0.011, 0, 0, 1, 1, 0, 0], (DAYS, 1)))
        for n, one in enumerate(source_and_sink())
    ]
    return project(World(), coupling, starts, fixed_supply(courses), len(courses), DAYS)


def test_imports_follow_yesterdays_cases_elsewhere():
    cases = run(0.001, np.zeros((1, 2, DAYS)))[CASES][0]
    imports = np.minimum(6, np.round(0.001 * (10.0 * np.append(0, cases[0, :-1]))))
    assert len(set(imports)) > 3
    alone = source_and_sink()[1].advance(DAYS, 0.011, imports=imports)[:, 5]
    assert np.array_equal(cases[1].cumsum(), alone)
    assert alone[-1] > 0


def test_without_travel_nothing_arrives():
    assert not run(0, np.zeros((1, 2, DAYS)))[CASES][0, 1].any()


def test_scenarios_stepped_together_do_not_touch_each_other():
    plans = np.zeros((2, 2, DAYS))
    plans[1, 0] = 100_003.3
    together = run(0.001, plans)
    for counter, alone in run(0.001, plans[1:]).items():
        assert np.array_equal(together[counter][1:], alone)
    assert together[VACCINATED][1, 0].sum() * 10 == pytest.approx(plans[1, 0].sum(), abs=5)
    abroad = together[CASES][:, 1].sum(axis=-1)
    assert abroad[1] < abroad[0], "vaccine abroad lowers imports"


def test_ranks_get_even_work_rather_than_even_counts():
    assert assign_ranks(np.array([1.0, 4, 1, 1, 1]), 2).tolist() == [1, 0, 1, 1, 1]
