"""The engine against the plain simulator, where its shortcuts are most likely to show.

Set GLOBALVAX_PLAIN_RUNS to look for smaller biases than the quick default can see.
"""

import os
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from globalvax.engine import COLUMNS, Region
from globalvax.model import Demography, Mixing, Vaccine
from tests.engine.agreement import FALSE_ALARM, compare_runs
from tests.engine.plain_simulator import DEFAULT_KINDS, VACCINES, Kind, PlainRegion

PLAIN_RUNS = int(os.environ.get("GLOBALVAX_PLAIN_RUNS", "80"))
ENGINE_RUNS = 10 * PLAIN_RUNS
DAYS = 24
CHECKED_DAYS = [0, 1, 2, 3, 5, 8, 12, 16, 20, 24]


@dataclass(frozen=True)
class Setting:
    agents: int = 300
    group_size: int = 10
    in_group: float = 0.5
    sick_contacts: float = 0.7
    transmission: object = 0.02
    courses: object = 0
    imports: object = 0
    import_chance: float = 1.0
    seniors_first: bool = False
    demography: Demography | None = None
    vaccines: tuple = VACCINES
    outbreak: tuple = (12, 10)


def from_day(day, value):
    return value * (np.arange(1, DAYS + 1) >= day)


def on_day(day, value):
    return value * (np.arange(1, DAYS + 1) == day)


def by_age(*values):
    return np.broadcast_to(np.reshape(values, (1, 3, 1)), (2, 3, 2))


LARGE_MINORITY = Demography(
    by_age(0.05, 0.125, 0.075) * [1.2, 0.8],
    by_age(0.3, 0.8, 1.0) * [0.5, 2.0] * np.reshape([0.7, 1.3], (2, 1, 1)),
    by_age(0.01, 0.1, 0.3) * [0.3, 3.0],
)
DEADLY = Demography(by_age(0.05, 0.1, 0.1), by_age(0.3, 0.8, 1.6), by_age(0.2, 0.5, 0.9))

SETTINGS = {
    "pairs": Setting(group_size=2, in_group=0.8, transmission=0.05),
    "alone in a group": Setting(group_size=1, transmission=0.04),
    "ragged last group": Setting(
        agents=53, group_size=50, in_group=0.9, transmission=0.03, outbreak=(3, 2)
    ),
    "closed ragged last group": Setting(
        agents=40, group_size=25, in_group=1.0, transmission=0.5, outbreak=(0, 1)
    ),
    "group larger than the region": Setting(agents=120, group_size=500, outbreak=(4, 4)),
    "well mixed": Setting(in_group=0.0, sick_contacts=1.0),
    "closed groups": Setting(group_size=7, in_group=1.0, transmission=0.04),
    "halved weights": Setting(sick_contacts=0.5, outbreak=(10, 60)),
    "the sick almost isolate": Setting(sick_contacts=0.02, transmission=0.04, outbreak=(20, 60)),
    "certain transmission": Setting(agents=120, in_group=0.9, transmission=1.0, outbreak=(1, 1)),
    "certain for some groups only": Setting(
        agents=120, demography=LARGE_MINORITY, transmission=0.9, outbreak=(1, 1)
    ),
    "transmission changes daily": Setting(transmission=np.resize([0.0, 0.08, 0.005], DAYS)),
    "imports": Setting(
        transmission=0.008, imports=from_day(3, 12), import_chance=0.6, courses=6, outbreak=(0, 0)
    ),
    "vaccination at random": Setting(transmission=0.035, courses=from_day(4, 12)),
    "seniors first": Setting(demography=DEADLY, transmission=0.03, courses=9, seniors_first=True),
    "nobody left to vaccinate": Setting(
        agents=200, demography=DEADLY, courses=from_day(6, 45), outbreak=(50, 70)
    ),
    "recovered seniors go first": Setting(
        agents=200, demography=DEADLY, courses=12, seniors_first=True, outbreak=(40, 70)
    ),
    # The sick miss the first round and compete for the second. A late wave shows who won.
    "the recovered compete for courses": Setting(
        agents=200,
        outbreak=(0, 120),
        vaccines=((1.0, 1.0),),
        courses=on_day(1, 40) + on_day(14, 60),
        imports=on_day(15, 20),
        transmission=from_day(15, 0.3),
    ),
    "three weak vaccines": Setting(
        agents=200, transmission=0.03, courses=50, vaccines=((0.6, 0.1), (0.3, 0.5), (0.1, 1.0))
    ),
    "minorities": Setting(demography=LARGE_MINORITY, transmission=0.025),
}


