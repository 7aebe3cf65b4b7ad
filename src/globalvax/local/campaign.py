"""The vaccination campaign that all three local models share: its order, supply and products."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from globalvax.model.arrays import Bools, Floats, Ints
from globalvax.model.seeds import derive_seed
from globalvax.model.vaccines import Vaccine, protection

NEVER = np.iinfo(np.int16).max
"""The day of an event that has not happened."""
NOBODY: Ints = np.zeros(0, np.int64)
_DAYS_SINCE = np.arange(-1, 4000)


def random_stream(*names: int | str) -> np.random.Generator:
    """Return the random generator for one purpose, seeded from `names`.

    Each purpose has its own, so that strategies have common random numbers.
    """
    return np.random.default_rng(derive_seed(*names))


def willing(agents: int, uptake: float, seed: int) -> Bools:
    """Return whether each agent would accept a vaccine, which it does with probability `uptake`."""
    return random_stream(seed, "registration").random(agents) < uptake


def queue(priority: Floats, eligible: Bools, seed: int) -> Ints:
    """Return the eligible agents in order of vaccination, highest `priority` first.

    Ties are broken at random, and in the same way under every strategy.
    """
    shuffled = random_stream(seed, "queue").permutation(len(priority))
    shuffled = shuffled[eligible[shuffled]]
    return shuffled[np.argsort(-priority[shuffled], kind="stable")]


def _removed(vaccine: Vaccine, effect: str, is_completed: bool = True) -> Floats:
    """Return the share of a risk that a course removes, by `_DAYS_SINCE` its first dose."""
    lasting, waning = vaccine.strength(_DAYS_SINCE, _DAYS_SINCE if is_completed else -NEVER, -NEVER)
    strength = lasting if effect == "against_death" else waning
    return np.asarray(protection(getattr(vaccine, effect), strength))


class Campaign:
    """Who has been vaccinated, when, and with which product.

    `partial` maps the names of effects to a partial protection that replaces the products' own.

    Attributes:
        first_day: The day of each agent's first dose, or `NEVER`.
        lone_day: The day of a first dose that no second followed in time, or `NEVER`. It protects
            in part until the agent's course does more. It is None if nobody had such a dose.
        product: The index in `vaccines` of the product that each agent gets if it is vaccinated.
    """

    def __init__(
        self,
        agents: int,
        vaccines: Sequence[Vaccine],
        seed: int,
        partial: Mapping[str, float] | None = None,
    ) -> None:
        shares, rng = np.array([one.share for one in vaccines]), random_stream(seed, "product")
        self.vaccines, self.first_day = tuple(vaccines), np.full(agents, NEVER, np.int16)
        self.product = rng.choice(len(shares), agents, p=shares / shares.sum()).astype(np.uint8)
        self.lone_day: NDArray[np.int16] | None = None
        self._removed = {}
        for effect in ("efficacy", "against_transmission", "against_death"):
            own = vaccines
            if partial and effect in partial:
                own = [replace(one, partial_protection=partial[effect]) for one in vaccines]
            for is_completed in (True, False):
                table = np.array([_removed(one, effect, is_completed) for one in own])
                self._removed[effect, is_completed] = table

    def risk(self, effect: str, agents: Ints, day: int, escape: float = 0.0) -> Floats:
        """Return these agents' risk on `day`, relative to the unvaccinated.

        `effect` is `efficacy`, `against_transmission` or `against_death`.
        """

        def removed(doses: NDArray[np.int16], is_completed: bool) -> Floats:
            since = (day + 1 - doses.astype(np.int32)).clip(0, len(_DAYS_SINCE) - 1)
            table = protection(self._removed[effect, is_completed], 1, escape)
            return np.asarray(table[self.product[agents], since])

        found = removed(self.first_day[agents], True)
        if self.lone_day is not None:
            found = np.maximum(found, removed(self.lone_day[agents], False))
        return 1 - found

    def vaccinated(self, days: int) -> Ints:
        """Return the cumulative courses begun by the start of each of days 0 to `days`."""
        begun = self.first_day[self.first_day < days].clip(-1) + 1
        return np.bincount(begun, minlength=days + 1).cumsum()


class Rollout:
    """Vaccinates agents in `order` from a daily supply, and carries over what is unused.

    The supply is in doses, and the later doses that are due each day are taken from it first. With
    `in_courses` it is in whole courses, which include their later doses.
    """

    def __init__(self, campaign: Campaign, order: Ints, in_courses: bool = False) -> None:
        self._campaign, self._waiting, self._stock = campaign, order, 0.0
        self._due: dict[int, int] = {}
        doses = [(1 if in_courses else one.doses, one.interval_days) for one in campaign.vaccines]
        # Doses with no interval between them are all given on the first day.
        self._at_once = np.array([1 if gap else count for count, gap in doses])
        self._later = [range(gap, count * gap, gap) if gap else () for count, gap in doses]

    def give(self, day: int, supply: float, first: Ints = NOBODY) -> None:
        """Add a day's `supply` and vaccinate. Agents in `first` jump the queue that day."""
        self._stock += supply - self._due.pop(day, 0)
        self._serve(day, first)
        while passed := self._serve(day, self._waiting[: max(0, int(self._stock))]):
            self._waiting = self._waiting[passed:]

    def _serve(self, day: int, agents: Ints) -> int:
        """Vaccinate `agents` in order while stock lasts, and return how many of them were reached.

        That number includes those who had already begun a course.
        """
        campaign = self._campaign
        is_new = campaign.first_day[agents] == NEVER
        needed = np.append(0, (self._at_once[campaign.product[agents]] * is_new).cumsum())
        passed = max(0, int(np.searchsorted(needed, self._stock, "right")) - 1)
        starting = agents[:passed][is_new[:passed]]
        campaign.first_day[starting] = day
        self._stock -= needed[passed]
        counts = np.bincount(campaign.product[starting], minlength=len(self._later))
        for later, count in zip(self._later, counts.tolist(), strict=True):
            for gap in later:
                self._due[day + gap] = self._due.get(day + gap, 0) + count
        return passed
