"""What extra courses avert in one region, by paired runs with imports from the outlook."""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region, layout
from globalvax.project.members import reported_within


def _outcomes(region: Region, drivers: Floats, reported: Floats) -> Floats:
    """Cases, and deaths at each of the three ages, in agents, over the rest of the horizon."""
    counters = np.empty((len(drivers) + 1, layout.COUNTERS), np.int64)
    counters[0] = region.counters()
    region.drive(drivers, counters[1:])
    daily = np.diff(counters, axis=0)
    deaths = (daily[:, layout.LOAD_BY_AGE :] * reported[:, None]).sum(axis=0) / layout.LOAD_UNIT
    return np.append(daily[:, layout.CASES].sum(), deaths)


def averted(
    region: Region, drivers: Floats, death_delay: Floats, days: Ints, amounts: Floats
) -> Floats:
    """By day of arrival, amount in agents, and outcome. `region` is used up."""
    reported, found = (
        reported_within(death_delay, len(drivers)),
        np.zeros((len(days), len(amounts), 4)),
    )
    region.prepare_to_drive()
    # Each day's runs branch from the baseline, which is itself run only once.
    starts, baseline = [], []
    for day, stop in zip(days, [*days[1:], len(drivers)], strict=True):
        starts.append(region.copy())
        baseline.append(_outcomes(region, drivers[day:stop], reported[day:stop]))
    for row, (day, start) in enumerate(zip(days, starts, strict=True)):
        for column in np.flatnonzero(np.round(amounts)):
            more = drivers[day:].copy()
            more[0, layout.COURSES] += np.round(amounts[column])
            found[row, column] = np.sum(baseline[row:], axis=0) - _outcomes(
                start.copy(), more, reported[day:]
            )
    return found