def kinds_of(demography):
    if demography is None:
        return DEFAULT_KINDS
    return [
        Kind(
            float(demography.shares[group]),
            float(demography.susceptibility[group]),
            float(demography.fatality[group]),
            senior=group[1] == 2,
        )
        for group in np.ndindex(2, 3, 2)
    ]


def plain_run(setting, seed):
    region = PlainRegion(
        setting.agents,
        setting.group_size,
        setting.in_group,
        setting.sick_contacts,
        seed,
        kinds=kinds_of(setting.demography),
        vaccines=setting.vaccines,
        seniors_first=setting.seniors_first,
    )
    region.start_outbreak(*setting.outbreak)
    drivers = (setting.transmission, setting.courses, setting.imports, setting.import_chance)
    daily = zip(*(np.broadcast_to(driver, DAYS).tolist() for driver in drivers), strict=True)
    return np.array([region.counts(), *(region.step(*today) for today in daily)])


def engine_run(setting, seed):
    region = Region(
        setting.agents,
        Mixing(setting.group_size, setting.in_group, setting.sick_contacts),
        seed,
        demography=setting.demography,
        vaccines=[Vaccine(*vaccine) for vaccine in setting.vaccines],
        seniors_first=setting.seniors_first,
    )
    region.start_outbreak(*setting.outbreak)
    first = region.counts()
    rest = region.advance(
        DAYS, setting.transmission, setting.courses, setting.imports, setting.import_chance
    )
    return np.vstack([first, rest])


def sample(run, setting, runs):
    return np.array([run(setting, seed)[CHECKED_DAYS].ravel() for seed in range(runs)])


@cache
def plain_sample(name):
    return sample(plain_run, SETTINGS[name], PLAIN_RUNS)


def describe(gap):
    row, column = divmod(gap.cell, len(COLUMNS))
    return f"{COLUMNS[column]} on day {CHECKED_DAYS[row]}, {gap.size} standard errors, p = {gap.p}"


@pytest.mark.parametrize("name", SETTINGS)
def test_means_and_spreads_agree(name):
    mean, spread = compare_runs(plain_sample(name), sample(engine_run, SETTINGS[name], ENGINE_RUNS))
    print(f"mean: {describe(mean)}; spread: {describe(spread)}")
    assert mean.p > FALSE_ALARM, describe(mean)
    assert spread.p > FALSE_ALARM, describe(spread)


@pytest.mark.parametrize(
    ("name", "mistake"),
    [
        ("well mixed", {"transmission": 0.024}),
        ("pairs", {"group_size": 3}),
        ("closed groups", {"in_group": 0.95}),
        ("the sick almost isolate", {"sick_contacts": 0.2}),
        ("imports", {"import_chance": 0.66}),
        ("seniors first", {"seniors_first": False}),
        ("three weak vaccines", {"vaccines": ((0.3, 0.1), (0.6, 0.5), (0.1, 1.0))}),
    ],
)
def test_a_mistake_would_be_caught(name, mistake):
    mistaken = sample(engine_run, replace(SETTINGS[name], **mistake), ENGINE_RUNS)
    mean, _ = compare_runs(plain_sample(name), mistaken)
    assert mean.p < FALSE_ALARM, describe(mean)
