"""The order of a day: Algorithm 1 of Li and Huang, for one region."""

from globalvax.arrays import Floats, Ints
from globalvax.compiling import kernel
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
from globalvax.engine.processes.infection import import_infections, wane
from globalvax.engine.processes.meetings import hold_meetings, new_binomial_table
from globalvax.engine.processes.progression import progress
from globalvax.engine.processes.vaccination import vaccinate


@kernel
def run_days(
    holder: Records,
    tallies: Records,
    agents: Bytes,
    pages: Records,
    turns: Ints,
    batches: Records,
    drivers: Floats,
    counts: Ints,
    most_cases: int,
    most_daily_cases: int,
) -> Records:
    """Run one day for each row of `drivers`, and record it in that row of `counts`.

    It stops after the day on which cases pass `most_cases`, or the day's pass `most_daily_cases`.
    """
    rules, tally = holder[0], tallies[0]
    binomial = new_binomial_table()
    for row in range(len(drivers)):
        today, cases_before = drivers[row], tally.counts[CASES]
        tally.day += 1
        tally.severity, tally.escape = today[SEVERITY], today[ESCAPE]
        if today[WANING] and tally.counts[RECOVERED]:
            wane(rules, tally, agents, today[WANING], batches[0])
        if today[IMPORTS]:
            pages = import_infections(
                rules, tally, agents, pages, today[IMPORTS], today[IMPORT_CHANCE], batches[0]
            )
        pages = hold_meetings(
            rules, tally, agents, pages, turns, today[TRANSMISSION], batches, binomial
        )
        vaccinate(rules, tally, pages, int(today[COURSES]), batches)
        progress(rules, tally, agents, pages, turns, batches)
        for tier in range(TIERS * rules.timed):
            turns[tally.day, tier] = tally.served[tier]
        for column in range(counts.shape[1]):
            counts[row, column] = tally.counts[column]
        if tally.counts[CASES] > min(most_cases, cases_before + most_daily_cases):
            break
    return pages
