"""Lead a region's agents along a path of infections, by choosing each day's transmission."""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region, layout

HIGHEST_TRANSMISSION = 0.3
_SAMPLE, _SAMPLE_EVERY = 400, 7
_CATCH_UP = 0.3


def steer(
    region: Region, drivers: Floats, infections: Floats, fatality: Floats, least_susceptible: float
) -> Ints:
    """Run the days of `drivers`, filling in their transmission, imports and severity.

    `infections` is each day's target in agents, and `fatality` its deaths per case. Chance still
    acts, and a miss is made up over the next days. Infections that meetings cannot give, as when
    nobody is infectious, are imported. Waning is raised when the susceptible share falls below
    `least_susceptible`: the reported infections did happen, so immunity must have been lost.

    Returns each day's change in the region's counters.
    """
    counters = np.empty((len(drivers) + 1, layout.COUNTERS), np.int64)
    counters[0], owed = region.counters(), 0.0
    for day, target in enumerate(infections.tolist()):
        if day % _SAMPLE_EVERY == 0:
            risk, _, usual_fatality = region.sample_meetings(_SAMPLE)
        # A debt of less than one agent is no shortfall, only the wait for a rare event.
        wanted = max(0.0, target + _CATCH_UP * (owed - min(1.0, max(-1.0, owed))))
        pressure = region.meetings_tomorrow() * risk
        transmission = min(HIGHEST_TRANSMISSION, wanted / pressure) if pressure > 1e-6 else 0.0
        today = drivers[day]
        today[layout.TRANSMISSION] = transmission
        today[layout.IMPORTS] = min(wanted - transmission * pressure, 2 * target + 1) * (
            transmission in (0.0, HIGHEST_TRANSMISSION)
        )
        today[layout.SEVERITY] = fatality[day] / usual_fatality
        lacking = least_susceptible * region.agents - counters[day, layout.SUSCEPTIBLE]
        if lacking > 0:
            lost = min(0.5, lacking / max(1, counters[day, layout.RECOVERED]))
            today[layout.WANING] = max(today[layout.WANING], lost)
        region.drive(drivers[day : day + 1], counters[day + 1 : day + 2])
        owed += target - int(counters[day + 1, layout.INFECTED] - counters[day, layout.INFECTED])
    return np.diff(counters, axis=0)
