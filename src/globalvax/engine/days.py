"""The order of a day: Algorithm 1 of Li and Huang, for one region."""

from globalvax.arrays import Floats, Ints
from globalvax.compiling import kernel
from globalvax.engine import layout
from globalvax.engine.layout import CASES, Bytes, Records, Turns
from globalvax.engine.processes.infection import import_infections, wane
from globalvax.engine.processes.meetings import hold_meetings, new_binomial_table
from globalvax.engine.processes.progression import progress
from globalvax.engine.processes.vaccination import give_boosters, give_first_doses, vaccinate
from globalvax.engine.vectors.intrinsics import borrowed


@kernel
def run_days(
    holder: Records,
    tallies: Records,
    agents: Bytes,
    pages: Records,
    turns: Turns,
    batches: Records,
    drivers: Floats,
    counts: Ints,
    most_cases: int,
    most_daily_cases: int,
) -> Records | None:
    """Run one day for each row of `drivers`, and record it in that row of `counts`.

    It stops after the day on which cases pass `most_cases`, or the day's pass `most_daily_cases`.
    Returns the records only if they have moved, as handing them back takes longer than a quiet day.
    """
    rules, tally = holder[0], tallies[0]
    binomial, room = new_binomial_table(), len(pages)
    agents, turns, batches = borrowed(agents), borrowed(turns), borrowed(batches)
    for row in range(len(drivers)):
        today, cases_before = drivers[row], tally.counts[CASES]
        tally.day += 1
        tally.severity, tally.escape = today[layout.SEVERITY], today[layout.ESCAPE]
        if today[layout.WANING] and tally.counts[layout.RECOVERED]:
            wane(rules, tally, agents, today[layout.WANING], batches[0])
        for key, picks, chance in (
            (tally.import_key, today[layout.IMPORTS], today[layout.IMPORT_CHANCE]),
            (tally.seed_key, today[layout.SEEDS], 1.0),
        ):
            if picks:
                pages = import_infections(
                    rules, tally, agents, pages, key, picks, chance, batches[0]
                )
        pages = hold_meetings(
            rules, tally, agents, pages, turns, today[layout.TRANSMISSION], batches, binomial
        )
        if today[layout.COURSES]:
            vaccinate(rules, tally, borrowed(pages), int(today[layout.COURSES]), batches)
        if today[layout.FIRST_DOSES]:
            give_first_doses(rules, tally, int(today[layout.FIRST_DOSES]))
        if today[layout.BOOSTERS]:
            give_boosters(rules, tally, int(today[layout.BOOSTERS]))
        progress(rules, tally, agents, borrowed(pages), turns, batches)
        for pointer in range(len(tally.served) * rules.timed):
            for tier in range(rules.tiers):
                turns[tally.day, pointer, tier] = tally.served[pointer, tier]
        for column in range(counts.shape[1]):
            counts[row, column] = tally.counts[column]
        if tally.counts[CASES] > min(most_cases, cases_before + most_daily_cases):
            break
    return pages if len(pages) != room else None
