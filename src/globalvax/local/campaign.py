"""A vaccination campaign, as all three local models run it: an order, a supply, and products."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from globalvax.arrays import Bools, Floats, Ints
from globalvax.model import Vaccine
from globalvax.model.vaccines import FULL, PARTIAL, UNPROTECTED, protection, strength_at
from globalvax.seeds import derive_seed

NEVER = np.iinfo(np.int16).max


def random_stream(*names: int | str) -> np.random.Generator:
    """Each purpose has its own stream, so that a strategy changes no draw but its own."""
    return np.random.default_rng(derive_seed(*names))


def willing(agents: int, uptake: float, seed: int) -> Bools:
    return random_stream(seed, "registration").random(agents) < uptake


def queue(priority: Floats, eligible: Bools, seed: int) -> Ints:
    """The eligible, highest priority first. Ties fall the same way under every strategy."""
    shuffled = random_stream(seed, "queue").permutation(len(priority))
    shuffled = shuffled[eligible[shuffled]]
    return shuffled[np.argsort(-priority[shuffled], kind="stable")]


def protection_class(product: Any, stage: Any) -> Any:
    """0 for the unprotected, and then each product's partial and full stage."""
    return (2 * product + stage) * (stage != UNPROTECTED)


@dataclass(frozen=True, eq=False)
class Campaign:
    """By agent: the day of its first dose or `NEVER`, and its product."""

    vaccines: tuple[Vaccine, ...]
    first_day: NDArray[np.int16]
    product: NDArray[np.uint8]

    @classmethod
    def empty(cls, agents: int, vaccines: Sequence[Vaccine], seed: int) -> "Campaign":
        shares = np.array([vaccine.share for vaccine in vaccines])
        product = random_stream(seed, "product").choice(
            len(shares), agents, p=shares / shares.sum()
        )
        return cls(tuple(vaccines), np.full(agents, NEVER, np.int16), product.astype(np.uint8))

    def roll_out(self, order: Ints, daily_doses: Floats) -> None:
        """Vaccinate in `order`, with what is left each day after the later doses that are due."""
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

    def risks(self, effect: str, partial: float | None = None) -> Floats:
        """The factor on a risk in each `protection_class`.

        `effect` names a field of `Vaccine`. `partial` replaces the products' partial protection.
        """
        risks = np.ones(1 + 2 * len(self.vaccines))
        for product, one in enumerate(self.vaccines):
            share = one.partial_protection if partial is None else partial
            for stage in (PARTIAL, FULL):
                removed = protection(getattr(one, effect), strength_at(stage, share))
                risks[protection_class(product, stage)] = 1 - removed
        return risks
