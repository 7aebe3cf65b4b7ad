"""A user's policy, written as one Python function."""

from dataclasses import dataclass

import numpy as np

from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats
from globalvax.errors import InputError

_SLACK = 1 + 1e-6


@dataclass(frozen=True)
class OwnPolicy:
    """The source is kept whole, so that an edit to it makes a new plan."""

    file: str
    source: str
    function: str

    def rates(self, situation: Situation, budget: float) -> Floats:
        place = f"{self.file}, {self.function}"
        names = {"__name__": "policy", "__file__": self.file}
        try:
            exec(compile(self.source, self.file, "exec"), names)
            if not callable(policy := names.get(self.function)):
                raise NameError(f"there is no function {self.function}")
            rates = np.asarray(policy(situation, budget), np.float64)
        except Exception as error:
            raise InputError(
                f"{place}: {type(error).__name__}: {error}. Mend the policy."
            ) from error
        if rates.shape != situation.room.shape or not np.all(rates >= 0):
            raise InputError(f"{place}: return one number for each region, none below zero.")
        if rates.sum() > budget * _SLACK or np.any(rates > situation.room * _SLACK + 1e-6):
            raise InputError(
                f"{place}: it gives out more than the budget, or more than a region's room. "
                "situation.share_out(budget, weights) keeps within both."
            )
        return rates
