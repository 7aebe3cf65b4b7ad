"""What extra courses avert in one region, by paired runs with imports from a baseline forecast."""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region, layout
from globalvax.model import AGES
from globalvax.observe.delays import chance_within


def _outcomes(region: Region, drivers: Floats, reported: Floats) -> Floats:
    """Cases, and deaths in each age band, in agents, over the days of `drivers`."""
    counters = np.empty((len(drivers) + 1, layout.COUNTERS), np.int64)
    counters[0] = region.counters()
    region.drive(drivers, counters[1:])
    daily = np.diff(counters, axis=0)
    deaths = (daily[:, layout.EXPECTED_DEATHS_BY_AGE :] * reported[:, None]).sum(
        axis=0
    ) / layout.DEATH_UNIT
    return np.append(daily[:, layout.CASES].sum(), deaths)


def averted(
    region: Region, drivers: Floats, death_delay: Floats, days: Ints, amounts: Floats
) -> Floats:
    """The cases, and the deaths in each age band, that extra courses avert. `region` is used up.

    The result is in agents, by the day in `days` that the courses arrive and their number in
    `amounts`. Only deaths reported within the days of `drivers` count.
    """
    reported = chance_within(death_delay, len(drivers))
    found = np.zeros((len(days), len(amounts), 1 + len(AGES)))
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
