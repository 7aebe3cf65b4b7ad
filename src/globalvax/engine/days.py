"""The order of a day: Algorithm 1 of Li and Huang, for one region."""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.compiling import kernel
from globalvax.engine.infection import import_infections, wane
from globalvax.engine.layout import (
    CASES,
    COURSES,
    ESCAPE,
    IMPORT_CHANCE,
    IMPORTS,
    RECOVERED,
    SEVERITY,
    TIERS,
    TRANSMISSION,
    WANING,
    Bytes,
    Records,
)
from globalvax.engine.meetings import BLOCK, MEETING, hold_meetings
from globalvax.engine.progression import progress
from globalvax.engine.vaccination import vaccinate


@kernel
def run_days(
    holder: Records,
    tallies: Records,
    agents: Bytes,
    infections: Records,
    turns: Ints,
    drivers: Floats,
    counts: Ints,
    most_cases: int,
) -> Records:
    """Run one day for each row of `drivers`, and record it in that row of `counts`.

    It stops after the day on which cases pass `most_cases`.
    """
    rules, tally = holder[0], tallies[0]
    scratch = np.empty((2, BLOCK * rules.most_contacts + 1), MEETING)
    tails = np.empty((rules.most_contacts + 1, rules.most_contacts + 2))
    due = np.empty(BLOCK, np.int64)
    for row in range(len(drivers)):
        today = drivers[row]
        tally.day += 1
        tally.severity, tally.escape = today[SEVERITY], today[ESCAPE]
        if today[WANING] and tally.counts[RECOVERED]:
            wane(rules, tally, agents, today[WANING])
        if today[IMPORTS]:
            infections = import_infections(
                rules, tally, agents, infections, today[IMPORTS], today[IMPORT_CHANCE]
            )
        infections = hold_meetings(
            rules, tally, agents, infections, turns, today[TRANSMISSION], scratch, tails
        )
        vaccinate(rules, tally, infections, int(today[COURSES]))
        progress(rules, tally, agents, infections, turns, due)
        for tier in range(TIERS * rules.timed):
            turns[tally.day, tier] = tally.served[tier]
        for column in range(counts.shape[1]):
            counts[row, column] = tally.counts[column]
        if tally.counts[CASES] > most_cases:
            break
    return infections
