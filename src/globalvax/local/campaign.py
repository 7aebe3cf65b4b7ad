"""A vaccination campaign, as all three local models run it: an order, a supply, and products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from globalvax.arrays import Bools, Floats, Ints
from globalvax.engine import Vaccine
from globalvax.seeds import derive_seed

NEVER = np.iinfo(np.int16).max


def chance_for(*names: int | str) -> np.random.Generator:
    """Each purpose has its own stream, so that a strategy changes no draw but its own."""
    return np.random.default_rng(derive_seed(*names))


def willing(agents: int, uptake: float, seed: int) -> Bools:
    return chance_for(seed, "registration").random(agents) < uptake


def queue(priority: Floats, eligible: Bools, seed: int) -> Ints:
    """The eligible, highest priority first. Ties fall the same way under every strategy."""
    shuffled = chance_for(seed, "queue").permutation(len(priority))
    shuffled = shuffled[eligible[shuffled]]
    return shuffled[np.argsort(-priority[shuffled], kind="stable")]


@dataclass(frozen=True, eq=False)
class Campaign:
    """By agent: the day of its first dose or `NEVER`, and its product."""

    vaccines: tuple[Vaccine, ...]
    first_day: NDArray[np.int16]
    product: NDArray[np.uint8]

    @classmethod
    def empty(cls, agents: int, vaccines: Sequence[Vaccine], seed: int) -> "Campaign":
        shares = np.array([vaccine.share for vaccine in vaccines])
        product = chance_for(seed, "product").choice(len(shares), agents, p=shares / shares.sum())
        return cls(tuple(vaccines), np.full(agents, NEVER, np.int16), product.astype(np.uint8))

    def roll_out(self, order: Ints, daily_doses: Floats) -> None:
        """Later doses keep their dates. What they leave of a day's supply starts new courses."""
        longest = max((one.doses - 1) * one.interval_days for one in self.vaccines)
        due, served, stock = np.zeros(len(daily_doses) + longest + 1), 0, 0.0
        # Doses with no interval between them are all given on the first day.
        at_once = np.array([1 if one.interval_days else one.doses for one in self.vaccines])
        needed = np.append(0, at_once[self.product[order]].cumsum())
        for day, doses in enumerate(daily_doses):
            stock += doses - due[day]
            stop = max(served, int(np.searchsorted(needed, needed[served] + stock, "right")) - 1)
            starting = order[served:stop]
            self.first_day[starting] = day
            stock, served = stock - (needed[stop] - needed[served]), stop
            counts = np.bincount(self.product[starting], minlength=len(self.vaccines))
            for one, count in zip(self.vaccines, counts, strict=True):
                if one.interval_days:
                    due[day + one.interval_days * np.arange(1, one.doses)] += count

    def vaccinated(self, days: int) -> Ints:
        """Courses begun by the start of each of days 0 to `days`."""
        begun = np.bincount(self.first_day[self.first_day < days], minlength=days)
        return np.append(0, begun.cumsum())

    def stages(self) -> Ints:
        """By product: the days from a first dose to partial protection, and to full."""
        return np.array([(one.delay_days, one.full_days) for one in self.vaccines], np.int64)

    def risks(self, name: str, partial: float | None = None) -> Floats:
        """What is left of a risk in each class: none, then each product's partial and full."""
        levels = [
            1 - getattr(one, name) * level
            for one in self.vaccines
            for level in (one.partial_protection if partial is None else partial, 1.0)
        ]
        return np.array([1.0, *levels])
